"""The two branches of the heuristic detector, as Ansari et al. (2019), section 2.3, outline it.

Each gives a margin, which is 1 or more where its rules hold. The 120 ms, 60 ms, six spikes and 0.8
are the paper's; the other bounds are ours.
"""

import numpy as np
from scipy import fft, ndimage

from cotside_kernels.arrays import Floats, Integers
from cotside_kernels.jit import kernel
from cotside_kernels.measures import as_rows
from cotside_kernels.sums import dot

_SMOOTHING_S, _SHORTEST_SPIKE_S, _N_SPIKES, _ALIKE = 0.12, 0.06, 6, 0.8
_THRESHOLD_SHARE = 0.4  # Of the energy's standard deviation plus its upper quartile.
_ISOLATION = 4.0  # A spike's peak energy over the mean on both sides of it.
_LONGEST_PAUSE_S, _SHAPE_S, _SLACK_S = 3.0, 0.5, 0.05
_PEAK_HEIGHT, _IRREGULARITY = 0.4, 0.15


def spike_train_margins(signals: Floats, sfreq: int) -> Floats:
    """The highest mean correlation among six successive spikes, over 0.8; 0 without six."""
    signals = as_rows(signals, 2 * sfreq)
    x = signals[:, 1:-1]
    energy = np.abs(x * x - signals[:, 2:] * signals[:, :-2])
    energy = ndimage.uniform_filter1d(energy, round(_SMOOTHING_S * sfreq), axis=1)
    quartile = 3 * energy.shape[1] // 4
    thresholds = energy.std(axis=1) + np.partition(energy, quartile, axis=1)[:, quartile]
    out = np.zeros(len(signals))
    _trains(np.ascontiguousarray(x), energy, _THRESHOLD_SHARE * thresholds, sfreq, out)
    return out / _ALIKE


def rhythm_margins(signals: Floats) -> Floats:
    """The lesser of two margins, over the autocorrelation's first two periods.

    Its two peaks must average 0.4, and the spacing of its zeros must vary by under 15%.
    """
    signals = as_rows(signals, 8)
    n_times = signals.shape[1]
    spectra = fft.rfft(signals - signals.mean(axis=1, keepdims=True), 2 * n_times)
    correlations = fft.irfft(spectra.real**2 + spectra.imag**2)[:, : 2 * n_times // 3]
    out = np.zeros(len(signals))
    _rhythms(np.ascontiguousarray(correlations), out)
    return out


@kernel
def _trains(signals: Floats, energy: Floats, thresholds: Floats, sfreq: int, out: Floats) -> None:
    length, slack = round(_SHAPE_S * sfreq), round(_SLACK_S * sfreq)
    peaks = np.empty(signals.shape[1], np.intp)
    for row in range(len(signals)):
        n_peaks = _find_spikes(energy[row], thresholds[row], sfreq, length // 2 + slack, peaks)
        alike = np.zeros((n_peaks, _N_SPIKES))  # Between each spike and each of the five before.
        n_successive = 0
        for k in range(n_peaks):
            follows = k > 0 and peaks[k] - peaks[k - 1] <= _LONGEST_PAUSE_S * sfreq
            n_successive = min(n_successive + 1, _N_SPIKES) if follows else 1
            for back in range(1, n_successive):
                first, second = peaks[k] - length // 2, peaks[k - back] - length // 2
                alike[k, back] = _likeness(signals[row], first, second, length, slack)
            if n_successive == _N_SPIKES:
                total = 0.0
                for late in range(1, _N_SPIKES):
                    for back in range(1, late + 1):
                        total += alike[k - _N_SPIKES + 1 + late, back]
                out[row] = max(out[row], total / (_N_SPIKES * (_N_SPIKES - 1) // 2))


@kernel
def _find_spikes(energy: Floats, threshold: float, sfreq: int, edge: int, peaks: Integers) -> int:
    """Note the peak of each stretch above the threshold that lasts and stands alone."""
    n_peaks = start = peak = 0
    for time in range(len(energy)):
        if energy[time] > threshold:
            peak = time if time == start or energy[time] > energy[peak] else peak
            continue
        length = time - start
        if length > _SHORTEST_SPIKE_S * sfreq and edge <= peak < len(energy) - edge:
            around = 0.0
            for step in range(length):
                around += (
                    energy[max(start - 1 - step, 0)] + energy[min(time + step, len(energy) - 1)]
                )
            if energy[peak] >= _ISOLATION * around / (2 * length):
                peaks[n_peaks] = peak
                n_peaks += 1
        start = time + 1
    return n_peaks


@kernel
def _likeness(x: Floats, first: int, second: int, length: int, slack: int) -> float:
    """Pearson's correlation of two stretches, at the best shift of the second."""
    a, best = x[first : first + length], 0.0
    a_sum = a.sum()
    a_spread = dot(a, a) - a_sum**2 / length
    for start in range(second - slack, second + slack + 1):
        b = x[start : start + length]
        b_sum = b.sum()
        spreads = a_spread * (dot(b, b) - b_sum**2 / length)
        best = max(best, (dot(a, b) - a_sum * b_sum / length) / np.sqrt(spreads))
    return best


@kernel
def _rhythms(correlations: Floats, out: Floats) -> None:
    zeros, peaks = np.empty(5), np.empty(5)
    for row in range(len(correlations)):
        r, n_zeros, highest = correlations[row], 0, 0.0
        for lag in range(1, len(r)):
            highest = max(highest, r[lag - 1])
            if n_zeros < 5 and (r[lag] < 0) != (r[lag - 1] < 0):
                zeros[n_zeros], peaks[n_zeros] = lag - r[lag] / (r[lag] - r[lag - 1]), highest
                n_zeros, highest = n_zeros + 1, 0.0
        if n_zeros == 5:
            periods = zeros[2:] - zeros[:-2]  # Whole ones: a sharp wave's halves are unequal.
            irregularity = periods.std() / periods.mean()
            height = (peaks[2] + peaks[4]) / (2 * r[0])
            out[row] = min(height / _PEAK_HEIGHT, _IRREGULARITY / irregularity)
