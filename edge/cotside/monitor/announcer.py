"""Telling other programs: JSON lines on standard output, markers on LSL, and the outbox."""

import datetime as dt
import json
import os
import queue
import sys
import threading
import uuid
from collections.abc import Callable, Iterable

from cotside.monitor.delivery.outbox import Outbox
from cotside.monitor.sources.lsl_info import import_pylsl
from cotside.monitor.storage.rows import Alarm

_MOST_WAITING = 10_000
_CLOSING_S = 2


def line_of(kind: str, bed: str | None, /, **fields: object) -> str:
    now = dt.datetime.now().astimezone().isoformat(timespec="milliseconds")
    return json.dumps({"type": kind, "time": now, "bed": bed, **fields})


def alarm_line(change: str, alarm: Alarm, bed: str | None, /, **fields: object) -> str:
    known = {name: getattr(alarm, name) for name in ("id", "kind", "second", "message")}
    known |= {"past": alarm.is_past, "message_id": str(uuid.uuid4())}
    return line_of("alarm", bed, state=change, **known, **fields)


class Announcer:
    """A reader that stalls or goes away never holds up detection.

    ``on_raised`` is given the kind of every alarm that is raised.
    """

    def __init__(
        self, source: str, bed: str | None, outbox: Outbox, markers: str | None, *, prints: bool
    ) -> None:
        self.outbox, self._source, self._bed, self._prints = outbox, source, bed, prints
        self.on_raised: Callable[[str], None] = lambda kind: None
        self._outlet = None
        if markers:
            pylsl = import_pylsl()
            info = pylsl.StreamInfo(markers, "Markers", 1, 0, "string", f"cotside-{markers}")
            self._outlet = pylsl.StreamOutlet(info)
        self._lines: queue.Queue[str | None] = queue.Queue()
        self._thread = threading.Thread(target=self._print, name="output", daemon=True)
        self._thread.start()

    def say(self, kind: str, /, **fields: object) -> None:
        self._queue(line_of(kind, self._bed, **fields))

    def post(self, change: str, alarm: Alarm, **fields: object) -> str:
        """Put the change in the outbox, and return its line, which is still to be published."""
        line = alarm_line(change, alarm, self._bed, source=self._source, **fields)
        self.outbox.add(change, alarm.key, line)
        if change == "raised":
            self.on_raised(alarm.kind)
        return line

    def publish(self, lines: Iterable[str]) -> None:
        for line in lines:
            self._queue(line)
            if self._outlet:
                self._outlet.push_sample([line])

    def close(self) -> None:
        self._lines.put(None)
        self._thread.join(_CLOSING_S)

    def _queue(self, line: str) -> None:
        if self._prints and self._lines.qsize() < _MOST_WAITING:
            self._lines.put(line)

    def _print(self) -> None:
        while (line := self._lines.get()) is not None:
            try:
                _write(f"{line}\n")
            except (OSError, ValueError):
                continue


def _write(text: str) -> None:
    """Past Python's buffer where there is a file: a thread stuck in that would block the exit."""
    if sys.stdout is sys.__stdout__:
        os.write(1, text.encode())
    else:
        sys.stdout.write(text)
