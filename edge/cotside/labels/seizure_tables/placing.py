"""Placing typed times in a recording.

"10:30" may be a time of day, ten hours in, or ten minutes in. Every reading that the table allows
is tried against the recording, and exactly one must fit. Only if none fits whole may a seizure run
over the recording's edge.
"""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

from cotside.labels.labels import SLACK_S, Interval, Target, checked_span, overruns
from cotside.labels.seizure_tables.times import DAY_S, Colons
from cotside.support.errors import CotsideError

_LONGEST_OVERNIGHT_S = DAY_S / 2


@dataclass(frozen=True)
class Entry:
    """A seizure as typed. It has an end, a duration, or both."""

    line: int
    start: float | Colons
    end: float | Colons | None
    duration_s: float | None

    def until(self, other: "Entry") -> "Entry":
        """From this row's time to that of another."""
        return Entry(self.line, self.start, other.start, None)

    def later(self, shift_s: float) -> "Entry":
        start = self.start + shift_s if isinstance(self.start, float) else self.start
        end = self.end + shift_s if isinstance(self.end, float) else self.end
        return Entry(self.line, start, end, self.duration_s)


@dataclass(frozen=True)
class _Reading:
    clock: bool
    short_is_minutes: bool
    day_first: bool


class _AmbiguousError(CotsideError):
    """A reading fits in more than one way."""


def place(
    entries: Sequence[Entry], target: Target | None, times: str, short_form: str | None
) -> tuple[Interval, ...]:
    """``times`` is the user's or the header's choice; ``short_form`` is "mm:ss" or "hh:mm"."""
    fits: dict[tuple[Interval, ...], _Reading] = {}
    problems = []
    for reading in _readings(entries, times, short_form):
        try:
            spans = {_span(each, reading, target) for each in entries}
            fits.setdefault(tuple(sorted(spans)), reading)
        except _AmbiguousError:
            raise
        except CotsideError as error:
            problems.append(str(error))
    if target:
        whole = {s: each for s, each in fits.items() if not any(overruns(x, target) for x in s)}
        fits = whole or fits
    if len(fits) == 1:
        return next(iter(fits))
    if not fits:
        raise CotsideError("; or, read another way, ".join(list(dict.fromkeys(problems))[:2]))
    if len({reading.clock for reading in fits.values()}) > 1:
        remedy = "are clock times or times from the start; pass --times clock or --times elapsed"
    elif len({reading.short_is_minutes for reading in fits.values()}) > 1:
        remedy = "are minutes and seconds or hours and minutes; write them as h:mm:ss"
    else:
        remedy = "give the day or the month first; write dates as 2024-12-31"
    raise CotsideError(f"cannot tell whether the times {remedy}")


def _readings(entries: Sequence[Entry], times: str, short_form: str | None) -> list[_Reading]:
    typed = [
        time for each in entries for time in (each.start, each.end) if isinstance(time, Colons)
    ]
    clocks = {"clock": [True], "elapsed": [False]}.get(times, [True, False] if typed else [False])
    if any(time.is_clock for time in typed):
        clocks = [True]
    minutes = {"mm:ss": [True], "hh:mm": [False]}.get(short_form or "", [True, False])
    if times != "clock" and short_form == "mm:ss" and clocks != [True]:
        clocks = [False]
    return [
        _Reading(clock, short_is_minutes and not clock, day_first)
        for clock, short_is_minutes, day_first in product(clocks, minutes, (True, False))
    ]


def _span(entry: Entry, reading: _Reading, target: Target | None) -> Interval:
    where = f"line {entry.line}"
    onset_s = _position(entry.start, reading, target, where)
    end_s = onset_s + (entry.duration_s or 0.0)
    if entry.end is not None:
        if reading.clock and isinstance(entry.end, Colons) and entry.end.date is None:
            end_s = onset_s + _until(entry.start, entry.end, where)
        else:
            end_s = _position(entry.end, reading, target, where)
        if entry.duration_s is not None and abs(end_s - onset_s - entry.duration_s) > SLACK_S:
            raise CotsideError(
                f"{where}: from start to end is {end_s - onset_s:g} s, but the duration is "
                f'{entry.duration_s:g} s; correct one, or name the unit as in "Duration (min)"'
            )
    span = checked_span(onset_s, end_s, where)
    if target and reading.clock and not _is_undated(entry.start, target):
        # A duration is no clock time, and a seizure may well end where the recording paused.
        last_s = onset_s if entry.end is None else end_s - SLACK_S
        if last_s >= target.cut_s:
            refusal = _AmbiguousError if onset_s < target.duration_s else CotsideError
            raise refusal(f"{where}: {target.after_cut}")
    if target and overruns(span, target) and span.onset_s >= target.duration_s:
        raise CotsideError(
            f"{where}: the seizure ends {span.end_s:g} s in, but {target.name} lasts "
            f"{target.duration_s:g} s; use the labels made for this recording"
        )
    return span


def _position(time: float | Colons, reading: _Reading, target: Target | None, where: str) -> float:
    if not isinstance(time, Colons):
        if reading.clock:
            raise CotsideError(f"{where}: {time:g} is not a clock time; write times in one way")
        return time
    if not reading.clock:
        return time.seconds(short_is_minutes=reading.short_is_minutes)
    if _is_undated(time, target):
        n_days = (_day(time, reading, where) - dt.date(1970, 1, 1)).days
        return n_days * DAY_S + _time_of_day(time, where) - (target.cropped_s if target else 0)
    if target is None:
        raise _AmbiguousError(
            f"{where}: clock times need their recording; use cotside info RECORDING --labels FILE, "
            "or pass --times elapsed if they count from the start"
        )
    if target.start is None:
        raise CotsideError(
            f"{where}: {target.name} has no start time for a clock time to refer to; "
            "give seconds from the start"
        )
    start = target.start
    began_s = start.hour * 3600 + start.minute * 60 + start.second + start.microsecond / 1e6
    offset_s = _time_of_day(time, where) - began_s
    if time.date and isinstance(start, dt.datetime):
        return offset_s + (_day(time, reading, where) - start.date()).days * DAY_S
    offset_s = (offset_s + SLACK_S) % DAY_S - SLACK_S
    if offset_s + DAY_S < target.duration_s:
        remedy = "add dates" if isinstance(start, dt.datetime) else "give seconds from the start"
        raise _AmbiguousError(
            f"{where}: {target.name} passes that time of day more than once; {remedy}, or pass "
            "--times elapsed if the times count from the start"
        )
    return offset_s


def _day(time: Colons, reading: _Reading, where: str) -> dt.date:
    with suppress(ValueError, OverflowError):
        if day := time.day(day_first=reading.day_first):
            return day
    raise CotsideError(f"{where}: the date is impossible; write it as 2024-12-31")


def _is_undated(time: float | Colons, target: Target | None) -> bool:
    """MNE writes the times of a recording without a date as if it began with 1970."""
    is_true = target and isinstance(target.start, dt.datetime) and target.start.year == 1970
    return bool(isinstance(time, Colons) and time.date and 1970 in time.date[::2] and not is_true)


def _until(start: float | Colons, end: Colons, where: str) -> float:
    """From one time of day to the next, across midnight if need be."""
    assert isinstance(start, Colons)
    length_s = (_time_of_day(end, where) - _time_of_day(start, where)) % DAY_S
    return length_s if length_s < _LONGEST_OVERNIGHT_S else length_s - DAY_S


def _time_of_day(time: Colons, where: str) -> float:
    seconds = time.seconds(short_is_minutes=False)
    if seconds > DAY_S or (time.half_day and time.parts[0] > 12):
        raise CotsideError(f"{where}: {time.parts[0]} is not an hour of the day; correct it")
    return seconds
