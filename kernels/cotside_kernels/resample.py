"""A causal polyphase resampler that carries its state between chunks."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from cotside_kernels.arrays import Bools, Floats, aligned
from cotside_kernels.jit import kernel
from cotside_kernels.simd import WIDE, broadcast_wide, load_wide, multiply_add, padded, store

_ZERO_CROSSINGS = 10
DELAY = _ZERO_CROSSINGS  # In samples of the lower rate.
_KAISER_BETA = 5.0
_MAX_PHASES = 1024
_PIECE = 1024  # Samples at a time, which then stay in the cache.


class Resampler:
    """Changes the rate by any fraction, with the low-pass filter of ``scipy.signal.resample_poly``.

    Output sample m stands at time m / ``target`` and uses no input from after that time. The price
    is a delay of ten samples of the lower rate. Equal rates pass through the same filter, so that
    the delay does not depend on the recording. Ratios that need more than 1024 phases take the
    nearest earlier one, less than a thousandth of an input sample away.
    """

    def __init__(self, sfreq: Fraction, target: Fraction, n_channels: int) -> None:
        ratio = target / sfreq
        self._up, self._down = ratio.numerator, ratio.denominator
        self._taps = _design(ratio)
        self._n_channels = n_channels
        self._n_kept = self._taps.shape[1] - 1
        self._samples = aligned((self._n_kept + _PIECE, padded(n_channels, WIDE)), np.float64)
        self._position = 0  # Of the next output in the next chunk, in 1/up of an input sample.

    def restart(self, channels: Bools) -> None:
        """Make the chosen channels forget their past, NaN included."""
        self._samples[: self._n_kept, np.flatnonzero(channels)] = 0.0

    def __call__(self, chunk: Floats) -> Floats:
        """Resample ``(n_channels, n_times)``, giving every output that the input so far fixes."""
        if chunk.ndim != 2 or len(chunk) != self._n_channels:
            raise ValueError(f"expected shape ({self._n_channels}, n_times), got {chunk.shape}")
        n_times = chunk.shape[1]
        if n_times > _PIECE:
            return np.hstack([self(chunk[:, at : at + _PIECE]) for at in range(0, n_times, _PIECE)])
        self._samples[self._n_kept : self._n_kept + n_times, : self._n_channels] = chunk.T
        n_out = max(0, -((self._position - n_times * self._up) // self._down))
        out = np.empty((n_out, self._samples.shape[1]))
        _resample(self._samples, n_times, self._taps, self._position, self._up, self._down, out)
        self._position += n_out * self._down - n_times * self._up
        return out[:, : self._n_channels].T


@lru_cache(maxsize=8)
def _design(ratio: Fraction) -> Floats:
    """A Kaiser-windowed sinc as ``(n_phases, n_taps)``, the oldest sample's tap first."""
    n_phases = min(ratio.numerator, _MAX_PHASES)
    half_width = _ZERO_CROSSINGS / min(ratio, Fraction(1))
    n_taps = 4 * math.ceil((math.floor(2 * half_width) + 1) / 4)
    age = np.arange(n_taps)[::-1] + np.arange(n_phases)[:, np.newaxis] / n_phases
    offset = age / float(half_width) - 1.0
    window = np.i0(_KAISER_BETA * np.sqrt(np.clip(1.0 - offset**2, 0.0, None)))
    taps: Floats = np.where(offset <= 1.0, np.sinc(_ZERO_CROSSINGS * offset) * window, 0.0)
    taps *= n_phases / taps.sum()
    return taps


@kernel
def _resample(
    samples: Floats, n_times: int, taps: Floats, position: int, up: int, down: int, out: Floats
) -> None:
    """It ends by moving to the front the samples that the next outputs will need."""
    (n_phases, n_taps), width = taps.shape, out.shape[1]
    for index in range(len(out)):
        oldest, remainder = divmod(position + index * down, up)
        weights = taps[remainder * n_phases // up]
        for lane in range(0, width, 3 * WIDE):
            # Three vectors share each weight. Beyond the last channel, they repeat a vector.
            second, third = min(WIDE, width - WIDE - lane), min(2 * WIDE, width - WIDE - lane)
            a = b = c = d = e = f = broadcast_wide(0.0)
            for pair in range(n_taps // 2):
                even, odd = broadcast_wide(weights[2 * pair]), broadcast_wide(weights[2 * pair + 1])
                at = (oldest + 2 * pair) * width + lane
                a = multiply_add(even, load_wide(samples, at), a)
                b = multiply_add(even, load_wide(samples, at + second), b)
                c = multiply_add(even, load_wide(samples, at + third), c)
                d = multiply_add(odd, load_wide(samples, at + width), d)
                e = multiply_add(odd, load_wide(samples, at + width + second), e)
                f = multiply_add(odd, load_wide(samples, at + width + third), f)
            store(out, index * width + lane, a + d)
            store(out, index * width + lane + second, b + e)
            store(out, index * width + lane + third, c + f)
    for at in range(0, (n_taps - 1) * width, WIDE):
        store(samples, at, load_wide(samples, at + n_times * width))
