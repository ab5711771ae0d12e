"""Finding heartbeats in a lead, and what in the EEG is locked to them."""

import numpy as np

from cotside.detection.waveform_fit import foreseen_share, nearest_sum
from cotside_kernels.arrays import Floats, Integers

QRS_BAND_HZ, WHOLE_BAND_HZ = (12.0, 30.0), (2.0, 30.0)
_SHORTEST_BEAT_S, _LONGEST_BEAT_S = 0.23, 0.9
_QRS_REACH_S = 0.06
_LOWEST_PEAK = 0.4  # Of the typical one.
_MOST_JITTER = 0.025  # From one interval to the next. Discharges keep time less well.
_FEWEST_REGULAR, _REGULAR_WITHIN = 0.85, 0.15
_LEAST_LIKENESS = 0.85
_LEAST_SHARE = 0.15
_LEAST_SHARPNESS = 0.12  # The share of a beat's power in the QRS band. Discharges are blunter.


def find_beats(qrs: Floats, whole: Floats, sfreq: float) -> Floats | None:
    """The times of the beats in a lead that is filtered to the two bands above.

    None unless they are as narrow, alike and regular as a heart's. So a seizure that shows in the
    lead is never taken for the pulse.
    """
    reach = round(_QRS_REACH_S * sfreq)
    around = np.arange(-reach, reach + 1)
    rough = _peaks(np.abs(qrs), sfreq, 2 * reach)
    if len(rough) < len(qrs) / sfreq / _LONGEST_BEAT_S:
        return None
    shapes = qrs[rough[:, np.newaxis] + around]
    sign = np.sign(shapes[:, reach])
    template = shapes[sign == (1 if sign.sum() >= 0 else -1)].mean(axis=0)
    beats = _peaks(np.correlate(qrs, template, "same"), sfreq, 2 * reach)
    if len(beats) < len(qrs) / sfreq / _LONGEST_BEAT_S:
        return None
    intervals, shapes = np.diff(beats), qrs[beats[:, np.newaxis] + around]
    typical = np.median(intervals)
    likeness = shapes @ template / np.linalg.norm(shapes, axis=1) / np.linalg.norm(template)
    cycles = beats[1:-1, np.newaxis] + np.arange(-int(typical) // 2, int(typical) // 2)
    sharp, broad = (
        np.sum(each.take(cycles, mode="clip").mean(axis=0) ** 2) for each in (qrs, whole)
    )
    is_heart = (
        np.mean(np.abs(intervals / typical - 1) < _REGULAR_WITHIN) >= _FEWEST_REGULAR
        and np.median(np.abs(np.diff(intervals))) <= max(_MOST_JITTER * typical, 1)
        and np.median(likeness) >= _LEAST_LIKENESS
        and sharp >= _LEAST_SHARPNESS * broad
    )
    return beats / sfreq if is_heart else None


def heart_part(eeg: Floats, beats_s: Floats, times_s: Floats) -> Floats:
    """What is locked to the beats, in the channels where that is much; zeros in the others."""
    waves = _locked_waves(beats_s, times_s)
    is_locked = foreseen_share(waves, eeg) >= _LEAST_SHARE
    return nearest_sum(waves, eeg) * is_locked[:, np.newaxis]


def _locked_waves(beats_s: Floats, times_s: Floats) -> Floats:
    """``(n_times, n_waves)``: harmonics of the cardiac phase, whose sums are all that is locked.

    This is the model of Glover, Li and Ress, Magn Reson Med 44:162 (2000).
    """
    period_s = float(np.median(np.diff(beats_s)))
    counts = np.append(0, np.cumsum(np.rint(np.diff(beats_s) / period_s)))  # One may be missed.
    outside_s = times_s - times_s.clip(beats_s[0], beats_s[-1])
    cycles = np.interp(times_s, beats_s, counts) + outside_s / period_s
    phases = (
        2
        * np.pi
        * np.outer(cycles, np.arange(1, 1 + int(period_s / (times_s[1] - times_s[0]) / 2)))
    )
    return np.hstack([np.cos(phases), np.sin(phases)])


def _peaks(values: Floats, sfreq: float, margin: int) -> Integers:
    highest = _highest_within(values, round(_SHORTEST_BEAT_S * sfreq) - 1)
    is_peak = (values == highest) & (values > _LOWEST_PEAK * np.median(highest))
    return margin + np.flatnonzero(is_peak[margin:-margin])


def _highest_within(values: Floats, reach: int) -> Floats:
    """The highest of each value and its neighbours. Each pass doubles the stretch that is seen."""
    highest, n_seen, n_wanted = np.pad(values, reach, "edge"), 1, 2 * reach + 1
    while step := min(n_seen, n_wanted - n_seen):
        highest, n_seen = np.maximum(highest[:-step], highest[step:]), n_seen + step
    return highest
