"""Daubechies' wavelet with four vanishing moments."""

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel
from cotside_kernels.measures import as_rows
from cotside_kernels.sums import dot

_LOW = np.array(
    [
        0.2303778133088965,
        0.7148465705529157,
        0.6308807679298589,
        -0.027983769416859854,
        -0.18703481171909309,
        0.030841381835560764,
        0.0328830116668852,
        -0.010597401785069032,
    ]
)
_HIGH = _LOW[::-1] * np.array([1, -1] * 4)
_TAPS = 8


def wavelet_energies(signals: Floats, n_levels: int) -> Floats:
    """The sum of squares of each level's details, finest first, then of the approximation.

    Level k holds 1/2ᵏ⁺¹ to 1/2ᵏ of the sampling rate. The ends are mirrored.
    """
    signals = as_rows(signals, _TAPS)
    out = np.empty((len(signals), n_levels + 1))
    _energies(signals, _LOW, _HIGH, out)
    return out


def band_filters(level: int) -> tuple[Floats, Floats]:
    """The taps that give a level's approximation and detail at every sample, with unit gain."""
    approximation = detail = np.ones(1)
    for step in 2 ** np.arange(level):
        spread = np.zeros((2, step * (_TAPS - 1) + 1))
        spread[:, ::step] = np.array([_LOW, _HIGH]) / np.sqrt(2)
        approximation, detail = (np.convolve(approximation, taps) for taps in spread)
    return approximation, detail


@kernel
def _energies(signals: Floats, low: Floats, high: Floats, out: Floats) -> None:
    longest, margin = signals.shape[1], _TAPS - 1
    extended = np.zeros(longest + 2 * _TAPS)
    approximation, detail = np.empty(longest), np.empty(longest)
    for row in range(len(signals)):
        x = signals[row]
        for level in range(out.shape[1] - 1):
            for i in range(len(x)):
                extended[margin + i] = x[i]
            for i in range(margin):
                extended[margin - 1 - i], extended[margin + len(x) + i] = x[i], x[len(x) - 1 - i]
            n_out = (len(x) + margin) // 2
            for i in range(n_out):
                smooth = rough = 0.0
                for tap in range(_TAPS):
                    sample = extended[np.uint64(2 * i + 1 + tap)]
                    smooth, rough = smooth + low[tap] * sample, rough + high[tap] * sample
                approximation[i], detail[i] = smooth, rough
            x = approximation[:n_out]
            out[row, level] = dot(detail[:n_out], detail)
        out[row, -1] = dot(x, x)
