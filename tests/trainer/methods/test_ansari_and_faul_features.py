"""The methods without a network, on simulated infants and on the real clips."""

import json
import shutil

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.neural_network import MLPClassifier

from cotside.model.heads import perceptron
from cotside_trainer.heads import perceptron as fitting
from cotside_trainer.methods.ansari.channel_forest import fit_channel_forest
from cotside_trainer.methods.ansari.contest import contest
from tests.cohorts import infant, write_bids, write_helsinki
from tests.edge.detection.test_detector import assert_same_rows, stream

METHODS = ["gp", "features-1", "features-2", "features-3", "heuristic"]
pytestmark = pytest.mark.usefixtures("few_trees")


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    return write_bids(tmp_path_factory.mktemp("ward"), n_patients=6)


@pytest.mark.parametrize("method", METHODS)
def test_it_trains_exports_and_streams_in_any_chunks(cli, ward, tmp_path, method):
    run, path = tmp_path / "run", tmp_path / "m.cotside"
    flags = ("--montage", "centro-parietal") if method == "gp" else ()
    window_s = 3 if method == "gp" else 16
    words = ("train", method, ward, "--out", run, "--preset", "quick", "--window", window_s)
    assert cli(*words, *flags).exit_code == 0
    assert cli("export", run, "--out", path).exit_code == 0
    simulation = infant(11)
    data, names, (seizure,) = simulation.signal(), simulation.ch_names, simulation.seizures
    data[0, 20 * 64 : 25 * 64] = 0
    trace, events = stream(path, 64, names, [data])
    assert trace.status.tolist() == ["warmup"] * (window_s - 1) + ["ok"] * (201 - window_s)
    assert_same_rows(stream(path, 64, names, np.array_split(data, 77, axis=1))[0], trace)
    middle_s = trace.onset[window_s:] - window_s / 2 - seizure.onset_s
    is_seizure = (middle_s > 0) & (middle_s < seizure.duration_s)
    assert roc_auc_score(is_seizure, trace.probability[window_s:]) > 0.8
    if method in METHODS[2:]:
        assert 0 < len(max(events, key=lambda event: event.duration).channels) < 18


def test_algorithm_1_refuses_a_montage_without_fixed_channels(cli, cohort, tmp_path):
    result = cli("train", "features-1", cohort, "--out", tmp_path / "run", "--montage", "auto")
    assert "choose a --montage from double-banana" in result.stderr
    assert not (tmp_path / "run").exists()


def test_the_runtimes_perceptron_is_scikit_learns_with_35_units(monkeypatch):
    rng, fitted = np.random.default_rng(0), []
    features = rng.normal([500, -3, 0], [40, 0.01, 0], (300, 3))
    labels = (np.abs(features[:, 0] - 500) < 25).astype(int)
    monkeypatch.setattr(
        fitting, "MLPClassifier", lambda *a, **k: fitted.append(MLPClassifier(*a, **k)) or fitted[0]
    )
    layers = fitting.fit_perceptron(features, labels, np.ones(300), 0)
    scaled = (2 * features - features.min(0) - features.max(0)) / (
        np.ptp(features, axis=0) + 1e-300
    )
    assert [layer.shape for layer in layers] == [(4, 35), (36, 1)]
    found = perceptron(layers)(features)
    np.testing.assert_allclose(found, fitted[0].predict_proba(scaled)[:, 1], atol=1e-9)
    assert roc_auc_score(labels, found) > 0.98


def test_the_channel_forest_learns_from_the_channels_that_hold_the_seizure():
    class Windows:
        labels, patients = np.arange(120) % 2, np.arange(120) // 20

        def spread(self, _):
            return np.arange(120), np.full(120, 1 / 120)

    values = np.random.default_rng(0).normal(size=(120, 1, 6, 2, 3))
    values[1::2, 0, :2] += 3
    forest, _ = fit_channel_forest(lambda _, index: values[index], Windows(), 120, 0)
    scores = forest.predict_proba(values[1::2, 0, :, 0].reshape(-1, 3))[:, 1].reshape(60, 6)
    assert (scores[:, :2].mean(), scores[:, 2:].mean()) == pytest.approx((1, 0), abs=0.1)


def test_only_the_curved_heads_solve_a_curved_task():
    features = np.random.default_rng(0).normal(size=(300, 2))
    labels, patients = np.hypot(*features.T) > 1.2, [f"p{n % 3}" for n in range(200)]
    scores = contest(features[:200], labels[:200], patients, features[200:], 0)
    assert [roc_auc_score(labels[200:], each) > 0.9 for each in scores.T] == [False] * 2 + [
        True
    ] * 2


def figures(folder):
    tables = json.loads((folder / "metrics.json").read_text())["paper_tables"]
    return {(f["row"], f["column"]): f for table in tables for f in table["figures"]}


def test_fauls_protocol_gives_table_iv_and_the_neighbours(cli, tmp_path):
    write_helsinki(tmp_path / "data", 4, duration_s=70)
    flags = ("--protocol", "faul", "--montage", "centro-parietal", "--jobs", 1)
    assert "paper 0.828" in cli("evaluate", tmp_path / "data", *flags, "--out", tmp_path).output
    found = figures(tmp_path)
    assert len(found) == 10 * 3 + 10 * 2
    assert found["spectral_entropy", "AUC of the channels' median"]["ours"]["value"] < 0.5
    assert found["Dimension 1", "Median"]["ours"]["value"] > 0.5


def test_ansaris_comparison_gives_each_method_and_head_its_figures(cli, tmp_path, monkeypatch):
    from cotside_evaluation.protocols import ansari_methods
    from cotside_trainer.catalogue import METHODS
    from tests.cohorts import BRIEF

    monkeypatch.setattr(ansari_methods, "_N_FOLDS", 2)
    monkeypatch.setattr(ansari_methods, "_N_TIMED", 2)
    monkeypatch.setattr("cotside_trainer.methods.ansari.contest.N_TREES", 10)
    for method in ansari_methods._PAPER:
        monkeypatch.setitem(METHODS[method].presets, "quick", BRIEF)
    write_helsinki(tmp_path / "data", 6, duration_s=110)
    flags = ("--preset", "quick", "--window", 30, "--montage", "centro-parietal", "--jobs", 1)
    cli("evaluate", tmp_path / "data", "--protocol", "ansari-methods", *flags, "--out", tmp_path)
    found = figures(tmp_path)
    assert len(found) == 6 * 3 + 4
    assert all(figure["ours"]["value"] > 0 for figure in found.values())
    assert found["features-2", "AUC"]["ours"]["value"] > 0.7
    assert found["heuristic", "Multiple of cnn-rf"]["paper"] == 115


def test_a_method_that_names_channels_reports_them_on_real_eeg(cli, data, tmp_path):
    shutil.copy(data / "helsinki/eeg5.edf", tmp_path)
    for command in (
        ("train", "features-2", data / "helsinki", "--preset", "quick", "--out", tmp_path / "run"),
        ("export", tmp_path / "run", "--out", tmp_path / "m.cotside"),
        ("detect", tmp_path / "eeg5.edf", "--model", tmp_path / "m.cotside", "--out", tmp_path),
    ):
        assert cli(*command).exit_code == 0
    assert "T3-T5" in (tmp_path / "eeg5_events.tsv").read_text()
    assert "occlusion map" not in (tmp_path / "eeg5_report.html").read_text()
