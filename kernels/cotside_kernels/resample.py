"""A causal polyphase resampler that carries its state between chunks."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike

from cotside_kernels.arrays import Bools, Floats, aligned
from cotside_kernels.jit import inlined_kernel, kernel
from cotside_kernels.simd import (
    LANES,
    WIDE,
    broadcast_wide,
    load,
    load_wide,
    multiply_add,
    padded,
    store,
)

_ZERO_CROSSINGS = 10
DELAY = _ZERO_CROSSINGS  # In samples of the lower rate.
_KAISER_BETA = 5.0
_MAX_PHASES = 1024
_PIECE = 256  # Samples at a time, which then stay in the cache.


class Resampler:
    """Changes the rate by any fraction, with the low-pass filter of ``scipy.signal.resample_poly``.

    Output sample m stands at time m / ``target`` and uses no input from after that time. The price
    is a delay of ten samples of the lower rate. Equal rates pass through the same filter, so that
    the delay does not depend on the recording. Ratios that need more than 1024 phases take the
    nearest earlier one, less than a thousandth of an input sample away.
    """

    def __init__(
        self, sfreq: Fraction, target: Fraction, n_channels: int, dtype: DTypeLike = np.float64
    ) -> None:
        ratio = target / sfreq
        self._up, self._down = ratio.numerator, ratio.denominator
        self._taps = _design(ratio)
        self._n_channels, self._dtype = n_channels, dtype
        self._n_kept = self._taps.shape[1] - 1
        self._recent = aligned((self._n_kept + _PIECE, padded(n_channels, WIDE)), np.float64)
        self._position = 0  # Of the next output in the next chunk, in 1/up of an input sample.

    def restart(self, channels: Bools) -> None:
        """Make the chosen channels forget their past, NaN included."""
        self._recent[: self._n_kept, np.flatnonzero(channels)] = 0.0

    def __call__(self, chunk: Floats) -> Floats:
        """Resample ``(n_channels, n_times)``, giving every output that the input so far fixes."""
        if chunk.ndim != 2 or len(chunk) != self._n_channels:
            raise ValueError(f"expected shape ({self._n_channels}, n_times), got {chunk.shape}")
        return self.by_time(chunk.T)

    def by_time(self, samples: Floats) -> Floats:
        """The same from ``(n_times, width)``. A filter bank's padded output needs no copy."""
        n_times, width = len(samples), padded(self._n_channels)
        if samples.shape[1] != width or not samples.flags.carray or samples.dtype != np.float64:
            given, samples = samples, np.zeros((n_times, width))
            samples[:, : self._n_channels] = given[:, : self._n_channels]
        n_out = max(0, -((self._position - n_times * self._up) // self._down))
        out = np.empty((self._n_channels, n_out), self._dtype)
        _resample(samples, self._recent, self._taps, self._position, self._up, self._down, out)
        self._position += n_out * self._down - n_times * self._up
        return out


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
    samples: Floats, recent: Floats, taps: Floats, position: int, up: int, down: int, out: Floats
) -> None:
    """``recent`` starts with the samples that the next outputs need, and takes in each piece."""
    (n_phases, n_taps), width, index = taps.shape, recent.shape[1], 0
    sums = np.empty(width)
    for start in range(0, len(samples), _PIECE):
        n_times = min(_PIECE, len(samples) - start)
        for time in range(n_times):
            for lane in range(0, samples.shape[1], LANES):
                values = load(samples, (start + time) * samples.shape[1] + lane)
                store(recent, (n_taps - 1 + time) * width + lane, values)
        while position < n_times * up:
            oldest, remainder = divmod(position, up)
            _weigh(recent, oldest * width, taps[remainder * n_phases // up], sums)
            for channel in range(len(out)):
                out[channel, index] = sums[channel]
            position, index = position + down, index + 1
        position -= n_times * up
        for at in range(0, (n_taps - 1) * width, WIDE):
            store(recent, at, load_wide(recent, at + n_times * width))


@inlined_kernel
def _weigh(samples: Floats, first: int, weights: Floats, out: Floats) -> None:
    """One output of every channel."""
    width = len(out)
    for lane in range(0, width, 3 * WIDE):
        # Three vectors share each weight. Beyond the last channel, they repeat a vector.
        second, third = min(WIDE, width - WIDE - lane), min(2 * WIDE, width - WIDE - lane)
        a = b = c = d = e = f = broadcast_wide(0.0)
        for pair in range(len(weights) // 2):
            even, odd = broadcast_wide(weights[2 * pair]), broadcast_wide(weights[2 * pair + 1])
            at = first + 2 * pair * width + lane
            a = multiply_add(even, load_wide(samples, at), a)
            b = multiply_add(even, load_wide(samples, at + second), b)
            c = multiply_add(even, load_wide(samples, at + third), c)
            d = multiply_add(odd, load_wide(samples, at + width), d)
            e = multiply_add(odd, load_wide(samples, at + width + second), e)
            f = multiply_add(odd, load_wide(samples, at + width + third), f)
        store(out, lane, a + d)
        store(out, lane + second, b + e)
        store(out, lane + third, c + f)
