"""Measures of a signal's shape in time. A derivative is a difference of successive samples."""

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel
from cotside_kernels.measures import as_rows
from cotside_kernels.sums import dot

WAVEFORM = (
    "line_length rms hjorth_activity hjorth_mobility hjorth_complexity zero_crossings "
    "zero_crossings_d1 zero_crossings_d2 variance_d1 variance_d2 skewness kurtosis "
    "nonlinear_energy extrema"
).split()


def waveform_measures(signals: Floats) -> Floats:
    """A column for each of ``WAVEFORM``. The kurtosis is the excess over a Gaussian's."""
    signals = as_rows(signals, 4)
    out = np.empty((len(signals), len(WAVEFORM)))
    _waveform(signals, out)
    return out


@kernel
def _waveform(signals: Floats, out: Floats) -> None:
    n_times = signals.shape[1]
    ones, centred, work = np.ones(n_times), np.empty(n_times), np.empty(n_times)
    slopes, bends = np.empty(n_times - 1), np.empty(n_times - 2)
    for row in range(len(signals)):
        x, found = signals[row], out[row]
        for i in range(n_times - 1):
            slopes[i] = x[i + 1] - x[i]
            work[i] = abs(slopes[i])
        n_extrema = 0
        for i in range(n_times - 2):
            bends[i] = slopes[i + 1] - slopes[i]
            n_extrema += slopes[i] * slopes[i + 1] < 0
        found[0], found[1] = dot(work[:-1], ones), np.sqrt(dot(x, x) / n_times)
        of_slopes, of_bends = _variance(slopes, ones, work), _variance(bends, ones, work)
        activity = _variance(x, ones, centred)
        found[2], found[3] = activity, np.sqrt(of_slopes / activity)
        found[4] = np.sqrt(of_bends / of_slopes) / found[3]
        found[5], found[6], found[7] = _crossings(x), _crossings(slopes), _crossings(bends)
        found[8], found[9] = of_slopes, of_bends
        for i in range(n_times):
            work[i] = centred[i] * centred[i]
        found[10] = dot(work, centred) / n_times / activity**1.5
        found[11] = dot(work, work) / n_times / activity**2 - 3
        found[12] = (dot(x[1:-1], x[1:]) - dot(x[2:], x)) / (n_times - 2)  # Teager and Kaiser's.
        found[13] = n_extrema


@kernel
def _variance(x: Floats, ones: Floats, centred: Floats) -> float:
    mean = dot(x, ones) / len(x)
    for i in range(len(x)):
        centred[i] = x[i] - mean
    return dot(centred[: len(x)], centred) / len(x)


@kernel
def _crossings(x: Floats) -> int:
    count = 0
    for i in range(len(x) - 1):
        count += (x[i] < 0) != (x[i + 1] < 0)
    return count
