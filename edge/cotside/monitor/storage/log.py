"""Writing the log, so that neither a kill nor a full disk loses more than it must."""

import json
import sqlite3
import threading
import time
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from cotside.detection.events import Event
from cotside.detection.trace import Trace, bridged_seconds, causes_as_stored, faults_as_stored
from cotside.monitor.storage import schema
from cotside.monitor.storage.schema import Setup, explained
from cotside.support.errors import CotsideError
from cotside.support.files import make_folder
from cotside.support.stored import encode_document
from cotside_kernels.arrays import Floats

_RETRY_S = 5
_MOST_WAITING_SECONDS = 24 * 3600


class FolderInUseError(CotsideError):
    """Another process has claimed the folder."""


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep other monitors out. The system frees the lock however the process ends."""
    make_folder(folder)
    path = folder / schema.LOCK
    with explained(path):
        lock = sqlite3.connect(path, timeout=0, isolation_level=None)
    with closing(lock):
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if "locked" in str(error):
                cause = "another monitor is using it"
                raise FolderInUseError(f"{folder}: {cause}; choose another --out") from None
            raise CotsideError(f"{folder}: {error}; choose another --out") from None
        yield


class Log:
    """Rows wait in memory until ``commit`` has put them on the disk. Any thread may write.

    Nothing is written before ``begin``. While commits fail, ``failure`` says why. The last day's
    scores, and all events and alarms, then wait for a later try; excerpts of EEG are too
    large to wait.
    """

    def __init__(self, folder: Path) -> None:
        self._path, self._lock = folder / schema.LOG, threading.Lock()
        self._waiting: dict[str, OrderedDict[object, tuple[object, ...]]] = {}
        self._next_try = 0.0
        self.failure: str | None = None
        with explained(self._path):
            self._connection = sqlite3.connect(self._path, timeout=1, check_same_thread=False)
            try:
                self.setup = schema.read_setup(self._connection)
                self._connection.executescript(
                    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL"
                )
                if self.setup and schema.version_of(self._connection) == 1:
                    self._connection.executescript(f"BEGIN; {schema.ADDED_IN_2}; COMMIT")
            except BaseException:
                self._connection.close()
                raise

    def begin(self, setup: Setup) -> None:
        with explained(self._path), self._connection:
            self._connection.executescript(f"BEGIN; {schema.SCHEMA}")
            document = encode_document(setup, schema.FORMAT_VERSION).decode()
            self._connection.execute("INSERT INTO setup VALUES (?)", (document,))
        self.setup = setup

    def put(self, table: str, *row: object) -> None:
        """A row replaces one with the same first column."""
        with self._lock:
            rows = self._waiting.setdefault(table, OrderedDict())
            rows[row[0]] = row
            if len(rows) > _MOST_WAITING_SECONDS:
                rows.popitem(last=False)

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

    def commit(self, *, insist: bool = False) -> None:
        with self._lock:
            is_due = insist or time.monotonic() >= self._next_try
            if self.setup and self._waiting and is_due:
                try:
                    self._write()
                    self._waiting, self.failure = {}, None
                except sqlite3.Error as error:
                    self._next_try, self.failure = time.monotonic() + _RETRY_S, str(error)
            self._waiting.pop("excerpts", None)

    def close(self) -> None:
        """A log that has left WAL mode is one file, which a read-only disk can serve."""
        with self._lock, closing(self._connection), suppress(sqlite3.Error):
            self._connection.execute("PRAGMA journal_mode = DELETE")

    def _write(self) -> None:
        with self._connection:
            for table, rows in self._waiting.items():
                marks = ", ".join("?" * len(next(iter(rows.values()))))
                self._connection.executemany(
                    f"REPLACE INTO {table} VALUES ({marks})", rows.values()
                )
