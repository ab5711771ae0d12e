import json
import shutil

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import cotside
from cotside.recording.options import ReadOptions
from cotside_evaluation.study import Study
from cotside_trainer.catalogue import METHODS
from cotside_trainer.data.folds import patient_folds
from cotside_trainer.data.jobs import local_workers
from tests.cohorts import BRIEF, cases_in, export, infant, request, write_helsinki

THREE_CHANNELS = ReadOptions("centro-parietal")
NARROW = ("--montage", THREE_CHANNELS.montage)
pytestmark = pytest.mark.usefixtures("few_trees")


@pytest.fixture
def evaluate(cli, tmp_path, monkeypatch):
    """With a brief schedule in place of the quick one, in this process."""
    monkeypatch.setitem(METHODS["cnn-rf"].presets, "quick", BRIEF)

    def run(*words):
        result = cli(
            "evaluate", *words, "--out", tmp_path / "out", "--jobs", 1, "--preset", "quick"
        )
        assert result.exit_code == 0, result.output
        metrics = json.loads((tmp_path / "out/metrics.json").read_text())
        return metrics, (tmp_path / "out/report.html").read_text(), result

    return run


def test_a_model_gets_the_figures_of_detect_and_its_own_patients_are_flagged(
    evaluate, run, cohort, tmp_path
):
    export(run, tmp_path / "ward.cotside", prune=False)
    metrics, report, result = evaluate(
        cohort, "--model", tmp_path / "ward.cotside", "--model", "default"
    )
    cases = cases_in(cohort)
    scores = np.hstack([cotside.detect(case.path).trace.probability for case in cases])
    truth, is_scored = np.hstack([case.classes for case in cases]), np.isfinite(scores)
    ward, default = metrics["systems"].values()
    expected = roc_auc_score(truth[is_scored], scores[is_scored])
    assert default["metrics"]["auroc"]["value"] == pytest.approx(expected)
    assert default["counts"]["unscored_background_s"] == np.sum(~is_scored & (truth == 0))
    assert [{p["in_training"] for p in each["patients"]} for each in (ward, default)] == [
        {True},
        {False},
    ]
    for text in (result.stderr, report, str(metrics["warnings"])):
        assert "ward WAS TRAINED ON 8 of these 8 patients" in text
        assert "simulated, which proves no accuracy" in text
    assert metrics["comparisons"][0]["n_seconds"] == is_scored.sum() - 8 * (30 - 16)
    assert "too little data: rests on" in report


def test_nothing_of_a_folds_test_side_reaches_its_model(cohort, tmp_path):
    """Other signals and labels on the test side give the same bundle; on the training side, not."""

    def bundle(name, swapped):
        root = shutil.copytree(cohort, tmp_path / name / "bids")
        for number, path in enumerate(sorted(root.rglob("*.edf"))):
            if f"{number:02}" in swapped:
                infant(50 + number).write(
                    path, path.with_name(path.name.replace("eeg.edf", "events.tsv"))
                )
        fold = patient_folds(cases_in(root), 4, seed=0)[0]
        asked = request(schedule=BRIEF, reading=THREE_CHANNELS)
        study = Study(tmp_path / name, asked, local_workers(1))
        study.test_method(METHODS["cnn-rf"], [fold])
        return fold, (tmp_path / name / "cnn-rf/fold-1/cnn-rf-fold-1.cotside").read_bytes()

    fold, original = bundle("original", ())
    assert bundle("test", {case.patient for case in fold.test})[1] == original
    assert bundle("training", {case.patient for case in fold.training[:3]})[1] != original


def test_cross_validation_reports_each_patient_and_a_rerun_skips_what_is_done(evaluate, tmp_path):
    write_helsinki(tmp_path / "helsinki", 8, duration_s=150)
    words = (tmp_path / "helsinki", "--method", "cnn-rf", "--folds", 2, "--window", 30, *NARROW)
    metrics, report, _ = evaluate(*words)
    system = metrics["systems"]["cnn-rf"]
    assert metrics["mode"] == "patient-independent"
    assert [each["patient"] for each in system["patients"]] == [f"eeg{n}" for n in range(1, 9)]
    assert not any(each["in_training"] for each in system["patients"])
    assert list(system["agreement"]["change"]) == ["A", "B", "C"]
    assert "ROC and precision–recall curves" in report
    assert "This is a smaller form: --preset quick" in report
    assert "This is a smaller form: windows of 30 s in place of 90 s" in report
    kept = [path for path in (tmp_path / "out").glob("*/**/*") if path.is_file()]
    times = [path.stat().st_mtime_ns for path in kept]
    assert evaluate(*words)[0] == metrics
    assert [path.stat().st_mtime_ns for path in kept] == times
    left = evaluate(*words, "--estimate")[2].output
    assert "Summing up" in left
    assert not any(stage in left for stage in ("Preparing", "Training", "Scoring"))


def test_patient_specific_mode_is_named_and_counts_what_it_cannot_train(evaluate, tmp_path):
    for name, n_seizures in (("ill", 4), ("well", 0)):
        infant(n_seizures, 800, n_seizures).write(
            tmp_path / f"d/{name}.edf", tmp_path / f"d/{name}.tsv"
        )
    words = ("--method", "cnn-rf", "--folds", 2, "--window", 30, "--patient-specific", *NARROW)
    metrics, report, result = evaluate(tmp_path / "d", *words)
    assert metrics["mode"] == "patient-specific"
    assert "Patient-specific" in report
    assert "too little of one class to train on in 2 folds" in result.stderr
    ill, well = metrics["systems"]["cnn-rf"]["patients"]
    assert ill["metrics"]["auroc"] is not None
    assert well["counts"]["unscored_background_s"] == 800


def test_ansaris_protocol_prints_our_figures_beside_the_papers(evaluate, tmp_path):
    write_helsinki(tmp_path / "helsinki", 8, duration_s=480)
    metrics, report, result = evaluate(tmp_path / "helsinki", "--protocol", "ansari", *NARROW)
    assert "Of the 6 patients with seizures, 3 trained" in metrics["design"]
    (table,) = metrics["paper_tables"]
    assert table["note"].startswith("Segments of 90 s every 30 s")
    assert all(0 <= figure["ours"]["value"] < 100 for figure in table["figures"])
    for text in (result.output, report):
        assert "paper 0.83" in text
        assert "paper 0.75" in text


@pytest.mark.parametrize(
    "words", [(), ("--model", "default", "--protocol", "li"), ("--model", "default", "--folds", 3)]
)
def test_flags_that_do_not_go_together_are_refused(cli, cohort, tmp_path, words):
    assert cli("evaluate", cohort, "--out", tmp_path, *words).exit_code == 2


def test_cross_validation_on_real_newborns(evaluate, data):
    metrics, _, _ = evaluate(data / "helsinki", "--method", "cnn-rf", "--folds", 2)
    system = metrics["systems"]["cnn-rf"]
    assert (len(system["patients"]), len(system["models"])) == (45, 2)
    assert system["counts"]["left_out_s"] == 330
    assert "uses 30 s windows" in metrics["warnings"][-1]
