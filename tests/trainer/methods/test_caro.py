import csv
import json
from dataclasses import replace
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from scipy import signal
from sklearn.naive_bayes import GaussianNB

import cotside
from cotside.conditioning.front_end import FrontEnd
from cotside.features import mosm
from cotside.features.front_ends import MOSM_FRONT_END
from cotside.model.features import COMPUTED
from cotside.model.heads import quadratic
from cotside.recording.edf.writing import write_signals
from cotside.recording.montage import choose_montage
from cotside.simulation.simulation import Simulation
from cotside_evaluation.protocols.caro import regressed
from cotside_evaluation.study import Study
from cotside_trainer.api.resolving import open_run
from cotside_trainer.catalogue import METHODS
from cotside_trainer.data.jobs import local_workers
from cotside_trainer.method.method import Request
from cotside_trainer.method.plan import Plan
from cotside_trainer.methods.caro.bayes import fit_bayes
from cotside_trainer.methods.caro.choose_classifier import (
    Candidate,
    class_weights,
    fit_candidate,
    subset_columns,
)
from tests.cohorts import cases_in

NAMES = ["C3-P3", "C4-P4"]


def eeg(seed, seizure_s=(8, 20), duration_s=28):
    """Simulated: noise, with a strong rhythm in both channels during the seizure."""
    times_s = np.arange(duration_s * 256) / 256
    rhythm = 80 * np.sin(6 * np.pi * times_s) * (times_s >= seizure_s[0]) * (times_s < seizure_s[1])
    return np.random.default_rng(seed).normal(0, 30, (2, len(times_s))) + rhythm


@pytest.fixture(autouse=True)
def few_steps(monkeypatch):
    monkeypatch.setattr(mosm, "N_STEPS", 12)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # Other processes would take every step.


@pytest.fixture
def fitted(monkeypatch):
    """The window of each whole fit."""
    windows, features = [], mosm.mosm_features

    def count(window, *others, n_steps):
        windows.extend([window.tobytes()] * (n_steps == mosm.N_STEPS))
        return features(window, *others, n_steps=n_steps)

    monkeypatch.setattr(mosm, "mosm_features", count)
    return windows


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("rhythms")
    for name, seizure_s in (("a", (0, 3)), ("b", (8, 20)), ("c", (0, 0))):
        write_signals(
            root / f"{name}.edf", [eeg(ord(name), seizure_s)], NAMES, 256, None, "simulated"
        )
        (root / f"{name}.csv").write_text(
            "start,end\n" + "{},{}\n".format(*seizure_s) * (name != "c")
        )
    return root


@pytest.mark.parametrize("classifier", ["forest", "bayes", "mlp"])
def test_it_learns_one_patient_exports_and_detects(cli, folder, tmp_path, classifier):
    run, path = tmp_path / "run", tmp_path / "m.cotside"
    flags = ("--preset", "quick", "--classifier", classifier, "--subset", "amplitude")
    printed = cli("train", "mosm", folder, "--out", run, *flags).output
    assert "mosm learns one patient: b" in printed
    assert "Of 9 candidates on 28 windows (12 seizure), 5 folds chose" in printed
    assert cli("export", run, "--out", path).exit_code == 0
    (event,) = cotside.detect(eeg(0), path, sfreq=256, ch_names=NAMES).events
    assert (event.onset, event.duration) == pytest.approx((9, 12), abs=3)


def test_the_bedside_preset_runs_live_and_the_papers_is_refused(cli, folder, tmp_path):
    run, path, out = tmp_path / "run", tmp_path / "m.cotside", tmp_path / "cot"
    cli("train", "mosm", folder, "--out", run, "--preset", "bedside", "--classifier", "bayes")
    cli("export", run, "--out", path)
    cli("detect", folder / "b.edf", "--model", path, "--out", tmp_path, "--no-report")
    live = "--replay", folder / "b.edf", "--speed", 1000, "--port", 0, "--no-report"
    assert cli("monitor", *live, "--model", path, "--out", out).exit_code == 0
    assert (out / "b_trace.tsv").read_text() == (tmp_path / "b_trace.tsv").read_text()
    with mock.patch.dict(COMPUTED, mosm=replace(COMPUTED["mosm"], live_sfreq=16)):
        result = cli("monitor", *live, "--model", path, "--out", tmp_path / "refused")
    assert "mosm cannot run live, as it fits a model to each second" in result.stderr


def test_the_patient_can_be_chosen_or_all_taken(cli, folder, tmp_path):
    words = ("train", "mosm", folder, "--preset", "quick", "--classifier", "bayes", "--out")
    assert "choose from a, b, c" in cli(*words, tmp_path / "z", "--patient", "z").stderr
    assert "has 0 and 28" in cli(*words, tmp_path / "c", "--patient", "c").stderr
    printed = cli(*words, tmp_path / "all", "--across-patients", "--subset", "auto").output
    assert "Of 63 candidates on 84 windows" in printed
    assert len(open_run(tmp_path / "all")[1].record.plan.members) == 3
    refused = cli("train", "cnn", folder, "--out", tmp_path / "x", "--weighting", "none")
    assert "--weighting goes with the method mosm" in refused.stderr


def test_only_the_windows_that_are_learned_from_are_fitted(
    cli, folder, tmp_path, fitted, monkeypatch
):
    presets = METHODS["mosm"].presets
    monkeypatch.setitem(presets, "quick", replace(presets["quick"], head_windows=25))
    flags = ("--preset", "quick", "--classifier", "bayes", "--across-patients")
    printed = cli("train", "mosm", folder, *flags, "--out", tmp_path).output
    assert "Of 84 windows, 21 evenly spaced ones are fitted" in printed
    assert len(fitted) == 21


def test_segments_bound_the_fits_and_are_named_in_the_report(cli, tmp_path, fitted):
    write_signals(tmp_path / "a.edf", [eeg(0, (40, 115), 150)], NAMES, 256, None, "simulated")
    (tmp_path / "a.csv").write_text("start,end\n40,115\n")
    flags = ("--preset", "quick", "--classifier", "bayes", "--folds", 2, "--jobs", 1)
    cli("evaluate", tmp_path, "--method", "mosm", "--segments", 75, *flags, "--out", tmp_path)
    assert len(fitted) == 75
    assert "smaller form: --segments uses only 75 s" in (tmp_path / "report.html").read_text()


def test_evaluation_is_within_each_patient_and_fits_each_second_once(cli, folder, tmp_path, fitted):
    flags = ("--preset", "quick", "--classifier", "bayes", "--folds", 2, "--jobs", 1)
    cli("evaluate", folder, "--method", "mosm", *flags, "--out", tmp_path)
    found = json.loads((tmp_path / "metrics.json").read_text())
    assert found["mode"] == "patient-specific"
    assert [bool(m["failure"]) for m in found["systems"]["mosm"]["models"][2:]] == [0, 0, 1, 1]
    assert found["systems"]["mosm"]["patients"][1]["metrics"]["auroc"] > 0.75
    assert len(fitted) == len(set(fitted)) == 2 * 28  # The third patient has no seizure.


def test_kept_fits_give_the_trace_of_the_runtime_alone(cli, folder, tmp_path):
    path, case = tmp_path / "m.cotside", cases_in(folder)[1]
    flags = ("--preset", "quick", "--classifier", "bayes")
    cli("train", "mosm", folder, *flags, "--out", tmp_path / "r")
    cli("export", tmp_path / "r", "--out", path)
    study = Study(tmp_path / "study", Request(), local_workers(1))
    (scored,) = study.test_bundle(path, [case]).recordings
    assert len(list(study.folder.glob("cache/*.features/*"))) == 2
    np.testing.assert_equal(scored.probability, cotside.detect(case.path, path).trace.probability)


def test_the_subsets_and_weightings_are_the_papers():
    subsets = ("all", "amplitude", "frequency", "bandwidth", "delay", "phase", "noise")
    assert [len(subset_columns(each, "double-banana")) for each in subsets] == [337, *[65] * 5, 17]
    labels = np.array([0, 0, 0, 1])
    found = [class_weights(labels, each)[2:] for each in ("none", "proportional", "scaled")]
    np.testing.assert_allclose(found, [[1, 1], [3 / 4, 1 / 4], [2 / 3, 2]])


@pytest.mark.parametrize(("head", "setting"), [("forest", 2), ("bayes", 0.1), ("perceptron", (4,))])
def test_a_head_ignores_what_its_subset_lacks(head, setting):
    rng, labels = np.random.default_rng(0), np.arange(40) % 2
    features = rng.normal(size=(40, 337)) + labels[:, np.newaxis]
    plan = Plan("mosm", MOSM_FRONT_END, head, METHODS["mosm"].presets["quick"], 0, "", ())
    stored, predict = fit_candidate(features, labels, Candidate("noise", "none", setting), plan)
    changed = np.hstack([rng.normal(size=(40, 320)), features[:, 320:]])
    np.testing.assert_allclose(predict(changed), predict(features))
    assert np.mean((predict(features) > 0.5) == labels) > 0.9
    assert head != "forest" or stored.trees.feature.min() >= 320


def test_the_runtimes_naive_bayes_is_scikit_learns():
    rng, labels = np.random.default_rng(0), np.arange(50) % 2
    features, weights = rng.normal(5 * labels, 10 + 5 * labels, (3, 50)).T + 100, rng.random(50)
    expected = GaussianNB(var_smoothing=0).fit(features, labels, weights).predict_proba(features)
    found = quadratic(fit_bayes(features, labels, weights, 0))(features)
    np.testing.assert_allclose(found, expected[:, 1], atol=1e-9)


def test_the_table_names_its_337_features_and_leaves_absent_channels_unknown(cli, tmp_path):
    signals = eeg(0, (0, 2), 3)
    signals[:, 512:] = 0
    write_signals(tmp_path / "a.edf", [signals], NAMES, 256, None, "simulated")
    cli("features", tmp_path / "a.edf", "--set", "mosm", "--out", tmp_path / "f.tsv")
    with (tmp_path / "f.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert [row["status"] for row in rows] == ["some_channels"] * 2 + ["no_signal"]
    assert len(rows[1]) == 1 + 337 + 1
    assert (rows[1]["delay_s_q1_Fp1-F7"], rows[1]["noise_uv2_P4-O2"]) == ("n/a", "n/a")
    strongest = max("1234", key=lambda q: float(rows[1][f"amplitude_uv_q{q}_C3-P3"]))
    assert float(rows[1][f"frequency_hz_q{strongest}_C3-P3"]) == pytest.approx(3, abs=0.5)
    assert 0 < float(rows[1]["mae"]) < 0.5


@pytest.mark.parametrize(("mains_hz", "stopped"), [(None, [50, 60]), (50, [50])])
def test_the_front_end_stops_mains_in_any_chunks(mains_hz, stopped):
    noise = np.random.default_rng(0).normal(0, 20, (2, 20 * 256))
    settings, montage = replace(MOSM_FRONT_END, sfreq=None), choose_montage(NAMES)

    def prepared(n_chunks):
        front_end = FrontEnd(settings, Fraction(256), montage, mains_hz)
        blocks = filter(None, map(front_end.push, np.array_split(noise, n_chunks, axis=1)))
        return np.hstack([block.samples[0] for block in blocks])

    np.testing.assert_array_equal(prepared(1), prepared(33))
    power = signal.welch(prepared(1)[0], 256, nperseg=512)[1][::2]
    assert [hz for hz in (10, 45, 50, 60) if power[hz] < power[20:30].mean() / 100] == stopped


def test_regression_restores_a_sum_of_the_working_channels():
    signals = np.random.default_rng(0).normal(size=(3, 50))
    signals[0] = 2 * signals[1] - signals[2] + 3
    seen = signals.copy()
    seen[0, 30:] = np.nan
    np.testing.assert_allclose(regressed(seen, np.array([False, True, True]))[0], signals[0])


def test_caros_protocol_gives_both_tables_and_keeps_its_fits(cli, tmp_path):
    data = tmp_path / "data"
    Simulation(90, n_seizures=1).write(data / "a.edf", data / "a_events.tsv")
    flags = ("--protocol", "caro", "--preset", "quick", "--segments", 2, "--jobs", 1)
    printed = cli("evaluate", data, *flags, "--out", tmp_path / "out").output
    assert "1 s of seizure and 1 s of background" in printed
    assert "This is a smaller form: --segments fits 2 of the 30 segments" in printed
    fourth, fifth = json.loads((tmp_path / "out/metrics.json").read_text())["paper_tables"]
    assert (len(fourth["figures"]), len(fifth["figures"])) == (2 * (4 * 3 + 2 * 2), 2 * 6 * 6)
    assert (fourth["figures"][0]["paper"], fifth["figures"][0]["paper"]) == (0.20, 0.37)
    assert 0 < fourth["figures"][0]["ours"]["value"] < 1
    kept = {path: path.stat().st_mtime_ns for path in (tmp_path / "out/features").iterdir()}
    assert cli("evaluate", data, *flags, "--out", tmp_path / "out").output == printed
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
