"""How much of a recording was evaluated, and how much of that was seizure."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cotside.detection.events import Event
from cotside.detection.trace import Trace, no_signal
from cotside.results.coverage import in_windows
from cotside.support.stretches import stretches
from cotside_kernels.arrays import Bools, Integers

HOUR_S = 3600
STATUS_S = HOUR_S // 2  # Of seizure in any hour: the usual definition of status epilepticus.


@dataclass(frozen=True)
class Burden:
    """Seizure time in one hour of a recording; the last hour may be shorter.

    Attributes:
        onset: The hour's start, in seconds from the first sample.
        evaluated_s: Seconds that had signal and lay in a scored window.
        seizure_s: Those of them that lie inside events.
    """

    onset: int
    evaluated_s: int
    seizure_s: int

    @property
    def minutes_per_hour(self) -> float:
        """Seizure minutes per evaluated hour; NaN if nothing was evaluated."""
        return 60 * self.seizure_s / self.evaluated_s if self.evaluated_s else float("nan")


def evaluated_seconds(trace: Trace, window_s: int) -> Bools:
    """Seconds of warm-up count too if a later window, which holds them, was scored."""
    return in_windows(trace.n_channels > 0, window_s) & ~no_signal(trace)


def seizure_seconds(events: Iterable[Event], n_seconds: int, first: int = 0) -> Bools:
    """Which of the seconds from ``first`` on lie inside events."""
    seizure = np.zeros(n_seconds, dtype=np.bool_)
    for event in events:
        onset, end = round(event.onset) - first, round(event.onset + event.duration) - first
        seizure[max(onset, 0) : max(end, 0)] = True
    return seizure


def burden_seconds(events: Iterable[Event], evaluated: Bools, first: int = 0) -> Bools:
    """The one rule of burden: a second counts if it lies inside an event and was evaluated."""
    return seizure_seconds(events, len(evaluated), first) & evaluated


def hourly_burden(seizure: Bools, evaluated: Bools) -> tuple[Burden, ...]:
    hours = (slice(onset, onset + HOUR_S) for onset in range(0, len(evaluated), HOUR_S))
    return tuple(
        Burden(hour.start, int(evaluated[hour].sum()), int(seizure[hour].sum())) for hour in hours
    )


class WorstHour(NamedTuple):
    """The 3,600 s that hold the most seizure, wherever they start."""

    onset: int
    seizure_s: int

    @property
    def is_status(self) -> bool:
        return self.seizure_s >= STATUS_S


def time_within(spans: Integers, firsts: Integers, stops: Integers) -> Integers:
    """How much of each stretch the ``(n, 2)`` spans cover. They are in order and apart."""
    if not len(spans):
        return np.zeros(len(firsts), np.int64)
    lengths = spans[:, 1] - spans[:, 0]
    so_far = np.cumsum(lengths)[:, np.newaxis] - [1, 0] * lengths[:, np.newaxis]
    before, after = (np.interp(each, spans.ravel(), so_far.ravel()) for each in (firsts, stops))
    return np.asarray(np.rint(after - before), np.int64)


def worst_hour(seizures: Integers) -> WorstHour:
    """From the ``(n, 2)`` spans of seizure. Some worst hour always starts with one of them."""
    if not len(seizures):
        return WorstHour(0, 0)
    held = time_within(seizures, seizures[:, 0], seizures[:, 0] + HOUR_S)
    return WorstHour(int(seizures[held.argmax(), 0]), int(held.max()))


def spans_of(flags: Bools) -> Integers:
    return np.array(stretches(flags), np.int64).reshape(-1, 2)
