"""The input behind the stored outputs. It uses no random numbers, so it never changes."""

import numpy as np

NAMES = ["C3", "P3", "C4", "P4"]


def stored_signal():
    """90 s at 64 Hz, with a simulated discharge at C3 from 35 to 65 s."""
    times_s = np.arange(90 * 64) / 64
    hertz = 0.4 + np.sqrt(np.arange(1, 161) * 0.7).reshape(4, 40, 1, order="F") ** 1.2
    signal = (6 / hertz * np.sin(2 * np.pi * hertz * (times_s + hertz))).sum(axis=1)
    signal[0] += 120 * np.sin(2 * np.pi * 2 * times_s) ** 3 * (np.abs(times_s - 50) < 15)
    return signal
