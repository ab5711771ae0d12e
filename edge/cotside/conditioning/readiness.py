"""Which channels have a window that is fit to score."""

import numpy as np

from cotside.conditioning.settings import FrontEndSettings
from cotside_kernels.arrays import Bools, Integers


class Readiness:
    """Takes which ``(second, channel)`` are faulty, and says which end a window fit to score.

    Brief faults are replaced by silence, so that a moment of handling does not blind the detector
    for a whole window. After more than the allowed share, the window must fill anew.
    """

    def __init__(self, settings: FrontEndSettings, n_channels: int) -> None:
        self._allowed = int(settings.window_s * settings.bridged_share)
        self._faulty = np.zeros((settings.window_s, n_channels), dtype=np.bool_)
        self._lost = np.ones((settings.window_s, n_channels), dtype=np.bool_)
        self._is_clear = False

    def __call__(self, faulty: Bools) -> Bools:
        if self._is_clear and not np.count_nonzero(faulty):
            return ~faulty
        n_faulty, self._faulty = _count_in_windows(self._faulty, faulty)
        n_lost, self._lost = _count_in_windows(self._lost, faulty & (n_faulty > self._allowed))
        self._is_clear = not (self._faulty.any() or self._lost.any())
        ready: Bools = ~faulty & (n_lost == 0)
        return ready


def _count_in_windows(past: Bools, new: Bools) -> tuple[Integers, Bools]:
    """For each new row, the flags among the last ``len(past)`` rows; and the next ``past``."""
    flags = np.concatenate([past, new])
    totals = np.cumsum(flags, axis=0, dtype=np.int32)
    return totals[len(past) :] - totals[: len(new)], flags[len(new) :]
