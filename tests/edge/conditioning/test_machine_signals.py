"""Signals of a plausible size that hold no EEG, and EEG that looks a little like them."""

from fractions import Fraction

import numpy as np
import pytest

import cotside
from cotside.conditioning.faults import Fault
from cotside.conditioning.front_end import FrontEnd
from cotside.conditioning.settings import FrontEndSettings
from cotside.recording.montage import choose_montage
from cotside.simulation.scalp import ELECTRODES
from cotside.simulation.simulation import Simulation
from tests.edf_files import read

SETTINGS = FrontEndSettings(((0.5, 15),), 3, 30, window_s=16)
MONTAGE = choose_montage(ELECTRODES)
TIME = np.arange(90 * 256) / 256
BAD = slice(20 * 256 + 77, 70 * 256)


@pytest.fixture(scope="module")
def eeg():
    return Simulation(90, n_seizures=0, artefacts_per_hour=0).signal()[:19]


def noise(uv):
    return np.random.default_rng(0).normal(0, uv, (19, len(TIME)))


def line(hz, uv, shape=np.asarray):
    sizes, phases = np.random.default_rng(1).uniform(0.3, 1, (2, 19, 1))
    return uv * sizes * shape(np.sin(2 * np.pi * (hz * TIME + phases)))


def frozen(n_times):
    def repeat(eeg):
        last = eeg[:, BAD.start - n_times : BAD.start]
        return last[:, (np.arange(len(TIME)) - BAD.start) % n_times]

    return repeat


def faults(data, montage=MONTAGE, n_chunks=1):
    front_end = FrontEnd(SETTINGS, Fraction(256), montage, None)
    blocks = map(front_end.push, np.array_split(data, n_chunks, axis=1))
    return np.concatenate([block.faults for block in blocks if block])


KINDS = {
    "mains": (Fault.MAINS_ONLY, lambda _: line(49.9, 60) + line(99.8, 6) + noise(1)),
    "drifting": (Fault.MAINS_ONLY, lambda _: line(60, 900) + line(0.1, 30) + noise(2)),
    "common": (Fault.MAINS_ONLY, lambda _: line(50, 80)[0] + noise(1)),
    "7.8 Hz": (Fault.TONE, lambda _: line(7.8, 100) + noise(1)),
    "exact 10 Hz": (Fault.TONE, lambda _: line(10, 100)),
    "31.25 Hz": (Fault.TONE, lambda _: line(31.25, 1000) + noise(0.5)),
    "square": (Fault.TONE, lambda _: line(15, 100, np.sign) + noise(1)),
    "gel": (Fault.SHORTED, lambda eeg: eeg[0] + noise(0.5)),
    **{f"buffer of {n}": (Fault.FROZEN, frozen(n)) for n in (2, 7, 32, 256, 701, 2560)},
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_is_a_fault_of_its_own_name_within_30_s_and_ends_with_it(eeg, kind):
    fault, make = KINDS[kind]
    data = eeg.copy()
    data[:, BAD] = make(eeg)[:, BAD]
    found = faults(data)
    assert not found[:20].any()
    assert (found[45:70] == fault).all()
    assert not found[73:].any()
    np.testing.assert_array_equal(faults(data, n_chunks=23), found)


@pytest.mark.parametrize("is_bipolar", [False, True])
@pytest.mark.parametrize("noise_uv", [0, 0.7])
def test_a_bridge_between_two_electrodes_takes_their_channel_alone(eeg, is_bipolar, noise_uv):
    data = eeg.copy()
    data[ELECTRODES.index("C3")] = data[ELECTRODES.index("P3")] + noise(noise_uv)[0]
    montage = choose_montage(MONTAGE.ch_names) if is_bipolar else MONTAGE
    found = faults(MONTAGE.apply(data) if is_bipolar else data, montage)[30:]
    assert np.compress(found.any(axis=0), MONTAGE.ch_names).tolist() == ["C3-P3"]
    assert found.max(axis=1).min() == (Fault.FLAT if is_bipolar and not noise_uv else Fault.SHORTED)


@pytest.mark.parametrize("kind", ["mains", "buffer of 701"])
def test_one_electrode_takes_its_own_channels(eeg, kind):
    fault, make = KINDS[kind]
    data, c3 = eeg.copy(), ELECTRODES.index("C3")
    data[c3, BAD] = make(eeg)[c3, BAD]
    found = faults(data)[50:70]
    assert np.compress(found.any(axis=0), MONTAGE.ch_names).tolist() == ["F3-C3", "C3-P3"]
    assert (found.max(axis=1) == fault).all()


def test_detect_does_not_count_a_frozen_amplifier_as_free_of_seizures(eeg, model):
    data = np.hstack([eeg[:, : BAD.start], frozen(700)(eeg)[:, BAD.start :]])
    with pytest.warns(cotside.CotsideWarning, match="mostly frozen"):
        result = cotside.detect(data, model, sfreq=256, ch_names=ELECTRODES)
    assert set(result.trace.status[22:]) == {"no_signal"}
    assert not result.events


def test_a_clip_that_is_tiled_stays_in(eeg):
    assert not faults(np.tile(eeg[:, : 15 * 256], 4)).any()


@pytest.mark.parametrize(("scale", "mains_uv"), [(0.1, 0), (1, 60), (0.1, 60)])
def test_real_newborn_eeg_that_is_nearly_flat_or_full_of_mains_is_still_scored(
    data, scale, mains_uv
):
    """The clips are of sick newborns, and many are suppressed before they are scaled."""
    added, shares = (line(50, mains_uv) + noise(0.5))[:, : 30 * 256], []
    for recording in map(read, sorted(data.glob("helsinki/*.edf"))):
        found = faults(scale * recording.read(0, 30 * 256)[:19] + added, recording.montage)
        shares.append(np.mean(found[12:] >= Fault.SHORTED))
    assert np.mean(shares) < (0.1 if scale < 1 and mains_uv else 0.005)
    assert max(shares) < 0.75
