"""The stretches to fill: those that the user names, and those that signal quality flags."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cotside.conditioning.quality import QualityCheck
from cotside.conditioning.seconds import SecondsBuffer
from cotside.recording.electrodes import parse_lead
from cotside.recording.recording import Recording
from cotside.support.errors import CotsideError, quoted
from cotside.support.stretches import stretches
from cotside_kernels.arrays import Bools

_TIME = r"\s*((?:\d{1,4}:){0,2}\d{1,7}(?:\.\d*)?)\s*s?\s*"
_REQUEST = re.compile(rf"([^:]+):{_TIME}[-–]{_TIME}", re.ASCII)


class Gap(NamedTuple):
    """Samples ``start`` to ``stop`` of the recording's signal number ``row``."""

    row: int
    start: int
    stop: int


def named_gaps(requests: Sequence[str], recording: Recording) -> Iterator[Gap]:
    for request in requests:
        if not (match := _REQUEST.fullmatch(request)):
            raise CotsideError(
                f'--fill has {quoted(request)}; write it as "C3:12.5-14" or "C3,P3:1:05-1:07"'
            )
        first_s, stop_s = _seconds(match[2]), _seconds(match[3])
        start, stop = round(first_s * recording.sfreq), round(stop_s * recording.sfreq)
        if not start < stop <= recording.n_times:
            raise CotsideError(
                f"--fill {quoted(request)} must end after it starts, and within the recording's "
                f"{recording.duration_s:g} s"
            )
        yield from (Gap(_row(name, recording), start, stop) for name in match[1].split(","))


def faulty_seconds(recording: Recording) -> Bools:
    """``(n_seconds, n_signals)``, of a recording whose montage is as recorded."""
    buffer, found = SecondsBuffer(recording.sfreq), [np.empty((0, len(recording.ch_names)), bool)]
    check = QualityCheck(
        recording.montage, float(recording.sfreq), recording.mains_hz, keeps_tones=True
    )
    for signals, edges in filter(None, map(buffer.push, recording.chunks())):
        found.append(check(signals, signals, edges)[0] > 0)
    return np.concatenate(found)


def gaps_of(flags: Bools, recording: Recording) -> list[Gap]:
    return [
        Gap(row, math.ceil(first * recording.sfreq), math.ceil(stop * recording.sfreq))
        for row, column in enumerate(flags.T)
        for first, stop in stretches(column)
    ]


def merged(gaps: Iterable[Gap]) -> list[Gap]:
    """With those of one signal that touch made one, in order of time."""
    found: list[Gap] = []
    for gap in sorted(gaps):
        if found and found[-1].row == gap.row and found[-1].stop >= gap.start:
            found[-1] = found[-1]._replace(stop=max(found[-1].stop, gap.stop))
        else:
            found.append(gap)
    return sorted(found, key=lambda gap: (gap.start, gap.row))


def describe(gap: Gap, recording: Recording) -> str:
    first_s, stop_s = (round(float(each / recording.sfreq), 2) for each in (gap.start, gap.stop))
    return f"{recording.montage.ch_names[gap.row]} at {first_s:.9g}–{stop_s:.9g} s"


def _seconds(text: str) -> float:
    return sum(float(part) * 60.0**place for place, part in enumerate(text.split(":")[::-1]))


def _row(name: str, recording: Recording) -> int:
    """A bare electrode is enough, if only one signal has it."""
    lead, leads = parse_lead(name), [parse_lead(label) for label in recording.ch_names]
    for is_match in (
        [label.casefold() == name.strip().casefold() for label in recording.ch_names],
        [bool(lead) and each == lead for each in leads],
        [bool(lead and each and each.electrode == str(lead)) for each in leads],
    ):
        if sum(is_match) == 1:
            return is_match.index(True)
    names = ", ".join(recording.montage.ch_names)
    raise CotsideError(f"--fill names {quoted(name)}, which is not one of its signals: {names}")
