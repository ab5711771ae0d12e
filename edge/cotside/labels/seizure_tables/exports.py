"""Tables that programs write without a plain header: TUH's .tse, and MNE's .txt."""

import datetime as dt
import re
from dataclasses import dataclass

from cotside.labels.labels import Target
from cotside.support.errors import CotsideError, quoted
from cotside.support.read_table import Row, Table

_TSE = re.compile(r"\s*version\s*=\s*tse_", re.IGNORECASE)
_COMMENTED_HEADER = re.compile(r"(?im)^(\"?)#+ *(?=(?:onset|start)\b)")
_ORIGIN = re.compile(r"(?m)^\"?# *orig_time *: *([^\r\n,;\"\t]+)")


def tse_table(text: str) -> Table | None:
    if not _TSE.match(text):
        return None
    lines = enumerate(text.splitlines(), start=1)
    rows = [Row(number, line.split()) for number, line in lines if not _TSE.match(line)]
    rows = [row for row in rows if row.cells and not row.cells[0].startswith("#")]
    return Table(["start", "end", "label", "confidence"], rows, "\t")


def uncomment_header(text: str) -> str:
    return _COMMENTED_HEADER.sub(r"\1", text)


@dataclass(frozen=True)
class MneOrigin:
    """From when the onsets that MNE saved count: a moment in UTC, or the start before any crop."""

    moment: dt.datetime | None

    def seconds_into(self, target: Target) -> float:
        if self.moment and isinstance(target.start, dt.datetime):
            return (self.moment - target.start).total_seconds() + target.utc_offset_s
        return -target.cropped_s


def stated_origin(text: str) -> MneOrigin | None:
    """None if MNE did not write it."""
    stated = _ORIGIN.search(text)
    if stated is None or (moment := stated[1].strip()) == "None":
        return MneOrigin(None) if stated or "MNE-Annotations" in text[:40] else None
    try:
        return MneOrigin(dt.datetime.fromisoformat(moment).replace(tzinfo=None))
    except ValueError:
        raise CotsideError(
            f"its orig_time is {quoted(moment)}; write it as 2024-12-31 23:59:59"
        ) from None
