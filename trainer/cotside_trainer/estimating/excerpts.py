"""Choosing the pieces of EEG on which work is timed. Work on a dead signal would be too quick."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias

import numpy as np

from cotside.conditioning.front_end import FrontEnd
from cotside.conditioning.settings import FrontEndSettings
from cotside.recording.options import ReadOptions
from cotside.support.errors import CotsideError, about
from cotside_trainer.data.cache import CacheEntry
from cotside_trainer.data.cases import Case
from cotside_trainer.method.costs import Cost, CostLine, timed_line

RecordingCost: TypeAlias = Callable[[Case], Cost]
_PROBE = FrontEndSettings(bands_hz=((0.5, 4.0),), filter_order=1, sfreq=16, window_s=1)
_PROBED_S, _N_PROBED, _N_CACHED_WINDOWS = 8, 6, 8


class NoSampleError(CotsideError):
    """The EEG that was picked for timing has no usable window."""


def excerpt(case: Case, n_seconds: int) -> Case:
    """From the middle, or all of a shorter recording."""
    first_s = max((len(case.classes) - n_seconds) // 2, 0)
    return case.part(first_s, first_s + n_seconds)


def liveliest(cases: Sequence[Case], reading: ReadOptions) -> Case:
    """Of the longest few recordings, the one whose middle has the fewest faults."""

    def usable_share(case: Case) -> float:
        recording = excerpt(case, _PROBED_S).open(reading)
        with about(case.path):
            front_end = FrontEnd(_PROBE, recording.sfreq, recording.montage, recording.mains_hz)
        block = front_end.push(recording.read(0, recording.n_times))
        return float(block.ready.mean()) if block else 0.0

    return max(sorted(cases, key=lambda case: -len(case.classes))[:_N_PROBED], key=usable_share)


@contextmanager
def cached_excerpt(
    like: CacheEntry, cases: Sequence[Case]
) -> Iterator[tuple[CacheEntry, list[int]]]:
    """A few windows of one of the cases in a temporary cache, and the seconds that end them."""
    lively = liveliest(cases, like.own_reading)
    sample = excerpt(lively, like.settings.window_s - 1 + _N_CACHED_WINDOWS)
    with TemporaryDirectory() as folder:
        entry = replace(like, folder=Path(folder), case=sample)
        entry.fill()
        if (ready := entry.cached.ready()) is None or not ready.any():
            raise NoSampleError(
                f"no time can be estimated, as the sample, {sample.name}, has no usable window; "
                "cotside detect tells what is wrong with its signal"
            )
        yield entry, np.flatnonzero(ready.any(axis=1)).tolist()


def cost_by_recording(
    work: Callable[[Case, Path], object], cases: Sequence[Case], reading: ReadOptions, window_s: int
) -> RecordingCost:
    """For work that goes through a recording. It is timed for each data set and sampling rate."""

    def on_windows(case: Case, n_windows: int, folder: Path) -> None:
        work(excerpt(case, window_s - 1 + n_windows), folder)

    def n_windows(case: Case) -> int:
        return len(case.classes) + 1 - window_s

    lines: dict[tuple[str, float], CostLine] = {}
    for kind in dict.fromkeys(map(_kind, cases)):
        sample = liveliest([case for case in cases if _kind(case) == kind], reading)
        lines[kind] = timed_line(partial(on_windows, sample), 1, n_windows(sample))
    return lambda case: lines[_kind(case)](n_windows(case))


def _kind(case: Case) -> tuple[str, float]:
    return case.dataset, case.sfreq
