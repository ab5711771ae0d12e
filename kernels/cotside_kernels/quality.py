"""Statistics of one second of one signal, from which its quality is judged."""

from functools import lru_cache

import numpy as np

from cotside_kernels.arrays import Floats, Integers
from cotside_kernels.jit import inlined_kernel, kernel
from cotside_kernels.simd import (
    WIDE,
    broadcast_wide,
    greater,
    largest,
    lesser,
    load_wide,
    multiply_add,
    smallest,
    store,
    total,
)


@lru_cache(maxsize=8)
def tone_waves(cycles_per_sample: tuple[float, ...], n_times: int) -> Floats:
    """A cosine and a sine for each tone, as ``(n_tones, 2, n_times)``."""
    phase = 2 * np.pi * np.outer(cycles_per_sample, np.arange(n_times))
    return np.stack([np.cos(phase), np.sin(phase)], axis=1)


@kernel
def differences(signals: Floats, pairs: Integers, out: Floats) -> bool:
    """A row for each pair of signals, where -1 is silence, and whether all of them are finite.

    A signal less itself is NaN.
    """
    silence, n_finite = np.zeros(signals.shape[1]), 0
    for row in range(len(pairs)):
        plus, minus, target = pairs[row, 0], pairs[row, 1], out[row]
        first = signals[plus] if plus >= 0 else silence
        second = signals[minus] if minus >= 0 else silence
        for index in range(len(target)):
            target[index] = np.nan if plus == minus else first[index] - second[index]
            n_finite += abs(target[index]) < np.inf
    return n_finite == out.size


@inlined_kernel
def extremes(samples: Floats) -> tuple[float, float, float, float]:
    """The lowest and the highest, NaN if a sample is not finite, and two shares of the samples.

    Those are at an extreme, and within a tenth of the span of one.
    """
    lows = highs = broadcast_wide(samples[0])  # LLVM vectorises neither by itself.
    whole = len(samples) - len(samples) % WIDE
    for at in range(0, whole, WIDE):
        lows, highs = lesser(lows, load_wide(samples, at)), greater(highs, load_wide(samples, at))
    low, high = smallest(lows), largest(highs)
    for index in range(whole, len(samples)):
        low, high = min(low, samples[index]), max(high, samples[index])
    middle, far = (low + high) / 2, 0.4 * (high - low)
    n_extreme = n_near = n_finite = 0
    for index in range(len(samples)):
        n_extreme += (samples[index] == low) | (samples[index] == high)
        n_near += abs(samples[index] - middle) > far
        n_finite += abs(samples[index]) < np.inf
    if n_finite < len(samples):
        low = high = np.nan
    return low, high, n_extreme / len(samples), n_near / len(samples)


@inlined_kernel
def products(samples: Floats, waves: Floats) -> tuple[float, float]:
    """With each of two rows, over the shorter length."""
    n_times, second = min(len(samples), waves.shape[1]), waves.shape[1]
    whole = n_times - n_times % (2 * WIDE)
    a = b = c = d = broadcast_wide(0.0)
    for at in range(0, whole, 2 * WIDE):
        x, y = load_wide(samples, at), load_wide(samples, at + WIDE)
        a, b = (
            multiply_add(x, load_wide(waves, at), a),
            multiply_add(x, load_wide(waves, second + at), b),
        )
        c = multiply_add(y, load_wide(waves, at + WIDE), c)
        d = multiply_add(y, load_wide(waves, second + at + WIDE), d)
    first_sum, second_sum = total(a + c), total(b + d)
    for index in range(whole, n_times):
        first_sum += samples[index] * waves[0, index]
        second_sum += samples[index] * waves[1, index]
    return first_sum, second_sum


@inlined_kernel
def content(samples: Floats, waves: Floats, tones_rms: Floats, rest: Floats) -> tuple[float, float]:
    """Split the samples into their mean, the ``tone_waves`` and the rest.

    It fills ``tones_rms``, and gives the rest's RMS and its correlation at a lag of one. ``rest``
    is room for at least one vector more than the samples.
    """
    n_times = len(samples)
    whole, sums = n_times - n_times % WIDE, broadcast_wide(0.0)
    for at in range(0, whole, WIDE):
        sums = sums + load_wide(samples, at)
    mean = total(sums) / n_times
    for index in range(whole, n_times):
        mean += samples[index] / n_times
    for index in range(n_times):
        rest[index] = samples[index] - mean
    for tone in range(len(waves)):
        a, b = products(rest[:n_times], waves[tone])
        a, b, cosine, sine = 2 * a / n_times, 2 * b / n_times, waves[tone, 0], waves[tone, 1]
        for index in range(n_times):
            rest[index] -= a * cosine[index] + b * sine[index]
        tones_rms[tone] = np.sqrt((a * a + b * b) / 2)
    energy = lagged = broadcast_wide(0.0)
    store(rest, n_times, energy)
    for at in range(0, n_times, WIDE):
        energy = multiply_add(load_wide(rest, at), load_wide(rest, at), energy)
        lagged = multiply_add(load_wide(rest, at), load_wide(rest, at + 1), lagged)
    return np.sqrt(total(energy) / n_times), total(lagged) / total(energy)
