"""Changes to a window that leave its class as it was."""

import numpy as np

from cotside_kernels.arrays import Floats

_GAIN_SPREAD = 0.35
_STRETCH_SPREAD = 0.15
_SHIFT_SHARE = 0.15
_LOBES = 3


def augment(window: Floats, rng: np.random.Generator) -> Floats:
    """Stretch and shift time, with the ends mirrored; scale; and flip each channel's sign."""
    n_channels, n_times = window.shape
    centre = n_times * (0.5 + rng.uniform(-_SHIFT_SHARE, _SHIFT_SHARE))
    times = centre + (np.arange(n_times) - n_times / 2) * rng.lognormal(0, _STRETCH_SPREAD)
    gains = rng.lognormal(0, _GAIN_SPREAD) * rng.choice([-1, 1], (n_channels, 1))
    return np.asarray(sample_at(window, times) * gains, dtype=np.float32)


def sample_at(window: Floats, times: Floats) -> Floats:
    """Lanczos interpolation along the last axis, which is mirrored at its ends."""
    taps = np.floor(times) + np.arange(1 - _LOBES, _LOBES + 1)[:, np.newaxis]
    weights = np.sinc(taps - times) * np.sinc((taps - times) / _LOBES)
    last = window.shape[-1] - 1
    mirrored = last - np.abs(taps.astype(int) % (2 * last) - last)
    weights = (weights / weights.sum(axis=0)).astype(np.float32)
    values: Floats = np.einsum("ckt,kt->ct", window.take(mirrored, axis=1), weights)
    return values
