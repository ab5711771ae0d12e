"""A causal filter against mains that carries its state between chunks."""

from collections.abc import Sequence

import numpy as np

from cotside_kernels.arrays import Bools, Floats

_HALF_WIDTH_HZ = 2


def notch_sections(stopped_hz: Sequence[int], sfreq: float) -> Floats:
    """A Butterworth band-stop of order 6 for each frequency that the rate holds."""
    bands = [(hz - _HALF_WIDTH_HZ, hz + _HALF_WIDTH_HZ) for hz in stopped_hz]
    if not (held := [band for band in bands if band[1] < sfreq / 2]):
        return np.empty((0, 6))
    from scipy import signal  # It is slow to import, and the default model needs no notch.

    return np.vstack([signal.butter(3, band, "bandstop", fs=sfreq, output="sos") for band in held])


class Notch:
    """Filters ``(n_bands, n_channels, n_times)``, which must have no offset."""

    def __init__(self, stopped_hz: Sequence[int], sfreq: float, shape: tuple[int, int]) -> None:
        self._sections = notch_sections(stopped_hz, sfreq)
        self._state = np.zeros((len(self._sections), *shape, 2))

    def __bool__(self) -> bool:
        """Whether it stops any frequency."""
        return len(self._sections) > 0

    def restart(self, channels: Bools) -> None:
        self._state[:, :, channels] = 0.0

    def __call__(self, bands: Floats) -> Floats:
        if self:
            from scipy import signal

            bands, self._state = signal.sosfilt(self._sections, bands, zi=self._state)
        return bands
