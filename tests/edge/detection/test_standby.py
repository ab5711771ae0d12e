"""Electrodes come off, and those that are left form no pair of the montage."""

import numpy as np
import pytest

import cotside
from cotside.detection.trace import join
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording
from tests.graphs import imported, loudness, quietly
from tests.monitors import query

NINE = "Fp1 Fp2 T3 T4 C3 C4 Cz O1 O2".split()
NAMES = [*NINE, *"F7 F8 T5 T6 F3 F4 P3 P4 Fz Pz".split()]


def reduced(sfreq=64, fault=0):
    """Ten electrodes are off from 20 s to 80 s, and C3 is loud from 40 s to 60 s."""
    rng, at = np.random.default_rng(0), lambda second: round(second * sfreq)
    eeg = np.array([np.convolve(rng.normal(0, 3, at(110)), np.ones(6), "same") for _ in NAMES])
    eeg[NAMES.index("C3"), at(40) : at(60)] *= 20
    off = eeg[len(NINE) :, at(20) : at(80)]
    off[:] = rng.normal(0, 400, off.shape) if fault == "noise" else fault
    return eeg


@pytest.mark.parametrize("fault", [0, np.nan, "noise"])
def test_pairs_of_those_that_are_left_are_scored_and_that_is_said(loud_model, fault, tmp_path):
    result = quietly(cotside.detect, reduced(fault=fault), loud_model, sfreq=64, ch_names=NAMES)
    (event,) = result.events
    assert (event.onset, event.duration) == pytest.approx((40, 20), abs=3)
    assert event.channels
    assert all("C3" in name for name in event.channels)
    assert result.evaluated_s >= 108
    assert result.trace.n_channels[[15, 50, 100]].tolist() == [18, 12, 18]
    assert any("pairs of the remaining electrodes" in each for each in result.warnings)
    result.save(tmp_path)
    assert "▸ C3-O1" in (tmp_path / "array_report.html").read_text()


@pytest.mark.parametrize("sfreq", [64, 100.5])
def test_any_chunking_gives_the_same_and_no_row_depends_on_later_samples(loud_model, sfreq):
    eeg = reduced(sfreq)

    def trace(chunks):
        detector = cotside.Detector(loud_model, sfreq, NAMES)
        return join([detector.push(chunk).trace for chunk in chunks])

    whole, pieces = trace([eeg]), trace(np.array_split(eeg[:, : round(70 * sfreq)], 171, axis=1))
    assert whole.n_channels[26:80].tolist() == [12] * 54
    np.testing.assert_array_equal(pieces.probability, whole.probability[:70])
    assert pieces.status.tolist() == whole.status[:70].tolist()


def test_a_fixed_montage_is_the_exception(tmp_path):
    model = imported(loudness(("n", 2, 128)), tmp_path, channels="C3-P3,C4-P4")
    result = quietly(cotside.detect, reduced(), model, sfreq=64, ch_names=NAMES)
    assert set(result.trace.status[20:80]) == {"no_signal"}


def test_a_monitor_scores_them_and_says_so(loud_model, tmp_path):
    with cotside.Monitor(tmp_path, 64, NAMES, model=loud_model, port=0) as monitor:
        eeg = reduced()
        monitor.push(np.hstack([eeg[:, : 80 * 64], eeg[:, 21 * 64 : 39 * 64]]))
    said = " ".join(row[0] for row in query(tmp_path, "SELECT message FROM alarms"))
    assert "Possible seizure" in said
    assert "Scoring only pairs of the remaining electrodes" in said


def test_a_real_seizure_is_found_on_nine_electrodes(data, model):
    quiet, sick = (open_recording(data / f"helsinki/eeg{k}.edf", ReadOptions()) for k in (3, 5))
    is_left = [[name.split()[1].split("-")[0] in NINE] for name in sick.ch_names]
    eeg = np.hstack([quiet.read(0, quiet.n_times), sick.read(0, sick.n_times) * is_left])
    (event,) = quietly(cotside.detect, eeg, model, sfreq=256, ch_names=sick.ch_names).events
    assert event.onset == pytest.approx(32, abs=2)
