"""Background activity: noise with the steep spectrum of newborn EEG, steady or in bursts."""

import numpy as np
from scipy import signal

from cotside.simulation.scalp import ELECTRODES, field
from cotside_kernels.arrays import Floats

_SLEEP_CYCLE_S = 3600
_AMPLIFIER_NOISE_UV = 0.7
_SETTLING_S = 20


class SimulatedBackground:
    """Gives successive pieces of one endless background."""

    def __init__(
        self, rng: np.random.Generator, sfreq: int, duration_s: int, *, discontinuous: bool
    ) -> None:
        self._rng = rng
        self._sos = np.vstack(
            [
                signal.butter(2, rng.uniform(0.3, 0.5), "highpass", fs=sfreq, output="sos"),
                signal.butter(1, rng.uniform(0.6, 1.4), fs=sfreq, output="sos"),
                signal.butter(1, rng.uniform(6, 14), fs=sfreq, output="sos"),
            ]
        )
        gain = np.linalg.norm(signal.sosfilt(self._sos, signal.unit_impulse(_SETTLING_S * sfreq)))
        mixing = np.array([field(electrode, 0.35) for electrode in ELECTRODES])
        mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
        self._mixing = mixing * rng.uniform(8, 20) / gain
        self._state = np.zeros((len(self._sos), len(ELECTRODES), 2))
        self._knots = (_bursts if discontinuous else _waxing_and_waning)(rng, duration_s)
        self._sleep_phase = rng.uniform(0, 2 * np.pi)
        self(np.zeros(_SETTLING_S * sfreq))

    def __call__(self, times_s: Floats) -> Floats:
        """The next ``(n_electrodes, len(times_s))`` in µV."""
        noise = self._rng.standard_normal((len(ELECTRODES), len(times_s)))
        sources, self._state = signal.sosfilt(self._sos, noise, zi=self._state)
        sleep = 1 + 0.25 * np.sin(2 * np.pi * times_s / _SLEEP_CYCLE_S + self._sleep_phase)
        eeg: Floats = (self._mixing @ sources) * (np.interp(times_s, *self._knots) * sleep)
        return eeg + _AMPLIFIER_NOISE_UV * noise[::-1, ::-1]


def _waxing_and_waning(rng: np.random.Generator, duration_s: int) -> tuple[Floats, Floats]:
    times = np.arange(0.0, duration_s + 3, 3)
    return times, rng.lognormal(0, 0.25, len(times))


def _bursts(rng: np.random.Generator, duration_s: int) -> tuple[Floats, Floats]:
    """Each cycle is a rise, a burst, a fall and a quiet interval."""
    n_cycles = duration_s // 5 + 2
    lengths = rng.uniform([0.2, 1.5, 0.6, 3.0], [0.5, 5.0, 1.5, 12.0], (n_cycles, 4))
    heights = np.full((n_cycles, 4), rng.uniform(0.1, 0.3))
    heights[:, :2] = rng.uniform(1.4, 2.6, (n_cycles, 2))
    return np.cumsum(lengths) - rng.uniform(0, 5), heights.ravel()
