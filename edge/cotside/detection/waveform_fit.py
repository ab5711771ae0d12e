"""How much of each channel a set of waveforms accounts for."""

import numpy as np

from cotside_kernels.arrays import Floats

_RIDGE = 1e-3


def nearest_sum(waves: Floats, eeg: Floats, learned: slice = slice(None)) -> Floats:
    """The sum of ``(n_times, n_waves)`` that is nearest to each channel where it is ``learned``."""
    gram = waves[learned].T @ waves[learned]
    gram += _RIDGE * np.diag(gram).mean() * np.eye(len(gram))
    return np.asarray((waves @ np.linalg.solve(gram, waves[learned].T @ eeg[:, learned].T)).T)


def share_of(fitted: Floats, eeg: Floats) -> Floats:
    """Of each channel's power."""
    return np.asarray(1 - np.sum((eeg - fitted) ** 2, axis=1) / (np.sum(eeg**2, axis=1) + 1e-9))


def foreseen_share(waves: Floats, eeg: Floats) -> Floats:
    """As ``share_of``, with each half of the window fitted on the other.

    A seizure at nearly the rate of the heart or the breathing slips in phase, and fails this.
    """
    first, last = slice(None, len(waves) // 2), slice(len(waves) // 2, None)
    halves = nearest_sum(waves, eeg, last)[:, first], nearest_sum(waves, eeg, first)[:, last]
    return share_of(np.hstack(halves), eeg)
