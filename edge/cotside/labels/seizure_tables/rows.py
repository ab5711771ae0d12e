"""A table with a row for each seizure, or for each start and end: SzCORE's, or a typed one."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

from cotside.labels.advice import unclear
from cotside.labels.labels import ANY_RECORDING, ONLY_EXPERT, Labels, Reading, Target, recording_key
from cotside.labels.marks import Mark, lasts, seizures_among
from cotside.labels.options import LabelOptions
from cotside.labels.seizure_tables.columns import find_columns
from cotside.labels.seizure_tables.epochs import (
    are_epochs,
    are_unbroken,
    even_step_s,
    joined_epochs,
)
from cotside.labels.seizure_tables.exports import MneOrigin
from cotside.labels.seizure_tables.placing import Entry, place
from cotside.labels.seizure_tables.texts import BLANKS, RowTexts
from cotside.labels.seizure_tables.times import (
    DAY_S,
    Colons,
    NumberReader,
    heading_unit_s,
    parse_colons,
)
from cotside.labels.words import edge_of, meaning_of, mentions_seizure
from cotside.support import phrases
from cotside.support.errors import CotsideError, about, quoted
from cotside.support.read_table import Row, Table

_TIMES = ("start", "end", "duration")
_INCOMPLETE = "a seizure needs a start, and an end or a duration; add them"


def read_seizure_table(
    table: Table, options: LabelOptions, name: str, origin: MneOrigin | None = None
) -> dict[str, Reading]:
    """``name`` is the file's. Seconds count from the recording's start, unless MNE wrote them."""
    reader = _RowReader(table, options)
    is_named = mentions_seizure(re.sub("_", " ", f"{name} {table.sheet}"))
    reader.texts.check_presumption(is_named=is_named, are_epochs=reader.are_unbroken)
    marked: dict[str, dict[str, list[tuple[Row, Mark]]]] = defaultdict(lambda: defaultdict(list))
    durations: dict[str, float] = {}
    for row in reader.rows:
        with about(f"line {row.line}"):
            key, mark = reader.recording(row), reader.mark(row)
            marked[key][reader.expert(row, mark)] += [(row, mark)] if mark else []
            if (duration_s := reader.length_s(row, "recording_duration")) is not None:
                durations[key] = duration_s
    reader.check_clear(
        [pair for own in marked.values() for pairs in own.values() for pair in pairs]
    )
    entries = {
        key: {name: reader.entries(pairs) for name, pairs in own.items()}
        for key, own in marked.items()
    }
    said = reader.texts.notes
    # Where readers shared the recordings out, each recording has its own reader and no other.
    is_panel = any(len(own.keys() - {ONLY_EXPERT}) > 1 for own in entries.values())
    panel = sorted({name for own in entries.values() for name in own if name and is_panel})

    def read(key: str, target: Target | None) -> Labels:
        own, experts, notes = entries.get(key, {}), {}, list(said)
        shift_s = origin.seconds_into(target) if origin and target else 0.0
        for name in panel or [max(own, default=ONLY_EXPERT)]:
            rows = [each.later(shift_s) for each in own.get(name, [])]
            spans = place(rows, target, reader.times, reader.short_form("start"))
            experts[name] = joined_epochs(spans) if reader.are_epochs else spans
        if target and target.cropped_s and not (target.start and origin and origin.moment):
            taken = "before that, as MNE's do" if origin else "what is left"
            if any(isinstance(each.start, float) for rows in own.values() for each in rows):
                cropped = f"{target.name} was cropped by {target.cropped_s:g} s"
                notes.append(f"{cropped}, and these seconds were taken to count from {taken}")
        if absent := [name for name in panel if name not in own and ONLY_EXPERT not in own]:
            notes.append(
                f"{phrases.listed(absent)} marked nothing in this recording, and counts as having "
                "found no seizure; if they did not read it, list it in a table of its own"
            )
        marks = tuple(mark for pairs in marked.get(key, {}).values() for _, mark in pairs)
        return Labels(experts, durations.get(key), marks, tuple(notes))

    return {key: partial(read, key) for key in list(entries) or [ANY_RECORDING]}


class _RowReader:
    def __init__(self, table: Table, options: LabelOptions) -> None:
        self._header, self._options = table.header, options
        self._delimiter = table.delimiter
        columns = find_columns(table)
        self._columns = columns.roles
        self.rows = [row for row in table.rows if not _is_total(row)]
        self.texts = RowTexts(columns, list(filter(self._is_timed, self.rows)), options)
        timed = (*_TIMES, "recording_duration")
        cells = (self._cell(row, role) for row in table.rows for role in timed)
        self._numbers = NumberReader(cells, table.delimiter, options.decimal)
        spans = [span for row in self.rows if (span := self._rough_span(row))]
        self._step_s = self._epoch_step_s(spans)
        lasting = [span for span in spans if lasts(span[1] - span[0])]
        self.are_epochs = bool(self._step_s) or are_epochs(lasting)
        self.are_unbroken = self.are_epochs or are_unbroken(lasting)
        for row in table.above:
            if (span := self._rough_span(row)) and lasts(span[1] - span[0]):
                raise CotsideError(
                    f"line {row.line} has times but lies above the header, as after sorting; "
                    "move the header to the top"
                )
        names = (" ".join(self._cell(row, "reader").split()) for row in self.rows[::-1])
        self._experts = {name.casefold(): name for name in names if name}
        self._only_expert = max(self._experts.values()) if len(self._experts) == 1 else ONLY_EXPERT
        patients = {self._cell(row, "patient").casefold() for row in table.rows} - {""}
        if len(patients) > 1 and "recording" not in self._columns:
            raise CotsideError(
                'it lists several patients; add a column "recording" with each file\'s name'
            )

    @property
    def times(self) -> str:
        """The user's choice between clock and elapsed times, or else the heading's."""
        hints = [word for word in ("clock", "elapsed") if word in self._heading("start")]
        return hints[0] if hints and self._options.times == "auto" else self._options.times

    def short_form(self, role: str) -> str | None:
        heading = self._heading(role)
        if re.search(r"\b(hh?|hours?):(mm|min)", heading):
            return "hh:mm"
        return "mm:ss" if re.search(r"\b(mm?|min):(ss?|sec)", heading) else None

    def recording(self, row: Row) -> str:
        if self._delimiter == "," and len(row.cells) > len(self._header):
            raise CotsideError(
                "more cells than headings, as when a decimal comma splits a number; "
                "save the table with semicolons, or head every column"
            )
        if "recording" in self._columns and not self._cell(row, "recording"):
            raise CotsideError("the recording is blank; name it on every row")
        return recording_key(self._cell(row, "recording"))

    def expert(self, row: Row, mark: Mark | None) -> str:
        """Spelt as on the first row that names them."""
        name = " ".join(self._cell(row, "reader").split())
        if not name and mark and not mark.is_ignored and len(self._experts) > 1:
            raise CotsideError("the reader is blank; name them on every row")
        return self._experts.get(name.casefold()) or self._only_expert

    def mark(self, row: Row) -> Mark | None:
        """None for a row that only names a recording without seizures."""
        where = f"line {row.line}"
        if self._is_timed(row):
            return Mark(where, *self.texts.read(row), lasts=self._lasts(row))
        named = self._columns.values()
        remarks = [cell for k, cell in enumerate(row.cells) if k not in named and cell]
        if any(map(self._speaks_of_seizure, [*remarks, self._cell(row, "verdict")])):
            raise CotsideError(_INCOMPLETE)
        remarks = [remark for remark in remarks if remark.casefold() not in BLANKS]
        return Mark(where, ", ".join(remarks), "other", lasts=False) if remarks else None

    def check_clear(self, marked: Sequence[tuple[Row, Mark]]) -> None:
        marks = [mark for _, mark in marked]
        unknown = (mark for mark in marks if mark.meaning == "unknown")
        if doubtful := [mark for mark in unknown if self.texts.is_unclear(mark.text)]:
            raise unclear(doubtful, marks, self._options)

    def entries(self, marked: Sequence[tuple[Row, Mark]]) -> list[Entry]:
        """Of one recording. Starts and ends are paired in order of time."""
        entries = {mark: self._entry(row, mark) for row, mark in marked if not mark.is_ignored}
        if all(mark.lasts and mark.meaning in ("seizure", "start") for mark in entries):
            return list(entries.values())
        if bare := [mark for mark in entries if not mark.lasts and not mark.text]:
            raise CotsideError(f"{bare[0].place}: {_INCOMPLETE}")
        marks, problems = [mark for _, mark in marked], []
        for order in _orders({mark: each.start for mark, each in entries.items()}):
            in_order = iter(order)
            placed = [mark if mark.is_ignored else next(in_order) for mark in marks]
            try:
                pairs = [
                    (entries[placed[a]], b and entries[placed[b]])
                    for a, b in seizures_among(placed)
                ]
                return [first.until(last) if last else first for first, last in pairs]
            except CotsideError as error:
                problems.append(error)
        raise problems[0]

    def length_s(self, row: Row, role: str) -> float | None:
        length = self._time(row, role)
        if isinstance(length, Colons):
            return length.seconds(short_is_minutes=self.short_form(role) != "hh:mm")
        return length

    def _entry(self, row: Row, mark: Mark) -> Entry:
        with about(mark.place):
            start, end = self._time(row, "start"), self._time(row, "end")
            if start is None:
                raise CotsideError(_INCOMPLETE)
            duration_s = self._step_s or self.length_s(row, "duration")
            if isinstance(end, float) and self._ends_with_plus(row) and duration_s in (None, end):
                end, duration_s = None, end
            return Entry(row.line, start, None if self._step_s else end, duration_s)

    def _ends_with_plus(self, row: Row) -> bool:
        """An end of "+35" is 35 s after the start, unless every time is written so."""
        return [self._cell(row, role).lstrip("'")[:1] == "+" for role in _TIMES[:2]] == [
            False,
            True,
        ]

    def _rough_span(self, row: Row) -> tuple[float, float] | None:
        """Good enough to tell the rows' lengths and order. None if it cannot be read."""
        with suppress(CotsideError):
            start, end = (self._time(row, role) for role in _TIMES[:2])
            if start is not None:
                onset_s, length_s = _rough_s(start), self.length_s(row, "duration") or 0.0
                origin_s = onset_s * self._ends_with_plus(row)
                return onset_s, onset_s + length_s if end is None else origin_s + _rough_s(end)
        return None

    def _epoch_step_s(self, spans: Sequence[tuple[float, float]]) -> float | None:
        """For rows at even steps, each with a time and a word, and none of a start or an end."""
        if len(spans) < len(self.rows) or any(lasts(end - onset) for onset, end in spans):
            return None
        if any(self._cell(row, "start").count(":") == 1 for row in self.rows):
            return None
        if step_s := even_step_s([onset for onset, _ in spans]):
            with suppress(CotsideError):
                said = {self.texts.read(row) for row in self.rows}
                has_edges = any(edge_of(t) or m in ("start", "end", "edge") for t, m in said)
                return step_s if len(said) > 1 and not has_edges else None
        return None

    def _is_timed(self, row: Row) -> bool:
        return any(self._cell(row, role) for role in _TIMES)

    def _lasts(self, row: Row) -> bool:
        """A time that cannot be read is left for ``_entry`` to explain."""
        if self._step_s:
            return True
        if span := self._rough_span(row):
            return lasts(span[1] - span[0]) or lasts(self.length_s(row, "duration"))
        return bool(self._cell(row, "end") or self._cell(row, "duration").strip("0:.,+"))

    def _speaks_of_seizure(self, text: str) -> bool:
        meaning = meaning_of(text, self._options)
        return meaning == "seizure" or (meaning != "other" and mentions_seizure(text))

    def _time(self, row: Row, role: str) -> float | Colons | None:
        text = self._cell(row, role)
        if not text:
            return None
        number = self._numbers.seconds(text, heading_unit_s(self._heading(role)))
        if number is not None:
            return number
        date = self._cell(row, f"{role}_date")
        date = date or (self._cell(row, "date") if role == "start" else "")
        time = parse_colons(text)
        if time and date and not time.date and self.times != "elapsed":
            time = parse_colons(f"{date} {text}")
        if time is None:
            raise CotsideError(
                f"{quoted(f'{date} {text}'.strip())} under {quoted(self._heading(role))} is not a "
                "time; write seconds, or h:mm:ss with an optional date such as 2024-12-31"
            )
        return time

    def _heading(self, role: str) -> str:
        return self._header[self._columns[role]].casefold() if role in self._columns else ""

    def _cell(self, row: Row, role: str) -> str:
        text = row.cell(self._columns.get(role))
        return "" if text.casefold() in BLANKS else text


def _rough_s(time: float | Colons) -> float:
    if not isinstance(time, Colons):
        return time
    day = None
    for day_first in (False, True):
        with suppress(ValueError, OverflowError):
            day = time.day(day_first=day_first)
    return time.seconds(short_is_minutes=False) + (day.toordinal() * DAY_S if day else 0)


def _orders(times: Mapping[Mark, float | Colons]) -> list[list[Mark]]:
    """Those to try. Times of day may run past midnight, so only the pairs can tell their order."""
    rising = sorted(times, key=lambda mark: _rough_s(times[mark]))
    if all(isinstance(time, float) for time in times.values()):
        return [rising]
    from_noon = sorted(times, key=lambda mark: (_rough_s(times[mark]) - DAY_S / 2) % DAY_S)
    return [list(times), list(times)[::-1], rising, from_noon]


def _is_total(row: Row) -> bool:
    return bool(re.fullmatch(r"(total|sum)s?:?", next(filter(None, row.cells)).casefold()))
