"""Times as people type them: numbers, durations with colons, clock times and dates."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass

from cotside.support.errors import CotsideError, quoted

DAY_S = 86_400
_UNITS_S = {
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
}
_NUMBER = re.compile(r"([+-]?[\d.,' ]{0,30}\d\.?(?:e[+-]?\d{1,2})?) ?([a-z]*)", re.ASCII)
_EITHER_MARK = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_COLONS = re.compile(
    r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d{1,9}))? ?(?:([ap])\.?m\.?)?", re.ASCII
)
_DATE = re.compile(r"(\d{1,4})[./-](\d{1,2})[./-](\d{1,4})(?:,? +|t|$)", re.ASCII)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_NAMED_MONTH = re.compile(
    rf"^(\d\d?)[ -]({'|'.join(_MONTHS)})[a-z]*[ -](\d\d(?:\d\d)?)\b", re.ASCII
)


@dataclass(frozen=True)
class Colons:
    """A time written with colons, which may be a clock's or a stopwatch's."""

    parts: tuple[int, ...]
    fraction: float
    half_day: str | None
    date: tuple[int, int, int] | None

    @property
    def is_clock(self) -> bool:
        return bool(self.half_day or self.date)

    def seconds(self, *, short_is_minutes: bool) -> float:
        """Two parts are minutes and seconds, or else hours and minutes."""
        parts = self.parts
        if len(parts) == 2:
            parts = (0, *parts) if short_is_minutes else (*parts, 0)
        hours = parts[0] % 12 + 12 * (self.half_day == "p") if self.half_day else parts[0]
        return hours * 3600 + parts[1] * 60 + parts[2] + self.fraction

    def day(self, *, day_first: bool) -> dt.date | None:
        """Raises ``ValueError`` if the date is impossible in that order."""
        if self.date is None:
            return None
        first, second, third = self.date
        if first > 31:
            return dt.date(first, second, third)
        year = _full_year(third)
        return dt.date(year, second, first) if day_first else dt.date(year, first, second)


def parse_colons(text: str) -> Colons | None:
    text = _NAMED_MONTH.sub(_as_iso_date, text.casefold())
    date = _DATE.match(text)
    time = _COLONS.fullmatch(text[date.end() :] if date else text)
    if time is None:
        return None
    return Colons(
        parts=tuple(int(part) for part in time.group(1, 2, 3) if part),
        fraction=float(f"0.{time[4] or 0}"),
        half_day=time[5],
        date=(int(date[1]), int(date[2]), int(date[3])) if date else None,
    )


def _as_iso_date(date: re.Match[str]) -> str:
    return f"{_full_year(int(date[3]))}-{_MONTHS.index(date[2]) + 1}-{date[1]:0>2}"


def _full_year(year: int) -> int:
    return year if year > 99 else year + (1900 if year >= 85 else 2000)


def heading_unit_s(heading: str, unnamed: float = 1.0) -> float:
    """The unit that a heading such as "Duration (min)" names, or else ``unnamed``."""
    words = re.findall(r"[a-z]+", heading.casefold())
    if {"sample", "samples"} & set(words):
        raise CotsideError(f"the column {quoted(heading)} counts samples; give seconds")
    units = [_UNITS_S[word] for word in words if word in _UNITS_S]
    return units[0] if units and ":" not in heading.rstrip(":") else unnamed


class NumberReader:
    """Reads a table's numbers with the decimal mark that the table as a whole shows."""

    def __init__(self, cells: Iterable[str], delimiter: str, decimal: str) -> None:
        numbers = (_NUMBER.fullmatch(_plain(cell)) for cell in cells)
        marks = {_shown_mark(number[1]) for number in numbers if number} - {None}
        shown = marks.pop() if len(marks) == 1 else None
        self._mark = {"point": ".", "comma": ","}.get(decimal, shown)
        self._point_is_safe = delimiter != ";" and not marks

    def seconds(self, text: str, unit_s: float) -> float | None:
        """None if ``text`` is no number."""
        number = _NUMBER.fullmatch(_plain(text))
        if number is None or (number[2] and number[2] not in _UNITS_S):
            return None
        digits = number[1]
        mark = _shown_mark(digits) or self._mark
        is_open = mark is None and _EITHER_MARK.fullmatch(digits.lstrip("+"))
        if is_open and ("," in digits or not self._point_is_safe):
            raise CotsideError(
                f"{quoted(text)} may hold decimals or thousands; "
                "pass --decimal comma or --decimal point"
            )
        whole, _, decimals = digits.partition(mark or ".")
        if re.search(r"[.,' ]", whole) and not re.fullmatch(r"[+-]?\d{1,3}([.,' ]\d{3})+", whole):
            return None
        whole = re.sub(r"[.,' ]", "", whole)
        try:
            return float(f"{whole}.{decimals}" if decimals else whole) * _UNITS_S.get(
                number[2], unit_s
            )
        except ValueError:
            return None


def _plain(text: str) -> str:
    return text.casefold().replace("\N{MINUS SIGN}", "-").replace("’", "'").lstrip("'")


def _shown_mark(digits: str) -> str | None:
    """The decimal mark that a number proves by itself, if any."""
    marks = re.findall(r"[.,]", digits)
    if not marks or _EITHER_MARK.fullmatch(digits.lstrip("+")):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return str(marks[-1])
