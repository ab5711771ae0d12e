"""Statistics of each second of each channel, from which signal quality is judged."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cotside_kernels.arrays import Floats, Integers
from cotside_kernels.jit import kernel
from cotside_kernels.simd import LANES, broadcast, greater, largest, lesser, load, smallest
from cotside_kernels.sums import dot


class Extremes(NamedTuple):
    """Each ``(n_seconds, n_channels)``. The extremes are NaN where a sample is not finite.

    A sample is near an extreme if it is within a tenth of the span. ``probed_power`` is the mean
    square of the stretch's products with the probes, taken while it is in the processor's cache.
    """

    low: Floats
    high: Floats
    share_at_extremes: Floats
    share_near_extremes: Floats
    probed_power: Floats


class Content(NamedTuple):
    """``tones`` is ``(n_seconds, n_channels, n_tones)``; the rest is what is left without them."""

    tones_rms: Floats
    rest_rms: Floats
    rest_correlation: Floats


def extremes(signals: Floats, edges: Integers, probes: Floats) -> Extremes:
    """Describe ``(n_channels, n_times)`` between successive ``edges``."""
    out = np.zeros((5, len(edges) - 1, len(signals)))
    _extremes(_checked(signals, edges, probes.shape[1]), edges, probes, out)
    return Extremes(*out)


def content(signals: Floats, edges: Integers, cycles_per_sample: Sequence[float]) -> Content:
    """Split each stretch into its mean, pure tones and the rest, with its lag-one correlation."""
    signals = _checked(signals, edges)
    longest = int(np.diff(edges).max(initial=0))
    out = np.empty((len(edges) - 1, len(signals), len(cycles_per_sample) + 2))
    _content(signals, edges, *_tones(tuple(cycles_per_sample), longest), out)
    return Content(out[..., :-2], out[..., -2], out[..., -1])


@lru_cache(maxsize=8)
def _tones(cycles_per_sample: tuple[float, ...], n_times: int) -> tuple[Floats, Floats]:
    phase = 2 * np.pi * np.outer(cycles_per_sample, np.arange(n_times))
    return np.cos(phase), np.sin(phase)


def _checked(signals: Floats, edges: Integers, shortest: int = 2) -> Floats:
    if edges[0] < 0 or edges[-1] > signals.shape[1] or (edges[1:] - edges[:-1] < shortest).any():
        raise ValueError("the edges must rise, and lie within the signal")
    return np.ascontiguousarray(signals, dtype=np.float64)


@kernel
def _extremes(signals: Floats, edges: Integers, probes: Floats, out: Floats) -> None:
    for channel in range(len(signals)):
        for second in range(len(edges) - 1):
            samples = signals[channel, edges[second] : edges[second + 1]]
            low, high = _bounds(samples)
            middle, far = (low + high) / 2, 0.4 * (high - low)
            n_extreme = n_near = n_finite = 0
            for index in range(len(samples)):
                n_extreme += (samples[index] == low) | (samples[index] == high)
                n_near += abs(samples[index] - middle) > far
                n_finite += abs(samples[index]) < np.inf
            if n_finite < len(samples):
                low = high = np.nan
            out[0, second, channel], out[1, second, channel] = low, high
            out[2, second, channel] = n_extreme / len(samples)
            out[3, second, channel] = n_near / len(samples)
            for probe in range(len(probes)):
                out[4, second, channel] += dot(probes[probe], samples) ** 2 / len(probes)


@kernel
def _bounds(samples: Floats) -> tuple[float, float]:
    """LLVM vectorises neither. Two of each hide the comparisons' latency."""
    low = high = lower = higher = broadcast(samples[0])
    whole = len(samples) - len(samples) % (2 * LANES)
    for at in range(0, whole, 2 * LANES):
        first, second = load(samples, at), load(samples, at + LANES)
        low, high = lesser(low, first), greater(high, first)
        lower, higher = lesser(lower, second), greater(higher, second)
    least, most = smallest(lesser(low, lower)), largest(greater(high, higher))
    for index in range(whole, len(samples)):
        least, most = min(least, samples[index]), max(most, samples[index])
    return least, most


@kernel
def _content(signals: Floats, edges: Integers, cosines: Floats, sines: Floats, out: Floats) -> None:
    scratch, ones = np.empty(cosines.shape[1]), np.ones(cosines.shape[1])
    for channel in range(len(signals)):
        for second in range(len(edges) - 1):
            samples = signals[channel, edges[second] : edges[second + 1]]
            n_times = len(samples)
            rest, mean = scratch[:n_times], dot(samples, ones) / n_times
            for index in range(n_times):
                rest[index] = samples[index] - mean
            for tone in range(len(cosines)):
                cosine, sine = cosines[tone], sines[tone]
                a, b = 2 * dot(rest, cosine) / n_times, 2 * dot(rest, sine) / n_times
                for index in range(n_times):
                    rest[index] -= a * cosine[index] + b * sine[index]
                out[second, channel, tone] = np.sqrt((a * a + b * b) / 2)
            energy = dot(rest, rest)
            out[second, channel, -2] = np.sqrt(energy / n_times)
            out[second, channel, -1] = dot(rest[1:], rest) / energy
