"""Simulated waveforms of a ward, to test with. They share no code with those of training.

Each gives a value for each of ``times_s``, with a peak of about 1.
"""

import numpy as np
from numpy.random import Generator

from cotside_kernels.arrays import Floats

SPIKE_UV, VENTILATOR_UV, HANDLING_UV = (50, 400), (10, 60), (40, 150)
_SPIKE_HZ, _SPIKE_SIGMA_S, _VENTILATOR_HZ = (1, 3.5), (0.01, 0.03), (6, 15)


def spike_train(times_s: Floats, rng: Generator) -> Floats:
    """Gaussian spikes whose rate drifts up or down by 10 to 30% in half a minute."""
    rate_hz, sigma_s = rng.uniform(*_SPIKE_HZ), rng.uniform(*_SPIKE_SIGMA_S)
    drift = rng.choice([-1, 1]) * rng.uniform(0.1, 0.3) / 30
    wave, at_s = np.zeros(len(times_s)), rng.uniform(0, 1 / rate_hz)
    while at_s < times_s[-1]:
        wave += rng.normal(1, 0.1) * np.exp(-0.5 * ((times_s - at_s) / sigma_s) ** 2)
        at_s += rng.normal(1, 0.03) / (rate_hz * (1 + drift * (at_s - times_s[-1] / 2)))
    return wave


def ventilation(times_s: Floats, rng: Generator, *, changes: bool = False) -> Floats:
    """With a second harmonic. If it ``changes``, its rate is turned to another half way through."""
    first_hz, second_hz = rng.uniform(*_VENTILATOR_HZ, 2)
    is_later = changes & (times_s > times_s[-1] / 2)
    phase = 2 * np.pi * np.cumsum(np.where(is_later, second_hz, first_hz)) * times_s[1]
    return np.asarray(np.sin(phase) + 0.2 * np.sin(2 * phase + rng.uniform(0, 2 * np.pi)))


def square_wave(times_s: Floats, rng: Generator) -> Floats:
    cycles = rng.choice([0.5, 1, 2, 4]) * times_s + rng.random()
    return np.where(cycles % 1 < 0.5, 0.5, -0.5)


def patting(times_s: Floats, rng: Generator) -> Floats:
    """A damped swing at each pat of a hand, two or three times a second."""
    rate_hz = rng.uniform(1.8, 3.2)
    pats_s = np.cumsum(rng.normal(1, 0.04, round(1.2 * rate_hz * times_s[-1]))) / rate_hz
    since_s = (times_s[:, np.newaxis] - pats_s).clip(min=0)
    swings = np.exp(-since_s / 0.1) * np.sin(2 * np.pi * 5 * since_s)
    return np.asarray(1.6 * swings @ rng.normal(1, 0.2, len(pats_s)))


def rocking(times_s: Floats, rng: Generator) -> Floats:
    sway = 0.4 * np.sin(2 * np.pi * times_s / rng.uniform(8, 20) + rng.uniform(0, 7))
    return np.asarray(np.sin(2 * np.pi * rng.uniform(0.6, 1.2) * times_s + sway))
