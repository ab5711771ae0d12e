"""The amplitude-integrated EEG: how large the 2–15 Hz activity is, on a compressed time axis.

It follows Stevenson's published approximation of the Olympic CFM monitor: an asymmetric filter, and
then twice the rectified signal, averaged over 3 s. The margins are its 10th and 90th centiles over
30 s.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cotside.conditioning.front_end import Block, FrontEnd
from cotside.conditioning.settings import FrontEndSettings
from cotside.recording.montage import Montage
from cotside.recording.recording import Recording
from cotside.report.bins import Bins
from cotside.report.strip import BAND_HZ
from cotside.results.background import Background, BackgroundMeter
from cotside_kernels.arrays import Bools, Floats, Integers

_SFREQ = 64
SETTINGS = FrontEndSettings(bands_hz=(BAND_HZ,), filter_order=3, sfreq=_SFREQ, window_s=1)
_FILTER_S = 1
_GAINS = {0: 0, 0.5: 0, 2: 0.3, 15: 1.2, 16: 1.1, 19: 0, _SFREQ / 2: 0}  # By frequency in Hz.
_AVERAGED_S = 3
_REACH_S = _FILTER_S + _AVERAGED_S - 1
_LEFT = ("C3-P3", "C3-O1", "F3-C3", "T3-C3", "T3-T5", "T3-O1")
_RIGHT = ("C4-P4", "C4-O2", "F4-C4", "C4-T4", "T4-T6", "T4-O2")
_MOSTLY_USABLE = 0.5
_EPOCH_S = 30


class Amplitudes:
    """Takes the blocks of a front end with ``SETTINGS``, in any chunking."""

    def __init__(self, n_channels: int) -> None:
        self._past: Floats = np.zeros((n_channels, _REACH_S * _SFREQ), np.float32)
        self._was_faulty: Bools = np.ones((n_channels, _REACH_S), np.bool_)

    def __call__(self, block: Block) -> Floats:
        """``(n_channels, n_seconds)`` in µV.

        It is NaN while the filter holds a fault, whose silence would pass for suppression.
        """
        samples = np.hstack([self._past, block.samples[0]])
        faulty = np.hstack([self._was_faulty, block.faults.T > 0])
        self._past, self._was_faulty = samples[:, -_REACH_S * _SFREQ :], faulty[:, -_REACH_S:]
        filtered = np.array([np.convolve(row, _asymmetric_filter(), "valid") for row in samples])
        rectified = 2 * np.abs(filtered).reshape(len(samples), -1, _SFREQ).mean(axis=-1)
        amplitude = sliding_window_view(rectified, _AVERAGED_S, axis=1).mean(axis=-1)
        is_spoilt = sliding_window_view(faulty, _REACH_S + 1, axis=1).any(axis=-1)
        return np.where(is_spoilt, np.nan, amplitude)


@cache
def _asymmetric_filter() -> Floats:
    n_taps = _FILTER_S * _SFREQ + 1
    grid_hz = np.linspace(0, _SFREQ / 2, 2 * n_taps - 1)
    centred = np.roll(np.fft.irfft(np.interp(grid_hz, [*_GAINS], [*_GAINS.values()])), n_taps // 2)
    taps: Floats = centred[:n_taps]
    return taps


def choose_channels(montage: Montage, faults: Integers) -> list[int]:
    """A central channel of each side, as on a bedside monitor; failing that, the most usable."""
    usable = [1 - np.count_nonzero(column) / max(len(column), 1) for column in faults.T]
    good = {name: i for i, name in enumerate(montage.ch_names) if usable[i] > _MOSTLY_USABLE}
    sides = ([good[name] for name in side if name in good][:1] for side in (_LEFT, _RIGHT))
    chosen = [index for side in sides for index in side]
    others = sorted(set(range(len(usable))) - set(chosen), key=lambda index: -usable[index])
    return (chosen + others)[:2]


def survey(recording: Recording, channels: list[int]) -> tuple[Floats, Background]:
    """The aEEG as ``(n_channels, n_seconds)`` in µV, NaN where unusable; and the background."""
    montage = Montage("aEEG", tuple(recording.montage.channels[index] for index in channels))
    front_end = FrontEnd(SETTINGS, recording.sfreq, montage, recording.mains_hz, keeps_tones=True)
    amplitude = np.empty((len(channels), recording.n_seconds), np.float32)
    amplitudes, second = Amplitudes(len(channels)), 0
    meter = BackgroundMeter(montage.ch_names, _SFREQ)
    for chunk in recording.chunks():
        if block := front_end.push(chunk):
            stop = second + len(block.faults)
            amplitude[:, second:stop], second = amplitudes(block), stop
            meter.push(block)
    return amplitude, meter.background()


def margins(bins: Bins, amplitude_uv: Floats) -> tuple[Floats, Floats]:
    """The lower and the upper edge of the band, on the display's scale."""
    low, high = (bins.quantile(amplitude_uv, share, _EPOCH_S) for share in (0.1, 0.9))
    return display_scale(low), display_scale(high)


def display_scale(amplitude_uv: Floats) -> Floats:
    """Linear from 0 to 10 µV and logarithmic from 10 to 100 µV, each over one unit."""
    height: Floats = np.where(
        amplitude_uv <= 10, amplitude_uv / 10, np.log10(np.clip(amplitude_uv, 10, 100))
    )
    return height
