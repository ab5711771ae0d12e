"""Reading a log, also while its monitor runs."""

import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cotside.conditioning.faults import Fault
from cotside.detection.events import Event
from cotside.detection.trace import (
    Trace,
    blank_trace,
    bridged_seconds,
    causes_as_stored,
    faults_as_stored,
)
from cotside.monitor.sources.senders import Sender, Sighting
from cotside.monitor.storage import schema
from cotside.monitor.storage.rows import Alarm, ModelInUse, NurseMark
from cotside.monitor.storage.schema import Setup, explained
from cotside.recording.recording import Recording
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Bools, Floats


class EmptyLogError(CotsideError):
    """A monitor made the log, but no stream has come."""


class History:
    """The log as it stood when it was opened. A second that has no row had no signal."""

    def __init__(self, path: Path, connection: sqlite3.Connection, setup: Setup) -> None:
        self._path, self._connection, self.setup = path, connection, setup
        last = self.rows("SELECT second, time FROM seconds ORDER BY second DESC LIMIT 1")
        self.n_seconds: int = last[0][0] + 1 if last else 0
        self.last_time: float | None = last[0][1] if last else None
        self._tables = {name for (name,) in self.rows("SELECT name FROM sqlite_master")}
        self.facts: dict[str, Any] = dict(self.table("facts"))

    @property
    def old_aeeg_s(self) -> int:
        """For how many seconds the aEEG was logged from peak to peak, as before version 3."""
        return int(self.facts.get("peak_aeeg_until", self.n_seconds))

    def table(self, name: str, condition: str = "", *values: object) -> list[Any]:
        """Its rows; none if the log is older than the table."""
        return (
            self.rows(f"SELECT * FROM {name} {condition}", *values) if name in self._tables else []
        )

    def next_id(self, table: str) -> int:
        return 1 + sum(row[0] for row in self.table(table, "ORDER BY id DESC LIMIT 1"))

    def marks(self) -> list[NurseMark]:
        return [NurseMark(*row) for row in self.table("marks")]

    def model_uses(self) -> list[ModelInUse]:
        first = ModelInUse(0, 0.0, self.setup.model_fingerprint, self.setup.threshold)
        later = [ModelInUse(*row) for row in self.table("models")]
        return later if later and not later[0].second else [first, *later]

    def model_file(self, fingerprint: str) -> Path:
        return self._path.parent / schema.model_path(self.setup, fingerprint)

    def rows(self, query: str, *values: object) -> list[Any]:
        with explained(self._path):
            return self._connection.execute(query, values).fetchall()

    def seconds(self, first: int, stop: int) -> tuple[Trace, Floats]:
        """Those rows, with each ``(second, channel)``'s amplitude for the aEEG."""
        shape = stop - first, len(self.setup.stream.montage.channels)
        trace = blank_trace(first, np.full(shape, Fault.MISSING, np.uint8))
        amplitudes = np.full(shape, np.nan, schema.AMPLITUDE)
        columns = "second - ?1, probability, n_channels, faults, amplitudes"
        query = f"SELECT {columns} FROM seconds WHERE second >= ?1 AND second < ?2"
        with explained(self._path):
            for row, *values in self._connection.execute(query, (first, stop)):
                try:
                    trace.probability[row], trace.n_channels[row] = values[:2]
                    faults_as_stored(trace)[row] = np.frombuffer(values[2], np.uint8)
                    amplitudes[row] = np.frombuffer(values[3], schema.AMPLITUDE)
                except (TypeError, ValueError):
                    raise sqlite3.DatabaseError(f"second {first + row} is malformed") from None
        within = "WHERE second >= ? AND second < ?", first, stop
        for second, cause in self.table("explained", *within):
            causes_as_stored(trace)[second - first] = cause
        for (second,) in self.table("bridged", *within):
            bridged_seconds(trace)[second - first] = True
        return trace, amplitudes

    def events(self, ending_after: int = 0) -> list[Event]:
        """One that has not ended runs to the last second, as if the stream had finished there."""
        query = "SELECT * FROM events WHERE onset + duration > ? ORDER BY onset"
        found = []
        for onset, duration, confidence, channels, alarm, has_ended in self.rows(
            query, ending_after
        ):
            event = Event(onset, duration, confidence, tuple(json.loads(channels)), alarm)
            found.append(event if has_ended else replace(event, duration=self.n_seconds - onset))
        return found

    def sightings(self) -> list[Sighting]:
        rows = self.table("senders", "ORDER BY rowid")
        return [Sighting(time, role, Sender(*sender)) for time, role, *sender in rows]

    def last_scored_time(self) -> float | None:
        found = self.rows("SELECT time FROM seconds WHERE n_channels ORDER BY second DESC LIMIT 1")
        return found[0][0] if found else None

    def open_alarms(self, most: int) -> list[Alarm]:
        """Those still active or unacknowledged; of too many, the active and the latest."""
        which = (
            "WHERE cleared IS NULL OR acknowledged IS NULL ORDER BY cleared IS NULL DESC, id DESC"
        )
        past = dict(self.table("past_alarms", "WHERE is_past"))
        rows = sorted(self.table("alarms", f"{which} LIMIT ?", most))
        return [replace(Alarm(*row), is_past=row[0] in past) for row in rows]

    def has_eeg(self) -> Bools:
        kept = np.zeros(self.n_seconds, np.bool_)
        kept[[second for (second,) in self.rows("SELECT second FROM excerpts")]] = True
        return kept

    def recording(self) -> Recording:
        """NaN outside the excerpts."""
        stream = self.setup.stream
        sfreq, n_signals = stream.sfreq, len(stream.ch_names)

        def read(start: int, stop: int) -> Floats:
            first, last = math.floor(start / sfreq), math.floor(max(stop - 1, start) / sfreq)
            edges = [math.ceil(second * sfreq) for second in range(first, last + 2)]
            samples = np.full((n_signals, edges[-1] - edges[0]), np.nan)
            query = "SELECT second - ?1, samples FROM excerpts WHERE second BETWEEN ?1 AND ?2"
            for row, blob in self.rows(query, first, last):
                # At a fractional rate, a restart moves the seconds' edges by up to a sample.
                places = np.arange(edges[row + 1] - edges[row])
                kept = np.frombuffer(blob, schema.SAMPLE).reshape(n_signals, -1)
                samples[:, places + edges[row] - edges[0]] = kept.take(places, 1, mode="clip")
            return samples[:, start - edges[0] : stop - edges[0]]

        return Recording(
            name=stream.name,
            sfreq=sfreq,
            n_times=math.ceil(self.n_seconds * sfreq),
            ch_names=stream.ch_names,
            montage=stream.montage,
            read=read,
            mains_hz=stream.reading.mains_hz,
            start=stream.start_time,
            is_simulated=stream.is_simulated,
            notes=stream.notes,
        )


@contextmanager
def open_history(folder: Path) -> Iterator[History]:
    path = folder / schema.LOG
    if not path.is_file():
        raise CotsideError(f"{folder}: no {schema.LOG} is in it; give the --out of cotside monitor")
    with explained(path):
        connection = _connect(path)
    with closing(connection):
        with explained(path):
            setup = schema.read_setup(connection)
        if setup is None:
            raise EmptyLogError(f"{folder}: its monitor has not received any EEG; check the source")
        yield History(path, connection, setup)


def setup_in(folder: Path) -> Setup | None:
    """None if no log has been begun there."""
    with suppress(EmptyLogError):
        if (folder / schema.LOG).exists():
            with open_history(folder) as history:
                return history.setup
    return None


def _connect(path: Path, locking: str = "NORMAL") -> sqlite3.Connection:
    """A full disk has no room for the index that readers share, so a reader keeps its own."""
    connection = sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", uri=True)
    try:
        connection.executescript(f"PRAGMA locking_mode = {locking}; BEGIN")
        schema.version_of(connection)
    except sqlite3.Error as error:
        connection.close()
        if locking == "NORMAL" and "disk" in str(error):
            return _connect(path, "EXCLUSIVE")
        raise
    return connection
