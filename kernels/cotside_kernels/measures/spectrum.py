"""The periodogram, and the measures that are read from it."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel
from cotside_kernels.measures import as_rows
from cotside_kernels.measures.entropy import entropy


class Spectrum:
    """``power`` is each signal's variance in each bin of ``hz``, with no taper."""

    def __init__(self, signals: Floats, sfreq: float) -> None:
        signals = as_rows(signals, 2)
        n_times, coefficients = signals.shape[1], fft.rfft(signals)
        self.hz: Floats = np.arange(coefficients.shape[1]) * sfreq / n_times
        self.power: Floats = (coefficients.real**2 + coefficients.imag**2) * (2 / n_times**2)
        self.power[:, 0] = 0.0
        self.power[:, -1] /= 1 if n_times % 2 else 2
        self._below = np.zeros((len(signals), len(self.hz) + 1))
        _accumulate(self.power, self._below)
        self.total: Floats = np.where(self._below[:, -1] > 0, self._below[:, -1], np.nan)

    def band_powers(self, bands_hz: Sequence[tuple[float, float]]) -> Floats:
        """A band includes its lower edge and not its upper one."""
        lows, highs = np.searchsorted(self.hz, bands_hz).T
        return np.subtract(self._below[:, highs], self._below[:, lows])

    def peak_hz(self) -> Floats:
        return np.asarray(self.hz[self.power.argmax(axis=1)])

    def edges_hz(self, shares: Sequence[float]) -> Floats:
        """The lowest frequency up to which each share of the power lies."""
        bins = [np.argmax(self._below[:, 1:] >= s * self._below[:, -1:], axis=1) for s in shares]
        return np.asarray(self.hz[np.transpose(bins)])

    def entropy(self) -> Floats:
        """1 for an even spectrum, and 0 for a single line."""
        return np.asarray(entropy(self.power) / np.log2(len(self.hz)))

    def mean_and_bandwidth_hz(self) -> tuple[Floats, Floats]:
        """The mean and standard deviation of frequency, weighted by power."""
        mean = np.sum(self.power * self.hz, axis=1) / self.total
        squares = (self.hz - mean[:, np.newaxis]) ** 2
        return mean, np.sqrt(np.sum(self.power * squares, axis=1) / self.total)


@kernel
def _accumulate(power: Floats, below: Floats) -> None:
    for row in range(len(power)):
        running = 0.0
        for index in range(power.shape[1]):
            running += power[row, index]
            below[row, index + 1] = running
