import json

import numpy as np
import pytest

import cotside
from cotside.model.loaded import load_bundle
from cotside.recording.edf.writing import write_signals
from cotside_evaluation.protocols import furui
from cotside_trainer.api.resolving import open_run
from tests.bundles import unpack
from tests.cohorts import export, write_helsinki
from tests.edge.detection.test_detector import NAMES, assert_same_rows, stream


def flickering(seed, sfreq=256):
    """Simulated: Gaussian noise whose amplitude fluctuates from 60 to 120 s, as in the paper."""
    rng = np.random.default_rng(seed)
    gain = np.ones(180 * 4)
    gain[240:480] = rng.lognormal(0, 0.6, 240)
    return 15 * rng.normal(size=(4, 180 * sfreq)) * np.repeat(gain, sfreq // 4)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("flickering")
    for seed in range(4):
        write_signals(root / f"p{seed}.edf", [flickering(seed)], NAMES, 256, None, "simulated")
        (root / f"p{seed}.csv").write_text("start,end\n60,120\n")
    return root


@pytest.mark.parametrize(
    ("flags", "head", "n_bands"), [((), "logistic", 1), (("--band", "all"), "forest", 5)]
)
def test_it_trains_exports_and_streams(cli, folder, tmp_path, flags, head, n_bands):
    run, path = tmp_path / "run", tmp_path / "m.cotside"
    assert cli("train", "student-t", folder, "--out", run, *flags).exit_code == 0
    assert cli("export", run, "--out", path).exit_code == 0
    manifest, members = unpack(path)
    assert (manifest["head"], len(manifest["front_end"]["bands_hz"])) == (head, n_bands)
    assert "network.onnx" not in members
    for sfreq, n_channels in ((256, 4), (500, 3)):
        data, names = flickering(9, sfreq)[:n_channels], NAMES[:n_channels]
        data[0, 20 * sfreq : 25 * sfreq] = 0
        trace, (event,) = stream(path, sfreq, names, [data])
        assert (event.onset, event.duration) == pytest.approx((60, 60), abs=12)
        assert trace.status.tolist() == ["warmup"] * 14 + ["ok"] * 166
        assert_same_rows(stream(path, sfreq, names, np.array_split(data, 77, axis=1))[0], trace)
    assert cli("detect", folder / "p0.edf", "--model", path, "--out", tmp_path).exit_code == 0
    assert "cannot tell which are involved" in (tmp_path / "p0_report.html").read_text()
    with pytest.raises(cotside.CotsideError, match="reads up to 100 Hz"):
        cotside.Detector(path, 200, NAMES)


def test_the_trainer_has_the_features_of_the_detector_and_a_failed_fit_is_no_signal(
    cli, folder, tmp_path
):
    cli("train", "student-t", folder, "--out", tmp_path / "run", "--band", "beta")
    run = open_run(tmp_path / "run")[1]
    export(run, tmp_path / "m.cotside")
    model, seen = load_bundle(tmp_path / "m.cotside"), []
    model.head = lambda features: seen.extend(features) or np.full(len(features), np.nan)
    with pytest.warns(cotside.CotsideWarning, match="not a signal that the model can read"):
        result = cotside.detect(folder / "p0.edf", model)
    assert set(result.trace.status[14:]) == {"no_signal"}
    np.testing.assert_array_equal(run.sources()[0].cached.read(14, 180, 1).T, seen)


def test_a_band_that_the_data_lack_is_refused_or_left_out(cli, cohort, tmp_path):
    words = ("train", "student-t", cohort, "--out", tmp_path / "run")
    assert "at 64 Hz it has no gamma band" in cli(*words).stderr
    assert cli(*words, "--band", "all", "--preset", "quick").exit_code == 0
    assert len(open_run(tmp_path / "run")[1].record.plan.front_end.bands_hz) == 4
    assert cli("train", "cnn", cohort, "--out", tmp_path / "x", "--band", "beta").exit_code == 2


def test_cross_validation_finds_the_planted_effect(cli, folder, tmp_path):
    cli("evaluate", folder, "--method", "student-t", "--folds", 2, "--out", tmp_path, "--jobs", 1)
    metrics = json.loads((tmp_path / "metrics.json").read_text())["systems"]["student-t"]["metrics"]
    assert metrics["auroc"]["value"] > 0.85


def test_the_protocol_takes_whole_windows_before_the_first_seizure_and_balances_them():
    classes = furui.window_classes(np.array([0] * 8 + [1] * 4 + [0] * 5 + [1] * 3), 3)
    assert classes.tolist() == [0] * 6 + [-1] * 2 + [1] * 2 + [-1] * 7 + [1]
    kept = furui.balanced(np.append(classes, [0] * 9), np.repeat([0, 1], [18, 9]), seed=0)
    assert (np.sum(kept[:18] == 0), np.sum(kept == 1), np.sum(kept[18:] == 0)) == (3, 3, 9)


def test_furuis_protocol_prints_both_tables_beside_the_papers(cli, folder, tmp_path):
    write_helsinki(tmp_path / "helsinki", 4, duration_s=90)
    for data, gamma_auc in ((folder, 1), (tmp_path / "helsinki", None)):
        result = cli(
            "evaluate", data, "--protocol", "furui", "--out", tmp_path / "out", "--jobs", 1
        )
        assert "paper 0.881" in result.output
        assert "paper 99.3" in (tmp_path / "out/report.html").read_text()
        _, table = json.loads((tmp_path / "out/metrics.json").read_text())["paper_tables"]
        assert table["figures"][0]["ours"]["value"] == pytest.approx(gamma_auc)


def test_it_runs_on_real_eeg(cli, data, tmp_path):
    for command in (
        ("train", "student-t", data / "helsinki", "--band", "all", "--out", tmp_path / "run"),
        ("export", tmp_path / "run", "--out", tmp_path / "m.cotside"),
        (
            "detect",
            data / "helsinki/eeg5.edf",
            "--model",
            tmp_path / "m.cotside",
            "--out",
            tmp_path,
        ),
    ):
        assert cli(*command).exit_code == 0
    assert (tmp_path / "eeg5_trace.tsv").read_text().count("\tok\t18") == 16  # Cz has only mains.
