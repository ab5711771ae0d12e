"""Where each file of one recording lies in time."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from cotside.recording.electrodes import against, could_be_eeg, parse_lead
from cotside.recording.readers.bids import entity
from cotside.recording.readers.reader import Reader
from cotside.support import phrases
from cotside.support.errors import CotsideError, quoted
from cotside.support.limits import MAX_DAYS, MAX_DURATION_S

_DAY_S = 86_400
_JITTER_S = 0.01
_REMEDY = "join one patient's files at a time, each stretch of each signal once"


@dataclass(frozen=True)
class Part:
    """``rows`` has the file's place for each signal, under a key that is alike in every file."""

    reader: Reader
    onset_s: float
    rows: dict[tuple[str, int], int]

    @property
    def end_s(self) -> float:
        return self.onset_s + self.reader.duration_s


def lay_out(readers: Sequence[Reader]) -> list[Part]:
    """In order of time, the first at 0 s."""
    _check_patients(readers)
    onsets, parts = _onsets(readers), list[Part]()
    for onset_s, reader in sorted(zip(onsets, readers, strict=True), key=lambda each: each[0]):
        rows = signal_keys(against(each.label, each.reference) for each in reader.inputs)
        parts.append(_after(parts, Part(reader, onset_s - min(onsets), rows)))
    if (span_s := max(part.end_s for part in parts)) > MAX_DURATION_S:
        raise CotsideError(
            f"the files span {span_s / _DAY_S:.4g} days, over the limit of {MAX_DAYS}; {_REMEDY}"
        )
    return parts


def gaps_s(parts: Sequence[Part]) -> list[float]:
    """The length of each stretch that no file covers."""
    steps = [part.onset_s - max(p.end_s for p in parts[:k]) for k, part in enumerate(parts) if k]
    return [step for step in steps if step > _JITTER_S]


def _check_patients(readers: Sequence[Reader]) -> None:
    for one, other in combinations(readers, 2):
        if differ(patient_details(one), patient_details(other)):
            raise CotsideError(f"{one.path} and {other.path} name different patients; {_REMEDY}")


def patient_details(reader: Reader) -> dict[str, str]:
    subject = reader.path and entity(reader.path, "sub")
    return {**reader.patient, **({"subject": subject} if subject else {})}


def differ(ours: Mapping[str, str], theirs: Mapping[str, str]) -> bool:
    """A detail that either lacks is no difference."""
    return any(detail and theirs.get(key, detail) != detail for key, detail in ours.items())


def _onsets(readers: Sequence[Reader]) -> list[float]:
    """Without dates, each file is taken to start within half a day of the one named before it."""
    starts = [reader.start for reader in readers]
    dated = [start for start in starts if isinstance(start, dt.datetime)]
    if len(dated) == len(starts):
        return [(start - dated[0]).total_seconds() for start in dated]
    if dated:
        lacking = next(each for each in readers if not isinstance(each.start, dt.datetime))
        raise CotsideError(
            f"{lacking.path} has no date, so it cannot be placed among the others; leave it out"
        )
    # An anonymised start at midnight reads as no start at all.
    clock = [seconds_of_day(start if isinstance(start, dt.time) else dt.time()) for start in starts]
    onsets = [clock[0]]
    for time_s, before in zip(clock[1:], readers, strict=False):
        earliest_s = onsets[-1] + before.duration_s / 2 - _DAY_S / 2
        onsets.append(earliest_s + (time_s - earliest_s) % _DAY_S)
    return onsets


def seconds_of_day(time: dt.time) -> float:
    return time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6


def signal_keys(labels: Iterable[str]) -> dict[tuple[str, int], int]:
    """Each signal's place, under a key that is alike in every file."""
    rows, seen = {}, Counter[str]()
    for row, label in enumerate(labels):
        name = str(parse_lead(label) or label).casefold()
        rows[name, seen[name]] = row
        seen[name] += 1
    return rows


def is_seamless(step_s: float, start: dt.datetime | dt.time | None) -> bool:
    """A start that is stated in whole seconds may be off by less than one."""
    return abs(step_s) < (_JITTER_S if start and start.microsecond else 1 - _JITTER_S)


def _after(earlier: Sequence[Part], part: Part) -> Part:
    eeg = {key for key in part.rows if could_be_eeg(key[0]) or not key[0]}
    rivals = [each for each in earlier if eeg & each.rows.keys()]
    if not rivals:
        return part
    last, start = max(rivals, key=lambda each: each.end_s), part.reader.start
    step_s = part.onset_s - last.end_s
    if is_seamless(step_s, start):
        return Part(part.reader, last.end_s, part.rows)
    if step_s > 0:
        return part
    label = part.reader.inputs[min(part.rows[key] for key in eeg & last.rows.keys())].label
    both = f"{last.reader.path} and {part.reader.path} both hold {quoted(label)}"
    if start is None:
        raise CotsideError(f"{both}, and state no start to order them by; leave out --join")
    overlap = phrases.duration(min(last.end_s, part.end_s) - part.onset_s)
    raise CotsideError(f"{both}, and overlap by {overlap}; {_REMEDY}")
