"""Reading back the tables that ``detect`` wrote."""

import datetime as dt
import zlib
from pathlib import Path

import numpy as np

from cotside.cohorts.digest import Digest
from cotside.cohorts.members import TRACE_ENDING
from cotside.detection.events import Event
from cotside.results.coverage import in_windows
from cotside.results.trace_table import TRACE_COLUMNS
from cotside.support.errors import CotsideError, about
from cotside.support.read_table import read_tables
from cotside.support.stretches import stretches
from cotside.support.write_table import UNKNOWN
from cotside_kernels.arrays import Bools

EARLIER_RUN = "an earlier run of detect"
_REMEDY = "run cotside detect again, or give the recording itself"


def beside(trace: Path, ending: str) -> Path:
    return trace.with_name(f"{trace.name.removesuffix(TRACE_ENDING)}_{ending}")


def digest_results(trace: Path) -> Digest:
    with about(trace):
        content = trace.read_bytes()
        evaluated = _evaluated(content)
    with about(table := beside(trace, "events.tsv")):
        start, events = _events(table, len(evaluated))
    report = beside(trace, "report.html")
    return Digest(
        name=trace.name.removesuffix(TRACE_ENDING),
        fingerprint=f"{len(content)}-{zlib.crc32(content)}",
        start=start,
        n_seconds=len(evaluated),
        recorded=[(0, len(evaluated))],
        evaluated=stretches(evaluated),
        events=events,
        scored_by=EARLIER_RUN,
        failure=None if evaluated.any() else "no second could be evaluated",
        report=str(report.absolute()) if report.exists() else None,
    )


def _evaluated(content: bytes) -> Bools:
    """The table does not state the model's window, but its shortest warm-up shows it."""
    header, _, body = content.partition(b"\n")
    columns, text = (
        header.decode(errors="replace").strip().split("\t"),
        np.frombuffer(body, np.uint8),
    )
    tabs = np.flatnonzero(text[:-1] == ord("\t"))
    n_rows = body.count(b"\n") + (body[-1:] not in b"\n")
    if columns[:3] != TRACE_COLUMNS[:3] or len(tabs) != n_rows * (len(columns) - 1):
        raise CotsideError(f"it is not a trace as cotside writes it; {_REMEDY}")
    letters = text[tabs[1 :: len(columns) - 1] + 1]
    is_ok, is_warming, is_silent = (letters == ord(letter) for letter in "own")
    if not (is_ok | is_warming | is_silent).all():
        raise CotsideError(f"a row has an unknown status; {_REMEDY}")
    waits = [b - a for a, b in stretches(~is_ok) if b < n_rows and is_warming[b - 1]]
    return np.asarray(in_windows(is_ok, min(waits, default=0) + 1) & ~is_silent)


def _events(table: Path, n_seconds: int) -> tuple[str, tuple[Event, ...]]:
    found = read_tables(table, lambda cells: "eventType" in cells).tables
    rows = [dict(zip(each.header, row.cells, strict=False)) for each in found for row in each.rows]
    try:
        if abs(float(rows[0]["recordingDuration"]) - n_seconds) > 1:
            raise CotsideError(f"it is of another length than its trace; {_REMEDY}")
        when = rows[0]["dateTime"]
        events = tuple(
            Event(
                onset=float(row["onset"]),
                duration=float(row["duration"]),
                confidence=float(row["confidence"].replace(UNKNOWN, "nan")),
                channels=tuple(name for name in row["channels"].split(",") if name != UNKNOWN),
                alarm=float(row["onset"]),
            )
            for row in rows
            if row["eventType"] != "bckg"
        )
        return "" if when == UNKNOWN else dt.datetime.fromisoformat(when).isoformat(), events
    except CotsideError:
        raise
    except (ValueError, LookupError):
        raise CotsideError(f"it is not a table of events as cotside writes it; {_REMEDY}") from None
