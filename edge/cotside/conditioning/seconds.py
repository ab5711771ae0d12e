"""Cutting a stream at whole seconds, which makes all that follows independent of the chunking."""

from fractions import Fraction

import numpy as np

from cotside_kernels.arrays import Floats, Integers


class SecondsBuffer:
    """Second t holds the samples n with t <= n / sfreq < t + 1, at any fractional rate.

    Unless it ``copies``, the samples that it gives may be those of the chunk itself.
    """

    def __init__(self, sfreq: Fraction, *, copies: bool = True) -> None:
        self._copies = copies
        self._samples, self._per_seconds = sfreq.numerator, sfreq.denominator
        self._pending: list[Floats] = []
        self._n_times = 0
        self._n_seconds = 0

    def push(self, chunk: Floats) -> tuple[Floats, Integers] | None:
        """The samples of the seconds that ``chunk`` completes, and those seconds' edges in them."""
        self._n_times += chunk.shape[1]
        complete = self._n_times * self._per_seconds // self._samples
        if complete == self._n_seconds:
            if chunk.size:
                self._pending.append(chunk.copy())
            return None
        seconds, self._n_seconds = range(self._n_seconds, complete + 1), complete
        firsts = [-(-second * self._samples // self._per_seconds) for second in seconds]
        n_taken = chunk.shape[1] - (self._n_times - firsts[-1])
        samples = chunk[:, :n_taken]
        # Kernels are compiled for writable arrays.
        if self._copies or self._pending or not samples.flags.writeable:
            samples = np.concatenate([*self._pending, samples], axis=1, dtype=np.float64)
        self._pending = [chunk[:, n_taken:].copy()] if n_taken < chunk.shape[1] else []
        edges = np.array([first - firsts[0] for first in firsts])
        return np.ascontiguousarray(samples, np.float64), edges
