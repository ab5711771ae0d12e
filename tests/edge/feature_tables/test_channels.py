import csv
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from cotside.conditioning.front_end import Block, FrontEnd
from cotside.conditioning.windows import Span, Windows
from cotside.feature_tables.channels import gp_set
from cotside.features.classic import CLASSIC, JoinedFeatures, classic_features
from cotside.features.faul import GP, RIVALS
from cotside.features.front_ends import CLASSIC_FRONT_END, GP_FRONT_END
from cotside.features.heuristic import HeuristicFeatures
from cotside.model.heads import by_channel, rules
from cotside.recording import recording
from cotside.recording.edf.writing import write_signals
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording
from cotside_kernels.gp.fitting import fit_windows

NAMES = ["C3-P3", "C4-P4"]


def eeg(duration_s=12):
    """Simulated: noise in one channel, and a rhythm in the other."""
    noise = np.random.default_rng(0).normal(0, 20, (2, duration_s * 256))
    return np.array(
        [noise[0], noise[1] / 10 + 60 * np.sin(np.arange(noise.shape[1]) * 6 * np.pi / 256)]
    )


def written(cli, tmp_path, signals, *flags):
    write_signals(tmp_path / "a.edf", [signals], NAMES, 256, None, "simulated")
    result = cli("features", tmp_path / "a.edf", "--out", tmp_path / "f.tsv", "--set", *flags)
    with (tmp_path / "f.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t")), result


@pytest.mark.parametrize(
    ("flags", "columns", "onsets"),
    [
        (["gp"], GP, np.arange(14) * 5 / 6),
        (["gp", "--order", 3, "--jobs", 2], GP, np.arange(14) * 5 / 6),
        (["faul"], GP + RIVALS, [0, 1, 2]),
        (["classic"], CLASSIC, [0, 4]),
        (["classic", "--window", 5], CLASSIC, [0, 2.5, 5]),
        (["neighbours"], ["order", *(f"false_neighbours_{n}" for n in range(1, 11))], [0]),
    ],
)
def test_a_set_has_a_row_for_each_window_and_channel(cli, tmp_path, flags, columns, onsets):
    rows, result = written(cli, tmp_path, eeg(), *flags)
    assert list(rows[0]) == ["onset", "channel", *columns, "status"]
    assert [row["channel"] for row in rows] == NAMES * len(onsets)
    assert [float(row["onset"]) for row in rows[::2]] == pytest.approx(onsets, abs=1e-3)
    assert np.isfinite([float(row[name]) for row in rows for name in columns]).all()
    assert ({row["status"] for row in rows}, result.stderr) == ({"ok"}, "")


def test_a_flat_second_is_named_and_a_rhythm_is_certain(cli, tmp_path):
    signals = eeg()
    signals[0, 5 * 256 : 6 * 256] = 0
    rows, result = written(cli, tmp_path, signals, "gp")
    flat = [(row["onset"], row["prediction_variance"]) for row in rows if row["status"] == "flat"]
    assert flat == [("4.167", "n/a"), ("5.000", "n/a"), ("5.833", "n/a")]
    assert "11% of the values are missing" in result.stderr
    noise, rhythm = (float(row["prediction_variance"]) for row in rows[-2:])
    assert rhythm < noise / 20


def test_the_windows_are_the_same_whatever_the_files_chunks(monkeypatch):
    opened = open_recording(eeg(), ReadOptions(), 256, NAMES)
    whole = FrontEnd(GP_FRONT_END, Fraction(256), opened.montage, None).push(eeg()).samples[0, 1]
    monkeypatch.setattr(recording, "_CHUNK_VALUES", 700)
    found = [row["prediction_variance"] for row in gp_set().table(opened).rows][1::2]
    windows = np.array([whole[start : start + 66] for start in range(0, 14 * 55, 55)])
    assert found == fit_windows(windows).prediction_variance.tolist()


def test_a_flag_of_another_set_is_refused_and_a_short_file_is_explained(cli, tmp_path):
    rows, result = written(cli, tmp_path, eeg(5), "faul")
    assert (rows, "shorter than the 10 s window" in result.stderr) == ([], True)
    assert (
        "--bic goes with --set student-t" in written(cli, tmp_path, eeg(), "gp", "--bic")[1].stderr
    )
    assert "at least 2 s" in written(cli, tmp_path, eeg(), "neighbours", "--window", 1)[1].stderr


def test_algorithm_1_keeps_each_channels_place_and_zeros_the_absent():
    features = JoinedFeatures(replace(CLASSIC_FRONT_END, montage="ansari-17")).stream()
    window = eeg(2)[np.newaxis, np.newaxis]
    found = features(Span(slice(1), ("F7-T3", "Fz-Cz"), window[0], window, False)).reshape(20, 55)
    np.testing.assert_allclose(found[1], classic_features(window[0, 0])[0], rtol=1e-6)
    assert not np.delete(found, 1, axis=0).any()
    assert np.isnan(features(Span(slice(1), ("Fz-Cz", "Cz-Pz"), window[0], window, False))).all()


def test_algorithm_3_smooths_15_epochs_and_takes_the_highest_channel():
    probabilities = np.zeros((1, 2, 21, 1))
    probabilities[0, 0, 3], probabilities[0, 1, 10:16] = 1, 0.5
    assert by_channel(lambda rows: rows[:, 0])(probabilities) == pytest.approx([3 / 15])


@pytest.mark.parametrize("hz", [1.5, 6])
def test_an_oscillation_must_rise_above_the_background_and_is_then_followed_to_its_end(hz):
    times_s = np.arange(200 * 64) / 64
    noise, rhythm = (
        np.random.default_rng(0).normal(0, 10, len(times_s)),
        np.sin(2 * np.pi * hz * times_s),
    )
    signals = noise + 40 * rhythm * np.array([(times_s > 50) & (times_s < 170), times_s >= 0])
    ready = np.repeat(np.arange(200)[:, np.newaxis] >= 15, 2, axis=1)
    _, span = Windows(16, 64, NAMES)(
        Block(
            signals[np.newaxis], ~ready, ready, *np.zeros((2, len(ready)), bool), ~ready, None, None
        )
    )
    margins = HeuristicFeatures().stream()(span)
    found = 15 + np.flatnonzero(rules(margins[:, 0]) >= 0.5)
    assert (found[0], found[-1]) == pytest.approx((52, 171), abs=3)
    assert len(found) == found[-1] - found[0] + 1
    assert margins[:, 1].max() < 1
