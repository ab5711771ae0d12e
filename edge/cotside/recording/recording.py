"""A recording, whatever it came from: the signals in use, in microvolts, at one rate."""

import datetime as dt
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cotside.recording.montage import Montage
from cotside.recording.readers.reader import Pick, Reader
from cotside.support.errors import CotsideError
from cotside.support.limits import MAX_SFREQ, MIN_SFREQ
from cotside_kernels.arrays import Floats

_CHUNK_VALUES = 2**17


class Unused(NamedTuple):
    """A signal that is not read. ``is_doubt`` if it could be EEG, and so deserves a warning."""

    row: int
    label: str
    reason: str
    is_doubt: bool


@dataclass(frozen=True)
class Recording:
    """``read(start, stop)`` gives ``(len(ch_names), stop - start)`` in µV, NaN in gaps.

    The EEG comes first. Any ECG and respiration leads follow it, in units of their own.
    ``picks`` says which of the ``reader``'s inputs these are, and ``unused`` names the rest.
    """

    name: str
    sfreq: Fraction
    n_times: int
    ch_names: tuple[str, ...]
    montage: Montage
    read: Callable[[int, int], Floats]
    mains_hz: int | None = None
    path: Path | None = None
    start: dt.datetime | dt.time | None = None
    is_simulated: bool = False
    is_coarse: bool = False  # Its steps are so large that it may seem flat or saturated.
    notes: tuple[str, ...] = ()
    reader: Reader | None = None
    picks: tuple[Pick, ...] = ()
    unused: tuple[Unused, ...] = ()

    @property
    def duration_s(self) -> float:
        return float(self.n_times / self.sfreq)

    @property
    def n_seconds(self) -> int:
        return math.floor(self.n_times / self.sfreq)

    @property
    def n_eeg(self) -> int:
        return len(self.montage.inputs)

    @property
    def polygraphy(self) -> tuple[str, ...]:
        return self.ch_names[self.n_eeg :]

    def chunks(self) -> Iterator[Floats]:
        """The whole recording, in pieces small enough to stay in the processor's cache."""
        step = max(1, _CHUNK_VALUES // len(self.ch_names))
        step -= step % self.sfreq.numerator if step > self.sfreq.numerator else 0  # Whole seconds.
        for start in range(0, self.n_times, step):
            yield self.read(start, min(start + step, self.n_times))

    def sample_seconds(self, most: int = 60) -> Floats:
        """Seconds of EEG from all over the recording, as ``(n_seconds, n_signals, n_times)``."""
        length = min(int(self.sfreq), self.n_times)
        n_samples = min(most, max(self.n_seconds, 1))
        starts = np.linspace(0, self.n_times - length, n_samples).astype(int).tolist()
        seconds = np.empty((n_samples, self.n_eeg, length))
        for second, start in zip(seconds, starts, strict=True):
            second[:] = self.read(start, start + length)[: len(second)]
        return seconds


def exact_rate(sfreq: float | Fraction) -> Fraction:
    """A sampling rate as a fraction, so that sample counts never drift from the clock."""
    if not isinstance(sfreq, int | float | Fraction | np.integer | np.floating):
        raise CotsideError(f"the sampling rate must be a number of hertz, not {sfreq!r}")
    if not MIN_SFREQ <= sfreq <= MAX_SFREQ:
        raise CotsideError(
            f"the sampling rate is {float(sfreq):g} Hz, outside the limit of {MIN_SFREQ} to "
            f"{MAX_SFREQ} Hz; export the EEG at its original rate"
        )
    if isinstance(sfreq, Fraction):
        return sfreq
    return Fraction(float(sfreq)).limit_denominator(1_000_000)
