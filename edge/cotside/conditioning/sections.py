"""The filter that a network's authors used, at the rate at which they used it."""

from fractions import Fraction

import numpy as np

from cotside.conditioning.settings import OwnFilter
from cotside_kernels.arrays import Bools, Floats
from cotside_kernels.resample import Resampler

_NEGLIGIBLE = 1e-150  # Smaller state is zeroed before it decays into slow denormal numbers.


class SectionFilter:
    """Used as a ``FilterBank`` of one band. Its output is at the rate ``sfreq``.

    A channel starts as if it had always been at the level of its first sample, so an electrode's
    offset does not ring.
    """

    def __init__(self, own: OwnFilter, sfreq: Fraction, n_channels: int) -> None:
        self.sfreq = Fraction(own.sfreq).limit_denominator(10**6) if own.sfreq else sfreq
        self._resampler = Resampler(sfreq, self.sfreq, n_channels) if self.sfreq != sfreq else None
        sections = np.reshape(own.sections, (-1, 6))
        self._sections = sections / sections[:, 3:4]
        self._steady_gain = np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))
        self._state = np.zeros((len(sections), n_channels, 2))
        self._levels = np.zeros((n_channels, 1))
        self._fresh = np.ones(n_channels, dtype=np.bool_)

    def restart(self, channels: Bools) -> None:
        """Make the chosen channels forget their past, NaN included."""
        self._fresh |= channels
        self._state[:, channels] = 0.0
        if self._resampler:
            self._resampler.restart(channels)

    def __call__(self, chunk: Floats) -> Floats:
        from scipy import signal  # It is slow to import, and the bundled model does without it.

        self._levels[self._fresh], self._fresh[:] = chunk[self._fresh, :1], False
        with np.errstate(invalid="ignore"):  # Only a faulty second can be infinite.
            changes: Floats = chunk - self._levels
            changes = self._resampler(changes) if self._resampler else changes
            if len(self._sections):
                changes, self._state = signal.sosfilt(self._sections, changes, zi=self._state)
                self._state[np.abs(self._state) < _NEGLIGIBLE] = 0.0
            changes += self._steady_gain * self._levels
        return changes[np.newaxis]
