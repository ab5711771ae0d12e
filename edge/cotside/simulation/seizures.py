"""Seizures: rhythmic discharges that build up, spread, slow down and fade."""

import numpy as np

from cotside.simulation.scalp import field
from cotside_kernels.arrays import Floats


def discharge(rng: np.random.Generator, times_s: Floats, focus: str) -> Floats:
    """One seizure as ``(n_electrodes, len(times_s))`` in µV."""
    duration_s = times_s[-1]
    progress = times_s / duration_s
    start_hz = rng.uniform(1.0, 3.5)
    frequency_hz = start_hz * (1 - rng.uniform(0.2, 0.5) * progress) * _wander(rng, times_s, 0.05)
    cycles = np.cumsum(frequency_hz) * times_s[1]
    wave = (_sharp_waves if rng.random() < 0.5 else _rhythmic_waves)(rng, cycles)
    ramps = np.minimum(times_s / 3, (duration_s - times_s) / 2).clip(0, 1)
    swell = (0.65 + 0.35 * np.sin(np.pi * progress)) * _wander(rng, times_s, 0.12)
    wave *= rng.uniform(35, 80) * ramps * swell / wave.std()
    narrow, wide = field(focus, 0.3), field(focus, rng.uniform(0.35, 0.7))
    return np.outer(narrow, wave * (1 - progress)) + np.outer(wide, wave * progress)


def _wander(rng: np.random.Generator, times_s: Floats, spread: float) -> Floats:
    knots = np.arange(0, times_s[-1] + 2, 2)
    return np.interp(times_s, knots, rng.lognormal(0, spread, len(knots)))


def _rhythmic_waves(rng: np.random.Generator, cycles: Floats) -> Floats:
    weights = np.array([1.0, rng.uniform(0.1, 0.5), rng.uniform(0, 0.25)])
    phases = np.outer([1, 2, 3], cycles) + rng.random((3, 1))
    wave: Floats = weights @ np.sin(2 * np.pi * phases)
    return wave


def _sharp_waves(rng: np.random.Generator, cycles: Floats) -> Floats:
    phase = cycles % 1
    spike = np.exp(-0.5 * ((phase - 0.25) / rng.uniform(0.03, 0.08)) ** 2)
    slow_wave = np.exp(-0.5 * ((phase - 0.6) / 0.14) ** 2)
    wave: Floats = rng.uniform(0.3, 0.6) * slow_wave - spike
    wave -= wave.mean()
    return wave
