"""Recognising the columns of a table of seizures by their headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cotside.support.errors import CotsideError, quoted
from cotside.support.read_table import Table, column_name

_OF = "(?:(?:seizure|sz|event|eeg|clock|elapsed)s? ?)?"
_HOW = (
    "(?: ?(?:time|date|clock|elapsed|in|of|seizure|ms|msec|milliseconds|s|secs?|seconds?|mins?"
    "|minutes?|h|hrs?|hours?|hh|mm|ss|samples?)){0,5}"
)
_HEADINGS = {
    "start": f"{_OF}(?:time (?:of )?)?(?:start|onset|begin|beginning|from){_HOW}",
    "end": f"{_OF}(?:time (?:of )?)?(?:end|stop|offset|finish|to|until){_HOW}",
    "duration": f"{_OF}(?:duration|dur|length){_HOW}",
    "kind": "event ?type|trial ?type|(?:event )?label|type|annotation|class|hed",
    "detail": "event|description|value|(?:event )?code",
    "remark": "(?:comment|note|remark|text|marker)s?",
    "verdict": "(?:is )?seizure|sz",
    "recording": "(?:edf |eeg )?(?:recording|record|file) ?(?:name|id)?|edf",
    "patient": "(?:patient|subject|infant|baby) ?(?:name|id)?",
    "reader": "(?:reader|rater|reviewer|expert|annotator|scorer|observer) ?(?:name|id|no|initials)?"
    "|(?:marked|scored|annotated|read|reviewed|labell?ed) by",
    "date": "date|day",
    "recording_duration": f"recording ?duration{_HOW}",
    "time": f"{_OF}time(?: ?stamp)?{_HOW}",
    # SzCORE, BIDS, TUH and MNE define these, and none says what a row is.
    "aside": "confidence|channels?|ch names|date ?time|sample|response time|no|nr|number|index"
    "|epoch|window",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _HEADINGS.items()}
_TRAITS = re.compile(
    r"\b(side|hemisphere|location|region|focus|electrodes?|amplitude|frequency|state|stage|reviewer"
    r"|rater|reader|expert|annotator|by|semiology|morphology|laterality|leads?|site|hospital)\b"
)
_SORTS = re.compile(
    r"\b(class(es)?|category|code|kind|type|label|marker|text|stage|grade|group|trigger|stim(ulus)?"
    r"|target|y|p|prob(ability)?|score|pred(iction|icted)?)\b"
)
_TEXTS = "kind", "detail", "remark"
_IN_SAMPLES = re.compile(r"(?i)samples?\b")
_LONGEST_HEADING = 80


@dataclass(frozen=True)
class Columns:
    """``kinds`` say what a row is, the surest first. ``remarks`` are all that have no known use.

    Among the ``roles``, "Start date" beside "Start time" is ``start_date``.
    """

    header: Sequence[str]
    roles: dict[str, int]
    kinds: list[int]
    remarks: list[int]

    def is_trait(self, column: int) -> bool:
        """Whether it describes an event, as its side does, and so cannot say what it is."""
        return any(_TRAITS.search(column_name(cell)) for cell in self.header[column : column + 1])

    def sorts_rows(self, column: int) -> bool:
        """Whether its heading suggests kinds of rows, even if they are only numbered."""
        return any(_SORTS.search(column_name(cell)) for cell in self.header[column : column + 1])

    def is_remark(self, column: int) -> bool:
        return any(_role(cell) == "remark" for cell in self.header[column : column + 1])

    def heading(self, column: int) -> str:
        """For messages."""
        text = self.header[column] if column < len(self.header) else ""
        return quoted(text) if text else f"in place {column + 1}"


def is_seizure_header(cells: Sequence[str]) -> bool:
    roles = {_role(cell) for cell in cells}
    return "start" in roles and bool(roles & {"end", "duration"})


def is_log_header(cells: Sequence[str]) -> bool:
    """A log has a time and a text on each row, so a seizure's start and end are two rows."""
    roles = {_role(cell) for cell in cells}
    return bool(roles & {"start", "time"} and roles & {*_TEXTS, "duration", "verdict"})


def find_columns(table: Table) -> Columns:
    header, places = table.header, dict[str, int]()
    width = max([len(header), *(len(row.cells) for row in table.rows)])
    roles = [_role(cell) for cell in header] + [""] * (width - len(header))
    roles = [{"time": "" if "start" in roles else "start"}.get(role, role) for role in roles]
    in_samples = [k for k, cell in enumerate(header) if _IN_SAMPLES.search(cell)]
    timed = {role for k, role in enumerate(roles) if k not in in_samples}
    if in_samples and "start" in timed and timed & {"end", "duration"}:
        # Beside FieldTrip's counts of samples, "offset" is a trial's and no end.
        offsets = [k for k, cell in enumerate(header) if column_name(cell) == "offset"]
        aside = in_samples + offsets * ("duration" in timed)
        roles = ["aside" if k in aside else role for k, role in enumerate(roles)]
    for index, role in enumerate(roles):
        if role in ("", "aside", *_TEXTS):
            continue
        is_one_of_two = role in ("start", "end") and roles.count(role) > 1
        if is_one_of_two and column_name(header[index]).endswith("date"):
            role += "_date"
        if places.setdefault(role, index) != index:
            raise CotsideError(
                f"the columns {quoted(header[places[role]])} and {quoted(header[index])} mean the "
                "same; remove or rename one"
            )
    kinds = [k for wanted in ("kind", "detail") for k, role in enumerate(roles) if role == wanted]
    remarks = [k for k, role in enumerate(roles) if role in ("", "remark")]
    return Columns(header, places, kinds, [k for k in remarks if not _counts_rows(table, k)])


def _counts_rows(table: Table, column: int) -> bool:
    """An index has no heading but a sign such as "#", and a new number on each row."""
    cells = [row.cell(column) for row in table.rows]
    is_unnamed = column < len(table.header) and not column_name(table.header[column])
    return is_unnamed and all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)


def _role(cell: str) -> str:
    words = column_name(cell[:_LONGEST_HEADING])
    return next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(words)), "")
