"""Measures of the EEG's background: how large it is, how often it is suppressed, and its spectrum.

They are measures and no grades. Range-EEG follows O'Toole and Boylan's NEURAL features.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cotside.conditioning.front_end import Block
from cotside.recording.electrodes import parse_lead, side_of
from cotside.results.leads import electrodes_of
from cotside.support.stretches import stretches
from cotside_kernels.arrays import Bools, Floats, Integers

EPOCH_S = 2
BANDS_HZ = {"delta": (0.5, 4), "theta": (4, 7), "alpha": (7, 13), "beta": (13, 25)}
SUPPRESSED_UV, SHORTEST_INTERBURST_S = 10, 2
_STEPS_PER_S = 4
MEASURES = {
    "background_s": "Seconds of usable EEG behind the background's measures",
    "reeg_lower_uv": "Lower margin of range-EEG: the 5th percentile of each 2 s's range, in µV",
    "reeg_median_uv": "Median of range-EEG, in µV",
    "reeg_upper_uv": "Upper margin of range-EEG: the 95th percentile, in µV",
    "suppression_share": "Share of the time, 0 to 1, that lies in a second spanning under 10 µV",
    "interbursts": "Number of intervals between bursts: suppressions of 2 s or more",
    "median_interburst_s": "Median length of those intervals",
    "longest_interburst_s": "Longest of those intervals; 0 if there is none",
    **{
        f"{band}_power_uv2": f"Mean power from {low:g} to {high:g} Hz, in µV²"
        for band, (low, high) in BANDS_HZ.items()
    },
    "asymmetry": "Left less right power over their sum, from -1 to 1",
}


@dataclass(frozen=True, eq=False)
class Background:
    """``epochs`` is ``(n_channels, n_epochs, 2 + n_bands)``, and NaN where an epoch has a fault.

    An epoch has its range in µV, its suppressed share, and its powers. ``interbursts`` has a row
    for each: its channel, its onset and its end. ``onsets`` are the epochs', in rising order.
    """

    ch_names: tuple[str, ...]
    onsets: Integers
    epochs: Floats
    interbursts: Floats

    def between(self, first_s: float, stop_s: float) -> "Background":
        """An interval that reaches into that time counts from its true onset."""
        part = slice(*np.searchsorted(self.onsets, [first_s, stop_s]))
        met = self.interbursts[
            (self.interbursts[:, 1] < stop_s) & (self.interbursts[:, 2] > first_s)
        ]
        met[:, 2] = np.minimum(met[:, 2], stop_s)
        return Background(self.ch_names, self.onsets[part], self.epochs[:, part], met)

    def measures(self, channels: Sequence[int]) -> dict[str, float]:
        """Of those channels together."""
        own = self.epochs[list(channels)]
        usable = own[np.isfinite(own[..., 0])]
        if not len(usable):
            return dict.fromkeys(MEASURES, math.nan) | {"background_s": 0}
        lengths = np.diff(self.interbursts[np.isin(self.interbursts[:, 0], channels), 1:]).ravel()
        values = (
            EPOCH_S * int(np.isfinite(own[..., 0]).any(axis=0).sum()),
            *np.percentile(usable[:, 0], [5, 50, 95], method="hazen").tolist(),
            float(usable[:, 1].mean(dtype=np.float64)),
            len(lengths) / len(channels),
            float(np.median(lengths)) if len(lengths) else math.nan,
            float(lengths.max(initial=0)),
            *usable[:, 2:].mean(axis=0, dtype=np.float64).tolist(),
            self._asymmetry(channels[0]),
        )
        return dict(zip(MEASURES, values, strict=True))

    def _asymmetry(self, channel: int) -> float:
        """Between it and its mirror image, over the epochs that both have."""
        side, shape = _side_and_shape(self.ch_names[channel])
        images = (
            k for k, name in enumerate(self.ch_names) if _side_and_shape(name) == (-side, shape)
        )
        if not side or (other := next(images, None)) is None:
            return math.nan
        powers = self.epochs[[channel, other], :, 2:].sum(axis=-1, dtype=np.float64)
        own, theirs = powers[:, np.isfinite(powers).all(axis=0)].sum(axis=1).tolist()
        return side * (theirs - own) / (own + theirs) if own + theirs else math.nan


@lru_cache(maxsize=1024)
def _side_and_shape(channel: str) -> tuple[int, frozenset[str]]:
    """Its side, or 0; and its electrodes as they are called on the right."""
    electrodes = list(filter(parse_lead, electrodes_of(channel)))
    sides = {side_of(each) for each in electrodes} - {0}
    right = (
        each[:-1] + str(int(each[-1]) + 1) if side_of(each) < 0 else each for each in electrodes
    )
    return (sides.pop() if len(sides) == 1 else 0), frozenset(right)


class BackgroundMeter:
    """Takes the blocks of a front end that passes 0.5 to 25 Hz, in any chunking."""

    def __init__(self, ch_names: Sequence[str], sfreq: int) -> None:
        self._ch_names, self._sfreq, n_channels = tuple(ch_names), sfreq, len(ch_names)
        self._rest: Floats = np.empty((n_channels, 0), np.float32)
        self._last: Floats = np.full((2, n_channels, _STEPS_PER_S - 1), np.nan, np.float32)
        self._epochs = [np.empty((n_channels, 0, 2 + len(BANDS_HZ)), np.float32)]
        self._quiet = [np.empty((n_channels, 0), np.bool_)]
        n_times = EPOCH_S * sfreq
        hz, self._taper = np.fft.rfftfreq(n_times, 1 / sfreq), np.hanning(n_times + 1)[:-1]
        is_in = np.array([(hz >= low) & (hz < high) for low, high in BANDS_HZ.values()]).T
        self._bands = 2 * is_in / (n_times * np.sum(self._taper**2))

    def push(self, block: Block) -> None:
        is_faulty = np.repeat(block.faults.T > 0, self._sfreq, axis=1)
        samples = np.hstack([self._rest, np.where(is_faulty, np.nan, block.samples[0])])
        n_whole = samples.shape[1] - samples.shape[1] % len(self._taper)
        samples, self._rest = samples[:, :n_whole], samples[:, n_whole:]
        if not n_whole:
            return
        steps = samples.reshape(len(samples), -1, self._sfreq // _STEPS_PER_S)
        bounds = np.stack([steps.max(axis=-1), -steps.min(axis=-1)])
        seconds = sliding_window_view(np.concatenate([self._last, bounds], -1), _STEPS_PER_S, -1)
        self._last = bounds[..., 1 - _STEPS_PER_S :]
        self._quiet.append(seconds.max(axis=-1).sum(axis=0) < SUPPRESSED_UV)
        ranges = (
            bounds.reshape(2, len(samples), -1, EPOCH_S * _STEPS_PER_S).max(axis=-1).sum(axis=0)
        )
        spectra = np.fft.rfft(samples.reshape(*ranges.shape, -1) * self._taper)
        powers = (spectra.real**2 + spectra.imag**2) @ self._bands
        self._epochs.append(np.dstack([ranges, 0 * ranges, powers]).astype(np.float32))

    def background(self) -> Background:
        epochs, ends_quiet = np.hstack(self._epochs), np.hstack(self._quiet)
        suppressed: Bools = ends_quiet.copy()
        for lag in range(1, _STEPS_PER_S):
            suppressed[:, :-lag] |= ends_quiet[:, lag:]
        epochs[..., 1] += suppressed.reshape(*epochs.shape[:2], EPOCH_S * _STEPS_PER_S).mean(
            axis=-1
        )
        interbursts = [
            (channel, first / _STEPS_PER_S, stop / _STEPS_PER_S)
            for channel, row in enumerate(suppressed)
            for first, stop in stretches(row)
            if stop - first >= SHORTEST_INTERBURST_S * _STEPS_PER_S
        ]
        onsets = EPOCH_S * np.arange(epochs.shape[1])
        return Background(self._ch_names, onsets, epochs, np.reshape(interbursts, (-1, 3)))
