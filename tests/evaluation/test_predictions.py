"""``evaluate --predictions``: another detector's traces and events."""

import json
import shutil

import numpy as np
import pytest

import cotside
from cotside_evaluation.predictions.traces import read_trace
from tests.cohorts import infant, write_bids
from tests.graphs import quietly


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    return write_bids(tmp_path_factory.mktemp("ward"), n_patients=3)


@pytest.fixture(scope="module")
def detected(ward, tmp_path_factory):
    folder = tmp_path_factory.mktemp("out") / "both"
    for path in ward.rglob("*.edf"):
        cotside.detect(path).save(folder / path.parent.relative_to(ward), report=False)
    return folder


def only(kind, folder, target):
    other = {"trace": "*_events.tsv", "events": "*_trace.tsv"}[kind]
    return shutil.copytree(folder, target / kind, ignore=shutil.ignore_patterns(other))


def values(figures):
    return {name: each["value"] for name, each in figures["metrics"].items()}


def test_a_models_own_files_score_as_the_model_and_events_alone_have_no_auroc(
    cli, ward, detected, tmp_path, model
):
    folders = detected, only("trace", detected, tmp_path), only("events", detected, tmp_path)
    words = [word for folder in folders for word in ("--predictions", folder)]
    words += ["--model", "default", "--predictions-threshold", model.threshold, "--jobs", 1]
    printed = cli("evaluate", ward, *words, "--out", tmp_path)
    found = json.loads((tmp_path / "metrics.json").read_text())
    ours, both, trace, events = map(values, found["systems"].values())
    assert both == pytest.approx(ours | {"detection_delay_s": None}, abs=1e-4)
    assert trace["auroc"] == both["auroc"]
    assert trace["detection_delay_s"] > 0
    assert (events["auroc"], events["auprc"], events["auroc_per_patient"]) == (None,) * 3
    assert events["good_detection_rate"] == ours["good_detection_rate"] == 1
    assert events["sensitivity"] > 0.8
    with_both, _, with_events = found["comparisons"][:3]
    assert (with_both["n_seconds"], with_both["mcc_difference"]["value"]) == (3 * 185, 0)
    assert (with_events["auroc_difference"], with_events["mcc_difference"]["value"]) == (None, 0)
    for text in (printed.output, (tmp_path / "report.html").read_text()):
        assert "events alone do not rank the seconds" in text
        assert "Matthews correlation" in text


def test_predictions_are_compared_with_a_method_on_the_seconds_that_both_scored(
    ward, detected, tmp_path
):
    shutil.copytree(detected, tmp_path / "heuristic")
    entries = {"methods": "heuristic", "predictions": tmp_path / "heuristic", "window": 20}
    cohort = write_bids(tmp_path / "more", n_patients=4)
    for path in cohort.rglob("sub-03*.edf"):
        cotside.detect(path).save(tmp_path / "heuristic", report=False)
    narrow = {"montage": "centro-parietal", "folds": 2, "jobs": 1}
    result = quietly(cotside.evaluate, cohort, tmp_path / "out", **entries, **narrow)
    (pair,) = result.comparisons
    assert (pair.first, pair.second) == ("heuristic (method)", "heuristic (predictions)")
    assert pair.n_seconds == 4 * 181
    assert pair.aurocs[0] - pair.aurocs[1] == pytest.approx(pair.auroc_difference)
    assert 0 <= pair.p_patients <= 1


@pytest.mark.parametrize(
    ("removed", "cause"),
    [
        ("sub-01*", "no trace for sub-01/eeg/sub-01_"),
        ("sub-01*events.tsv", "no events for sub-01/eeg/sub-01_"),
        ("*.tsv", "no trace or events for sub-00"),
    ],
)
def test_a_missing_prediction_stops_it_before_any_work(
    cli, ward, detected, tmp_path, removed, cause
):
    folder = shutil.copytree(detected, tmp_path / "p", ignore=shutil.ignore_patterns(removed))
    result = cli(
        "evaluate", ward, "--predictions", folder, "--method", "cnn", "--out", tmp_path / "o"
    )
    assert (result.exit_code, cause in result.stderr) == (1, True)
    assert not (tmp_path / "o").exists()


def test_events_of_another_length_are_refused_and_a_stray_file_is_named(
    cli, ward, detected, tmp_path
):
    folder = only("events", detected, tmp_path)
    path, words = next(folder.rglob("*.tsv")), ("evaluate", ward, "--predictions", folder)
    shutil.copy(path, folder / "stray_events.tsv")
    assert '"stray_events.tsv"' in cli(*words, "--out", tmp_path / "o").stderr
    path.write_text(path.read_text().replace("200.00", "300.00"))
    assert "cover 300 s" in cli(*words, "--out", tmp_path / "o").stderr


def test_recordings_of_one_name_never_share_a_prediction(cli, tmp_path):
    def found(*names):
        shutil.rmtree(tmp_path / "p", ignore_errors=True)
        for name, row in zip(names, ("0,60", "0,0.2"), strict=False):
            (tmp_path / "p" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "p" / name).write_text(f"start,end\n{row}\n")
        result = cli("evaluate", tmp_path / "d", "--predictions", tmp_path / "p", "--out", tmp_path)
        if result.exit_code:
            return result.stderr
        patients = json.loads((tmp_path / "metrics.json").read_text())["systems"]["p"]["patients"]
        return [each["counts"]["detected_burden_s"] for each in patients]

    for seed, name in enumerate("ab"):
        infant(seed, 60).write(tmp_path / f"d/{name}/night.edf", tmp_path / f"d/{name}/night.tsv")
    assert found("a/night.csv", "b/night_events.tsv") == [60, 1]
    assert found("b_night_events.tsv", "a_night_events.tsv") == [1, 60]
    assert "no events for b/night.edf" in found("a/night.csv")
    assert "no trace or events" in found("night.csv")


N = np.nan
TRACES = {
    "onset\tprobability\n0\tn/a\n1\t0.1\n2\t0.2\n3\t1e-1\n": [N, 0.1, 0.2, 0.1],
    "Time (s);Score\n2;0,25\n3;0,5\n": [N, N, 0.25, 0.5],
    "onset,probability\n0,0.1\n2,0.9\n": [0.1, 0.1, 0.9, 0.9],
    "onset,duration,p\n0,3,0.1\n1,3,0.9\n": [N, N, 0.1, 0.9],
    "start,end,prob\n0,2,0.1\n2,4,0.9\n": [0.1, 0.1, 0.9, 0.9],
    "onset (ms),p\n" + "".join(f"{500 * k},{k / 10}\n" for k in range(8)): [0.05, 0.25, 0.45, 0.65],
    "onset,p,status\n0,0,warmup\n1,0.3,ok\n2,0,no_signal\n3,0.4,ok\n": [N, 0.3, N, 0.4],
}


@pytest.mark.parametrize("text", TRACES)
def test_a_trace_of_any_step_becomes_one_of_seconds(tmp_path, text):
    (tmp_path / "t.tsv").write_text(text)
    np.testing.assert_allclose(read_trace(tmp_path / "t.tsv", 4)[0], TRACES[text])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("", "no rows"),
        ("0,0.1 1,0.1", "no row for the 4 s from 2 s on"),
        ("0,0.1 1,0.1 2,0.1 4,0.1 5,0.1", "no row for the 1 s from 3 s on"),
        (" ".join(f"{k},0.1" for k in range(20)), "runs to 20 s"),
        ("0,0.1 0,0.2", "line 3: the onsets must rise"),
        ("0,1.5", "not a probability"),
        ("0,high", "not a number"),
        ("0,0,5", "more cells than headings"),
    ],
)
def test_a_trace_that_is_wrong_or_has_a_hole_is_refused(tmp_path, rows, cause):
    (tmp_path / "t.csv").write_text("\n".join(["onset,probability", *rows.split()]))
    with pytest.raises(cotside.CotsideError, match=cause):
        read_trace(tmp_path / "t.csv", 6)
