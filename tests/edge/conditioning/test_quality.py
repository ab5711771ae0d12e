from fractions import Fraction

import numpy as np
import pytest

import cotside
from cotside.conditioning.faults import Fault
from cotside.conditioning.front_end import FrontEnd
from cotside.conditioning.quality import recognise_mains
from cotside.conditioning.settings import FrontEndSettings
from cotside.recording.montage import choose_montage
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording
from cotside.simulation.scalp import ELECTRODES
from cotside.simulation.simulation import Simulation
from tests.edf_files import read

SETTINGS = FrontEndSettings(((0.5, 15),), 3, 30, window_s=30)
NAMES = ["C3", "P3", "C4", "P4"]
TIME = np.arange(120 * 256) / 256
FAULTS = {
    "zero": (Fault.FLAT, lambda x: 0 * x),
    "dither": (Fault.FLAT, lambda x: 20 + 0.3 * (x > 0)),
    "rail": (Fault.SATURATED, lambda x: 0 * x + 3276.7),
    "clipped": (Fault.SATURATED, lambda x: np.clip(900 * np.sin(TIME * 12), -500, 500)),
    "nan": (Fault.MISSING, lambda x: np.where(np.arange(len(x)) % 256 < 65, np.nan, x)),
    "infinite": (Fault.MISSING, lambda x: x + np.inf),
    "50 Hz": (Fault.MAINS, lambda x: x + 400 * np.sin(2 * np.pi * 50 * TIME)),
    "59.9 Hz": (Fault.MAINS, lambda x: x + 400 * np.sin(2 * np.pi * 59.9 * TIME)),
    "huge": (Fault.AMPLITUDE, lambda x: x * 1000),
    "overflowing": (Fault.AMPLITUDE, lambda x: x * 1e300),
    "open lead": (Fault.DISCONNECTED, lambda x: np.random.default_rng(0).normal(0, 200, len(x))),
}


def eeg(**settings):
    data = Simulation(120, artefacts_per_hour=0, **settings).signal()
    return data[[ELECTRODES.index(name) for name in NAMES]]


def prepare(data, sfreq=256, mains_hz=None):
    return FrontEnd(SETTINGS, Fraction(sfreq), choose_montage(NAMES), mains_hz).push(data)


@pytest.mark.parametrize("kind", FAULTS)
def test_a_bad_electrode_leaves_and_comes_back_with_no_trace_of_the_fault(kind):
    fault, spoil = FAULTS[kind]
    clean = eeg()
    data = clean.copy()
    data[0, 40 * 256 : 60 * 256] = spoil(clean[0])[40 * 256 : 60 * 256]
    block = prepare(data)
    assert block.faults[:, 0].tolist() == [0] * 40 + [fault] * 20 + [0] * 60
    assert np.flatnonzero(block.ready[:, 0]).tolist() == [*range(29, 40), *range(89, 120)]
    np.testing.assert_array_equal(block.samples[0, 1:], prepare(clean).samples[0, 1:])
    assert not block.faults[:, 1:].any()
    np.testing.assert_array_equal(
        block.samples[0, 0, 1800:], prepare(clean[:, 60 * 256 :]).samples[0, 0]
    )


def test_a_brief_fault_is_bridged_but_never_scored_itself():
    data = eeg()
    data[:, 50 * 256 : 53 * 256] = np.nan
    assert np.flatnonzero(~prepare(data).ready[29:, 0]).tolist() == [21, 22, 23]


@pytest.mark.parametrize("lost", [[9], [0], [255], range(100, 164), range(0, 256, 4)])
def test_a_few_lost_samples_in_every_second_cost_nothing(lost):
    clean = eeg() + np.array([[2e5], [-1e5], [0], [4e4]])
    data = np.where(np.isin(np.arange(len(TIME)) % 256, lost), np.nan, clean)
    block, expected = prepare(data), prepare(clean)
    assert not block.faults.any()
    assert np.corrcoef(block.samples.ravel(), expected.samples.ravel())[0, 1] > 0.9


def test_samples_lost_from_one_electrode_let_no_common_mains_in():
    data = eeg() + 900 * np.sin(2 * np.pi * 50 * TIME)
    expected = prepare(data).samples
    data[0, 5000:5003] = np.nan
    np.testing.assert_allclose(prepare(data).samples, expected, atol=2)


def test_offsets_and_mains_that_cancel_in_the_montage_are_harmless():
    data = eeg() + 900 * np.sin(2 * np.pi * 50 * TIME) + np.array([[2e5], [-1e5], [0], [4e4]])
    assert not prepare(data).faults.any()


@pytest.mark.parametrize("scale", [0.15, 1, 5])
def test_low_voltage_and_burst_suppression_stay_in(scale):
    assert not prepare(scale * eeg(discontinuous=True, n_seizures=1)).faults.any()


def test_a_4_hz_seizure_at_64_hz_is_not_taken_for_folded_mains():
    data = eeg(sfreq=64)
    data[0] += 400 * np.sin(2 * np.pi * 4.01 * TIME[::4])
    assert not prepare(data, sfreq=64).faults.any()


@pytest.mark.parametrize("mains_hz", [50, 60, None])
def test_the_mains_frequency_is_recognised(mains_hz):
    data = eeg() + 3 * np.sin(2 * np.pi * (mains_hz or 0) * TIME)
    assert recognise_mains(open_recording(data, ReadOptions(), 256, NAMES)) == mains_hz


def test_the_mains_frequency_can_be_overridden():
    data = eeg()
    data[0] += 400 * np.sin(2 * np.pi * 50 * TIME)
    assert Fault.MAINS in prepare(data, mains_hz=50).faults
    assert Fault.MAINS not in prepare(data, mains_hz=60).faults


def test_a_dead_electrode_gives_the_same_trace_as_an_absent_one(model, simulation):
    data, names = simulation.signal()[:, : 60 * 256], simulation.ch_names
    absent = cotside.detect(data[1:], model, sfreq=256, ch_names=names[1:])
    data[0] = 0
    with pytest.warns(cotside.CotsideWarning, match=r"Fp1-F7, Fp1-F3 \(mostly flat\)"):
        dead = cotside.detect(data, model, sfreq=256, ch_names=names)
    np.testing.assert_array_equal(dead.trace.probability, absent.trace.probability)


def test_real_newborn_eeg_stays_in(data):
    """Two clips each have an electrode with hundreds of microvolts of mains."""
    paths = [*data.glob("helsinki/*.edf"), *data.glob("neonatal-unlabelled/*.edf")]
    assert len(paths) == 46
    with_faults = {}
    for path in paths:
        recording = read(path)
        front_end = FrontEnd(SETTINGS, recording.sfreq, recording.montage, None)
        block = front_end.push(recording.read(0, recording.n_times))
        assert block.ready[29:].sum(axis=1).min() >= 14, path
        assert recording.notes == ()
        if block.faults.any():
            with_faults[path.stem] = set(block.faults[block.faults > 0].tolist())
    assert set(with_faults) == {"eeg50", "eeg78"}
    assert all(Fault.MAINS in kinds for kinds in with_faults.values())
