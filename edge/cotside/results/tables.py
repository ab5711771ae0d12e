"""The events table, in SzCORE's format, and the trace table."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from cotside.errors import printable
from cotside.stream.events import Event
from cotside.stream.trace import Trace, rows

EVENT_COLUMNS = "onset duration eventType confidence channels dateTime recordingDuration".split()
TRACE_COLUMNS = ["onset", "probability", "status", "n_channels"]
UNKNOWN = "n/a"
_ROWS_AT_ONCE = 3600


def write_table(path: Path, columns: Sequence[str], lines: Iterable[Sequence[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write("\t".join(columns) + "\n")
        file.writelines("\t".join(line) + "\n" for line in lines)


def inert(text: str) -> str:
    """Text from a file as one cell that a spreadsheet will not run as a formula."""
    text = printable(text).replace('"', "'").replace(",", " ").replace(";", " ").strip()
    return f"'{text}" if text[:1] in ("=", "+", "-", "@") else text


def write_events(
    path: Path, events: Sequence[Event], duration_s: float, start: dt.datetime | dt.time | None
) -> None:
    when = f"{start:%Y-%m-%d %H:%M:%S}" if isinstance(start, dt.datetime) else UNKNOWN
    lines = [
        (
            f"{event.onset:.2f}",
            f"{event.duration:.2f}",
            "sz",
            f"{event.confidence:.2f}",
            ",".join(map(inert, event.channels)) or UNKNOWN,
        )
        for event in events
    ] or [("0.00", f"{duration_s:.2f}", "bckg", UNKNOWN, UNKNOWN)]
    write_table(path, EVENT_COLUMNS, ((*line, when, f"{duration_s:.2f}") for line in lines))


def write_trace(path: Path, trace: Trace) -> None:
    write_table(path, TRACE_COLUMNS, _trace_lines(trace))


def _trace_lines(trace: Trace) -> Iterator[tuple[str, ...]]:
    for first in range(0, len(trace), _ROWS_AT_ONCE):
        part = rows(trace, slice(first, first + _ROWS_AT_ONCE))
        columns = (part.onset, part.probability, part.status, part.n_channels)
        for onset, probability, status, n_channels in zip(
            *(c.tolist() for c in columns), strict=True
        ):
            value = f"{probability:.6f}" if n_channels else UNKNOWN
            yield str(onset), value, status, str(n_channels)
