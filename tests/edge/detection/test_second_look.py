import json

import mne
import numpy as np
import pytest

import cotside
from cotside.detection.second_look import Cause
from cotside.detection.trace import causes_of
from cotside.monitor.storage.history import open_history
from cotside.recording.polygraphy import is_polygraphy
from cotside.simulation.scalp import field
from tests import edf_files
from tests.monitors import ask, wait_for
from tests.polygraphy import (
    C3,
    ECG,
    FIRST_DEFAULT,
    HEAVING,
    NAMES,
    PULSE,
    RESP,
    SFREQ,
    TIMES_S,
    bump,
    cycles,
    gullible_model,
    infant,
)


@pytest.fixture(scope="module")
def gullible(tmp_path_factory):
    return gullible_model(tmp_path_factory.mktemp("model"))


def detect(signals, model, **options):
    return cotside.detect(signals, model, sfreq=SFREQ, ch_names=NAMES, **options)


def written(folder, signals):
    """The ECG is faster than the EEG, and the respiration much slower."""
    rows = [*signals[:ECG], np.repeat(signals[ECG], 2), signals[RESP, ::16]]
    contents = [
        edf_files.signal(
            name, np.rint(10 * row), len(row) // 60, unit="" if "Resp" in name else "uV"
        )
        for name, row in zip(NAMES, rows, strict=True)
    ]
    return edf_files.write(folder, contents)


@pytest.mark.parametrize("is_swapped", [False, True])
@pytest.mark.parametrize(
    ("artefact", "cause"),
    [(PULSE, Cause.HEART), (HEAVING, Cause.BREATHING), (0.25 * infant()[RESP], Cause.BREATHING)],
    ids=["pulse", "heaving", "copy"],
)
def test_a_locked_rhythm_is_explained_unless_that_is_off(gullible, artefact, cause, is_swapped):
    signals = infant(artefact)
    if is_swapped:
        signals[[ECG, RESP]] = signals[[RESP, ECG]]
    result = detect(signals, gullible)
    assert not result.events
    assert set(causes_of(result.trace)) == {0, cause}
    assert detect(signals, gullible, ecg_resp=False).events
    assert detect(signals, FIRST_DEFAULT).events


@pytest.mark.parametrize(
    "lead", ["flat", "lost", "noise", "huge", "electrode", "reference", "jerks", "true"]
)
@pytest.mark.parametrize(
    ("rate_hz", "width", "spread"), [(0.9, 0.15, 0.4), (2.3, 0.05, 0.4), (1.05, 0.15, 0.01)]
)
def test_no_lead_hides_a_seizure(gullible, lead, rate_hz, width, spread):
    """One kind is at the breathing's rate, one at the heart's, and one in a single electrode."""
    wave = 220 * bump(cycles(rate_hz, 0.05, 7), 0.5, width) * (TIMES_S > 25)
    signals = infant()
    signals[:ECG] += np.outer(field("C3", spread), wave)
    signals[ECG:] = {
        "flat": 0,
        "lost": np.where(TIMES_S % 7 < 3, np.nan, signals[ECG:]),
        "noise": np.random.default_rng(0).normal(0, 500, len(wave)),
        "huge": 1e300,
        "electrode": signals[C3],
        "reference": signals[ECG:] - 4 * wave,
        "jerks": np.roll(wave, 20) * 5 + 0.2 * signals[ECG:],
        "true": signals[ECG:],
    }[lead]
    (expected,) = detect(signals, gullible, ecg_resp=False).events
    (found,) = detect(signals, gullible).events
    assert found.duration >= expected.duration - 1


def test_one_electrodes_seizure_in_step_with_breathing_is_named_then_found_as_it_slips(gullible):
    result = detect(infant(220 * bump(cycles(0.9, 0.05, 7), 0.5, 0.15) * (TIMES_S > 25)), gullible)
    assert result.events
    assert "put down to the heart or breathing" in repr(result)


def test_a_seizure_beside_a_pulse_is_found_in_its_own_channels(gullible):
    signals = infant(PULSE)
    signals[:ECG] += np.outer(field("T4", 0.3), 200 * bump(cycles(1.4, 0.05, 7), 0.5, 0.1))
    (event,) = detect(signals, gullible).events
    assert any("T4" in name for name in event.channels)
    assert not any("C3" in name for name in event.channels)


def test_it_is_causal_and_the_same_in_any_chunks(gullible):
    signals = infant(PULSE * (TIMES_S > 20) + HEAVING)
    whole = detect(signals, gullible).trace.probability
    detector = cotside.Detector(gullible, SFREQ, NAMES)
    chunks = np.array_split(signals[:, : 45 * SFREQ], 131, axis=1)
    parts = [detector.push(chunk).trace.probability for chunk in chunks]
    np.testing.assert_array_equal(np.concatenate(parts), whole[:45])


def test_files_at_mixed_rates_and_typed_channels_are_used(gullible, cli, tmp_path):
    signals = infant(PULSE + HEAVING)
    words = (
        "detect",
        written(tmp_path, signals),
        "--model",
        gullible.path,
        "--out",
        tmp_path / "out",
    )
    assert "put down to the heart or breathing" in cli(*words).output
    report = (tmp_path / "out/night_report.html").read_text()
    assert "No seizure detected" in report
    assert "Put down to the heart and breathing" in report
    assert 'class="polygraphy"' in report
    assert "1 possible seizure" in cli(*words, "--no-ecg-resp", "--no-report").output
    info = mne.create_info([*NAMES[:ECG], "X1", "X2"], SFREQ, ["eeg"] * 19 + ["ecg", "resp"])
    assert not cotside.detect(mne.io.RawArray(signals * 1e-6, info, verbose=False), gullible).events


def test_the_monitor_draws_the_leads_and_logs_what_they_explained(gullible, tmp_path):
    signals = infant(PULSE)
    options = {"model": gullible.path, "port": 0, "report": False}
    with cotside.Monitor(tmp_path, SFREQ, NAMES, **options) as monitor:
        monitor.push(signals)
        wait_for(lambda: monitor.status()["second"] == 60)
        view = json.loads(ask(f"{monitor.url}api/state?eeg=59")[1])
    assert not view["alarms"]
    assert (view["polygraphy"], view["explained"]) == (["ECG", "Resp"], "heart")
    drawn = np.array(view["eeg"][0]["samples"])
    assert len(drawn) == 20
    assert np.all(np.abs(np.abs(drawn[ECG:]).max(axis=1) - 900) < 200)
    with open_history(tmp_path) as history:
        assert causes_of(history.seconds(50, 60)[0]).tolist() == [Cause.HEART] * 10


def test_waveforms_are_told_from_readings_and_from_eeg():
    leads = ["EKG", "EEG EKG1-REF", "ECG II", "Resp Effort-REF", "Thorax", "ABD", "EEG Effort-Ref"]
    others = ["Resp rate", "ECG HR", "C3-ECG", "EMG", "Response", "SpO2", ""]
    assert list(filter(is_polygraphy, leads + others)) == leads
