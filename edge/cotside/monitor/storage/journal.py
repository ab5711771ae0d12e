"""The part of the log that is in words: states, doubts and the nurses' marks."""

import time
from itertools import count

from cotside.monitor.state import WATCHING, Condition
from cotside.monitor.storage.log import Log
from cotside.monitor.storage.rows import NurseMark

_TABLES = "states", "doubts", "marks"


class Journal:
    def __init__(self, log: Log) -> None:
        self._log = log
        with log.history() as history:
            self._ids = {name: count(history.next_id(name) if history else 1) for name in _TABLES}
            self.marks = history.marks() if history else []
        self._state: tuple[int, int, float, str] | None = None
        self._state_since = 0.0
        self._doubts: dict[str, tuple[int, int, float]] = {}

    def follow_state(self, second: int, condition: Condition) -> None:
        """A stretch that is not fully watched has one row, with its latest reason."""
        if self._state and self._state[-1] != condition.state:
            self._state = None
        if condition.state not in (*WATCHING, "ended"):
            if not self._state:
                self._state = next(self._ids["states"]), second, time.time(), condition.state
                self._state_since = time.monotonic()
            lasted_s = time.monotonic() - self._state_since
            self._log.put("states", *self._state, condition.reason, lasted_s)

    def follow_doubts(self, second: int, standing: dict[str, str]) -> None:
        """A warning has one row for as long as it stands."""
        self._doubts = {
            kind: self._doubts.get(kind) or (next(self._ids["doubts"]), second, time.time())
            for kind in standing
        }
        for kind, head in self._doubts.items():
            self._log.put("doubts", *head, kind, standing[kind])

    def doubt(self, second: int, kind: str, message: str) -> None:
        self._log.put("doubts", next(self._ids["doubts"]), second, time.time(), kind, message)

    def mark(self, second: int, kind: str, text: str) -> NurseMark:
        mark = NurseMark(next(self._ids["marks"]), second, time.time(), kind, text)
        self.marks.append(mark)
        self._log.put("marks", *mark)
        self._log.commit()
        return mark
