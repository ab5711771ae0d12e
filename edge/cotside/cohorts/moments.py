"""Marked times, such as a dose or the birth: from the recordings' annotations, or from a table."""

import datetime as dt
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cotside.cohorts.timeline import DAY_S, Timeline
from cotside.labels.seizure_tables.times import Colons, NumberReader, heading_unit_s, parse_colons
from cotside.monitor.storage.rows import DRUG_GIVEN
from cotside.recording.readers.timeline import seconds_of_day
from cotside.support import phrases
from cotside.support.errors import CotsideError, about, quoted
from cotside.support.read_table import Row, Table, column_name, read_tables

BIRTH = "birth"
_IS_BIRTH = re.compile(
    r"(?i)(?:(?:date|time|date and time) of )?(?:birth|born)(?: ?(?:date|time))*[.:]?"
)
_HEADINGS = {
    "patient": r"(?:patient|subject|infant|baby|participant) ?(?:name|id)?",
    BIRTH: f"{_IS_BIRTH.pattern[4:]}|dob",
    "date": "date|day",
    "time": r"(?:(?:dose|mark|event) )?(?:date ?(?:and )?)?(?:time(?: ?stamp)?|onset|when|given)"
    r"(?: in)?(?: (?:s|seconds|min|minutes|h|hours))?",
    "text": "mark|label|event|drug|text|what|type|description|dose|treatment|medication",
}
_BLANKS = "", "n/a", "na", "nan", "-"
_SPREADSHEET_DAY = re.compile(r"(3[6-9]|4\d|5[0-4])\d{3}[.,]\d+")  # Of about 2000 to 2050.
_CLOCK_WITHOUT_COLON = re.compile(r"([01]\d|2[0-3])[0-5]\d|([01]?\d|2[0-3])[.,][0-5]\d")
_DOUBTFUL_S, _FAR_S = 7 * DAY_S, 366 * DAY_S


class Moment(NamedTuple):
    second: int
    text: str


@dataclass(frozen=True)
class TypedMoment:
    """``time`` is in seconds from the patient's first recording, or else on the clock."""

    place: str
    text: str
    time: float | Colons


def patient_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removeprefix("sub-")


def read_moments(path: Path) -> dict[str, list[TypedMoment]]:
    """By ``patient_key``. A row has a mark's time, a time of birth, or both."""

    def is_header(cells: list[str]) -> bool:
        roles = {_role(cell) for cell in cells}
        return "patient" in roles and bool(roles & {"time", BIRTH})

    found: dict[str, list[TypedMoment]] = defaultdict(list)
    with about(path):
        if not (tables := read_tables(path, is_header).tables):
            raise CotsideError(
                'no header was recognised; head the columns "patient", "time" and "mark"'
            )
        for table in tables:
            for patient, moment in _MomentRows(path, table):
                found[patient_key(patient)].append(moment)
    return found


def moments_of(
    timeline: Timeline, typed: Sequence[TypedMoment], wanted: Sequence[str]
) -> tuple[list[Moment], int | None]:
    """The marks, and the second of the birth. An annotation counts by a ``wanted`` text."""
    texts = [each.casefold() for each in (*wanted, DRUG_GIVEN)]
    found = {Moment(_second(each, timeline), each.text) for each in typed}
    for each in timeline.annotations:
        if _IS_BIRTH.fullmatch(each.text.strip()) and not any(m.text == BIRTH for m in found):
            found.add(Moment(int(each.onset_s), BIRTH))
        elif any(text in each.text.casefold() for text in texts):
            found.add(Moment(int(each.onset_s), each.text))
    births = sorted(each.second for each in found if each.text == BIRTH)
    if len(births) > 1 or any(each > timeline.n_seconds for each in births):
        places = ", ".join(each.place for each in typed if each.text == BIRTH)
        raise CotsideError(f"{places}: a patient has one birth, before their EEG; correct it")
    return sorted(each for each in found if each.text != BIRTH), min(births, default=None)


def doubts_about(timeline: Timeline, marks: Sequence[Moment], birth: int | None) -> Iterator[str]:
    """A mistyped month or year is still a date."""
    for second, text in marks:
        if (away_s := max(-second, second - timeline.n_seconds)) > _DOUBTFUL_S:
            yield f"{quoted(text)} is {phrases.duration(away_s)} from the EEG; check its date"
    if birth is not None and birth > 0:
        yield f"the birth is {phrases.duration(birth)} after the EEG starts; check its time"


class _MomentRows:
    def __init__(self, path: Path, table: Table) -> None:
        self._path, self._table, self._columns = path, table, dict[str, list[int]]()
        for place, cell in enumerate(table.header):
            self._columns.setdefault(_role(cell), []).append(place)
        for role in ("patient", "date", "time"):
            if len(self._columns.get(role, ())) > 1:
                raise CotsideError(f"two columns could be the {role}; remove or rename one")
        self._numbers = NumberReader(
            (self._cell(row, "time") for row in table.rows), table.delimiter, "auto"
        )

    def __iter__(self) -> Iterator[tuple[str, TypedMoment]]:
        for row in self._table.rows:
            with about(f"line {row.line}"):
                if self._table.delimiter == "," and len(row.cells) > len(self._table.header):
                    raise CotsideError("it has more cells than the header; quote any with a comma")
                if not (patient := self._cell(row, "patient")):
                    raise CotsideError("the patient is blank; name them on every row")
                place, text = f"{self._path}: line {row.line}", self._cell(row, "text")
                if born := self._cell(row, BIRTH):
                    yield patient, TypedMoment(place, BIRTH, _on_the_clock(born))
                if self._cell(row, "time"):
                    text = BIRTH if _IS_BIRTH.fullmatch(text) else text or "mark"
                    yield patient, TypedMoment(place, text, self._time(row))
                elif text or self._cell(row, "date"):
                    raise CotsideError("the time is blank; fill it in, or remove the row")

    def _time(self, row: Row) -> float | Colons:
        text, heading = self._cell(row, "time"), self._table.header[self._columns["time"][0]]
        if _SPREADSHEET_DAY.fullmatch(text) and not heading_unit_s(heading, unnamed=0):
            raise CotsideError(
                f"{text} could be a spreadsheet's date; format it as 2024-12-31 23:59, or head the "
                'column "time (s)"'
            )
        is_of_seconds = heading_unit_s(heading, unnamed=0) or "onset" in column_name(heading)
        if _CLOCK_WITHOUT_COLON.fullmatch(text) and not is_of_seconds:
            raise CotsideError(
                f"{text} could be seconds or a time of day; write it as 23:59, or head the column "
                '"time (s)"'
            )
        seconds = self._numbers.seconds(text, heading_unit_s(heading))
        return (
            _on_the_clock(f"{self._cell(row, 'date')} {text}".strip())
            if seconds is None
            else seconds
        )

    def _cell(self, row: Row, role: str) -> str:
        cells = (row.cell(place) for place in self._columns.get(role, ()))
        return " ".join(cell for cell in cells if cell.casefold() not in _BLANKS)


def _role(cell: str) -> str:
    words = column_name(cell[:80])
    return next((role for role, pattern in _HEADINGS.items() if re.fullmatch(pattern, words)), "")


def _on_the_clock(text: str) -> Colons:
    if (time := parse_colons(text)) is None or time.seconds(short_is_minutes=False) > DAY_S:
        raise CotsideError(f"{quoted(text)} is not a time; write it as 2024-12-31 23:59")
    return time


def _second(moment: TypedMoment, timeline: Timeline) -> int:
    """Of the ways to read a date or a time of day, exactly one must suit the patient's EEG."""
    time, start = moment.time, timeline.start
    with about(moment.place):
        if not isinstance(time, Colons):
            if abs(time) > _FAR_S:
                raise CotsideError(f"{time:g} s is over a year from the EEG; correct it")
            return round(time)
        if start is None or (time.date and not isinstance(start, dt.datetime)):
            raise CotsideError(
                "the patient's EEG has no such start to refer to; give seconds from its start"
            )
        clock = start.time() if isinstance(start, dt.datetime) else start
        offset = time.seconds(short_is_minutes=False) - seconds_of_day(clock)
        if not (time.date and isinstance(start, dt.datetime)):
            fits = range(round(offset) % DAY_S, timeline.n_seconds + 1, DAY_S)
            if len(fits) != 1 or moment.text == BIRTH:
                raise CotsideError("that time of day names no one moment of the EEG; add its date")
            return fits[0]
        readings = set()
        for day_first in (True, False):
            with suppress(ValueError):
                if day := time.day(day_first=day_first):
                    readings.add(round((day - start.date()).days * DAY_S + offset))
        if len(readings) > 1:
            readings = {each for each in readings if _suits(each, moment, timeline)} or readings
        if len(readings) != 1:
            raise CotsideError(
                "the date is impossible, or its day and month cannot be told apart; "
                "write it as 2024-12-31"
            )
        return readings.pop()


def _suits(second: int, moment: TypedMoment, timeline: Timeline) -> bool:
    return second <= 0 if moment.text == BIRTH else -DAY_S <= second <= timeline.n_seconds + DAY_S
