"""Simulated EEG that a given model can read."""

import math
from dataclasses import replace

import numpy as np

from cotside.conditioning.settings import FrontEndSettings
from cotside.recording.montage import choose_montage
from cotside.simulation.simulation import Simulation
from cotside_kernels.arrays import Floats


def simulated_for(settings: FrontEndSettings, usual: Simulation) -> tuple[Floats, int, list[str]]:
    """The samples, their rate and their labels.

    A fixed montage may name any electrodes, so the double banana's channels stand in for its own.
    """
    highest_hz = max(high for _, high in settings.bands_hz)
    simulation = replace(usual, sfreq=usual.sfreq * (1 + math.floor(2 * highest_hz / usual.sfreq)))
    samples, names = simulation.signal(), simulation.ch_names
    if settings.channels:
        channels, names = choose_montage(names).apply(samples), list(settings.channels)
        samples = channels[np.arange(len(names)) % len(channels)]
    return samples, simulation.sfreq, names
