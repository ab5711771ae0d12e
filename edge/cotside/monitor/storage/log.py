"""Writing the log, so that neither a kill nor a full disk loses more than it must."""

import json
import math
import sqlite3
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import astuple
from pathlib import Path

from cotside.detection.events import Event
from cotside.detection.trace import Trace, bridged_seconds, causes_as_stored, faults_as_stored
from cotside.monitor.storage import schema
from cotside.monitor.storage.history import History, open_history, setup_in
from cotside.monitor.storage.rows import Alarm
from cotside.support.errors import CotsideError
from cotside.support.files import staged
from cotside_kernels.arrays import Floats

_RETRY_S, _STALE_S = 5, 2
_MOST_WAITING_SECONDS = 24 * 3600
_Tables = dict[str, OrderedDict[object, tuple[object, ...]]]


class Log:
    """Rows wait in memory until ``commit`` has put them on the disk. Any thread may write.

    Nothing is written before it has a ``setup``. While commits fail, ``failure`` says why. The
    last day's scores, and all events and alarms, then wait for a later try; excerpts of EEG are too
    large to wait.

    With ``make_room``, it is a new patient's log. That call moves the last patient's files away,
    and nothing in the folder is touched until it has succeeded.
    """

    def __init__(self, folder: Path, make_room: Callable[[], None] | None = None) -> None:
        self.folder, self._make_room = folder, make_room
        self._lock, self._writing = threading.Lock(), threading.Lock()
        self._waiting: _Tables = {}
        self._files: dict[Path, bytes] = {}
        self._connection: sqlite3.Connection | None = None
        self._next_try = self._tried_at = 0.0
        self.failure: str | None = None
        self.setup = None if make_room else setup_in(folder)
        self._is_stored = self.setup is not None
        self.commit()

    @property
    def has_room(self) -> bool:
        """Whether the files in the folder are this patient's."""
        return self._make_room is None

    @property
    def is_closed(self) -> bool:
        return self._next_try == math.inf

    @contextmanager
    def history(self) -> Iterator[History | None]:
        """What is on the disk, if anything is."""
        with open_history(self.folder) if self._is_stored else nullcontext() as history:
            yield history

    def put_file(self, name: Path, content: bytes) -> None:
        """It is written before any row that is put after it."""
        with self._lock:
            self._files[name] = content

    def put(self, table: str, *row: object) -> None:
        """A row replaces one with the same first column."""
        with self._lock:
            rows = self._waiting.setdefault(table, OrderedDict())
            rows[row[0]] = row
            while len(rows) > _MOST_WAITING_SECONDS:
                rows.popitem(last=False)

    def append(self, table: str, *row: object) -> None:
        """For a table without a key."""
        with self._lock:
            self._waiting.setdefault(table, OrderedDict())[row] = row

    def put_seconds(self, trace: Trace, amplitudes: Floats, now: float) -> None:
        columns = trace.onset.tolist(), trace.probability.tolist(), trace.n_channels.tolist()
        blobs = faults_as_stored(trace), amplitudes.astype(schema.AMPLITUDE)
        for second, probability, n_channels, *arrays in zip(*columns, *blobs, strict=True):
            # SQLite stores NaN as NULL.
            self.put(
                "seconds", second, now, probability, n_channels, *(a.tobytes() for a in arrays)
            )
        for row in causes_as_stored(trace).nonzero()[0]:
            self.put("explained", int(trace.onset[row]), int(causes_as_stored(trace)[row]))
        for second in trace.onset[bridged_seconds(trace)].tolist():
            self.put("bridged", second)

    def put_event(self, event: Event, *, has_ended: bool) -> None:
        head, channels = (event.onset, event.duration, event.confidence), json.dumps(event.channels)
        self.put("events", *head, channels, event.alarm, has_ended)

    def put_alarm(self, alarm: Alarm) -> None:
        *row, is_past = astuple(alarm)
        self.put("alarms", *row)
        self.put("past_alarms", alarm.id, is_past)

    def commit_if_stale(self) -> None:
        """For what changes while no EEG comes."""
        if (self._waiting or self.failure) and time.monotonic() - self._tried_at > _STALE_S:
            self.commit()

    def commit(self, *, insist: bool = False) -> None:
        with self._writing:
            with self._lock:
                tables, self._waiting, self._tried_at = self._waiting, {}, time.monotonic()
            try:
                if insist or time.monotonic() >= self._next_try:
                    self._write(tables)
                    self.failure = None
            except (sqlite3.Error, OSError, CotsideError) as error:
                self._next_try = time.monotonic() + _RETRY_S
                self.failure = getattr(error, "strerror", None) or str(error)
            tables.pop("excerpts", None)
            with self._lock:
                for table, rows in self._waiting.items():
                    tables.setdefault(table, OrderedDict()).update(rows)
                self._waiting = tables

    def close(self) -> None:
        """A log that has left WAL mode is one file, which a read-only disk can serve."""
        with self._writing:
            self._next_try = math.inf
            if connection := self._connection:
                self._connection = None
                with closing(connection), suppress(sqlite3.Error):
                    connection.execute("PRAGMA journal_mode = DELETE")

    def _write(self, tables: _Tables) -> None:
        """Empties ``tables`` if it stores them."""
        if self._make_room:
            self._make_room()
            self._make_room = None
        connection = self._connection = self._connection or _connect(self.folder)
        if not self.setup:
            return
        for name in list(self._files):
            with staged(self.folder / name) as draft:
                draft.write_bytes(self._files[name])
            del self._files[name]
        schema.bring_up_to_date(connection, self.setup)
        self._is_stored = True
        with connection:
            for table, rows in tables.items():
                marks = ", ".join("?" * len(next(iter(rows.values()))))
                connection.executemany(f"REPLACE INTO {table} VALUES ({marks})", rows.values())
        tables.clear()


def _connect(folder: Path) -> sqlite3.Connection:
    folder.mkdir(parents=True, exist_ok=True)
    connection = sqlite3.connect(folder / schema.LOG, timeout=1, check_same_thread=False)
    try:
        connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
        schema.version_of(connection)
    except BaseException:
        connection.close()
        raise
    return connection
