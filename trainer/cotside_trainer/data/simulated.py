"""Simulated windows on which a model is checked, so that no patient's EEG enters a bundle."""

from fractions import Fraction

import numpy as np

from cotside.conditioning.front_end import FrontEnd
from cotside.conditioning.settings import FrontEndSettings
from cotside.device.simulated import simulated_for
from cotside.model.bundle import REFERENCE_SFREQ
from cotside.recording.chains import AUTO
from cotside.recording.montage import choose_montage
from cotside.simulation.simulation import Simulation
from cotside_kernels.arrays import Floats

_EXTREME_PEAKS_UV = 1500.0, 2.0
_REFERENCE_CHANNELS = 3


def simulated_windows(settings: FrontEndSettings) -> Floats:
    """``(4, n_bands, n_channels, n_times)``."""
    simulation = Simulation(
        4 * settings.window_s, n_seizures=1, artefacts_per_hour=0, sfreq=REFERENCE_SFREQ
    )
    samples, sfreq, names = simulated_for(settings, simulation)
    montage = choose_montage(names, settings.montage if settings.channels else AUTO)
    block = FrontEnd(settings, Fraction(sfreq), montage, None).push(samples)
    assert block
    return np.stack(np.split(block.samples, 4, axis=-1))


def reference_among(windows: Floats, settings: FrontEndSettings) -> Floats:
    """The few that a bundle keeps."""
    return windows[::2, :, : len(settings.channels) or _REFERENCE_CHANNELS]


def with_extremes(windows: Floats) -> Floats:
    """And the last again, as loud and as faint as EEG gets, where a backend may lose its range."""
    unit = windows[-1:] / np.abs(windows[-1]).max()
    return np.concatenate([windows, *(peak_uv * unit for peak_uv in _EXTREME_PEAKS_UV)])
