"""The monitor's log: one SQLite file. Changing a table changes the stored format."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from cotside.monitor.sources.stream import Stream
from cotside.support.errors import CotsideError, about, printable
from cotside.support.stored import decode_document, encode_document, too_new

FORMAT_VERSION = 3
LOG, MODEL, LOCK, RAW = "monitor.sqlite", "model.cotside", "monitor.lock", "eeg"
MODELS = "models"
AMPLITUDE, SAMPLE = "<f2", "<f4"
REMEDY = "restore it from a copy, or monitor into another folder"

_ADDED_IN_2 = """
CREATE TABLE explained (second INTEGER PRIMARY KEY, cause INTEGER NOT NULL);
CREATE TABLE bridged (second INTEGER PRIMARY KEY);
CREATE TABLE senders (
    time REAL NOT NULL, role TEXT NOT NULL, uid TEXT NOT NULL, source_id TEXT NOT NULL,
    hostname TEXT NOT NULL, description TEXT NOT NULL, began REAL
);
CREATE TABLE flat_aeeg (until INTEGER NOT NULL);
INSERT INTO flat_aeeg SELECT coalesce(max(second) + 1, 0) FROM seconds;
"""
_ADDED_IN_3 = """
CREATE TABLE past_alarms (id INTEGER PRIMARY KEY, is_past INTEGER NOT NULL);
CREATE TABLE states (
    id INTEGER PRIMARY KEY, second INTEGER NOT NULL, time REAL NOT NULL, state TEXT NOT NULL,
    reason TEXT NOT NULL, lasted_s REAL NOT NULL
);
CREATE TABLE doubts (
    id INTEGER PRIMARY KEY, second INTEGER NOT NULL, time REAL NOT NULL, kind TEXT NOT NULL,
    message TEXT NOT NULL
);
CREATE TABLE marks (
    id INTEGER PRIMARY KEY, second INTEGER NOT NULL, time REAL NOT NULL, kind TEXT NOT NULL,
    text TEXT NOT NULL
);
CREATE TABLE models (
    second INTEGER PRIMARY KEY, time REAL NOT NULL, fingerprint TEXT NOT NULL,
    threshold REAL NOT NULL
);
CREATE TABLE files (uid TEXT PRIMARY KEY, onset REAL NOT NULL);
CREATE TABLE facts (name TEXT PRIMARY KEY, value NOT NULL);
INSERT INTO facts SELECT 'peak_aeeg_until', coalesce(max(second) + 1, 0) FROM seconds;
"""
_FIRST = """
CREATE TABLE setup (document TEXT NOT NULL);
CREATE TABLE seconds (
    second INTEGER PRIMARY KEY, time REAL NOT NULL, probability REAL, n_channels INTEGER NOT NULL,
    faults BLOB NOT NULL, amplitudes BLOB NOT NULL
);
CREATE TABLE events (
    onset REAL PRIMARY KEY, duration REAL NOT NULL, confidence REAL NOT NULL,
    channels TEXT NOT NULL, alarm REAL NOT NULL, has_ended INTEGER NOT NULL
);
CREATE TABLE alarms (
    id INTEGER PRIMARY KEY, kind TEXT NOT NULL, second INTEGER NOT NULL, message TEXT NOT NULL,
    raised REAL NOT NULL, cleared REAL, acknowledged REAL
);
CREATE TABLE gaps (onset INTEGER NOT NULL, duration INTEGER NOT NULL, time REAL NOT NULL);
CREATE TABLE excerpts (second INTEGER PRIMARY KEY, samples BLOB NOT NULL);
"""
# Seconds count from the first sample; times are Unix times.
_STEPS = _FIRST, _ADDED_IN_2, _ADDED_IN_3


@dataclass(frozen=True)
class Setup:
    """How the log was begun. Its stream must stay the same for a monitor to carry on with it."""

    cotside_version: str
    stream: Stream
    model_fingerprint: str
    threshold: float


def version_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def model_path(setup: Setup, fingerprint: str) -> Path:
    """Within the monitor's folder."""
    is_first = fingerprint == setup.model_fingerprint
    return Path(MODEL) if is_first else Path(MODELS, f"{quote(fingerprint, safe='')}.cotside")


def bring_up_to_date(connection: sqlite3.Connection, setup: Setup) -> None:
    """Make the tables, or those that an older log lacks. Reading leaves a log as it is."""
    if (version := version_of(connection)) < FORMAT_VERSION:
        with connection:
            steps = "".join(_STEPS[version:])
            connection.executescript(f"BEGIN; {steps} PRAGMA user_version = {FORMAT_VERSION}")
            if not version:
                document = encode_document(setup, FORMAT_VERSION).decode()
                connection.execute("INSERT INTO setup VALUES (?)", (document,))


def read_setup(connection: sqlite3.Connection) -> Setup | None:
    """None if the log is still empty."""
    if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        return None
    if (version := version_of(connection)) > FORMAT_VERSION:
        raise too_new(version, FORMAT_VERSION)
    (document,) = connection.execute("SELECT coalesce(max(document), '') FROM setup").fetchone()
    return decode_document(document.encode(), Setup, FORMAT_VERSION, REMEDY)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    with about(path):
        try:
            yield
        except sqlite3.OperationalError as error:
            remedy = "check that it is a monitor's log, on a disk with space and permission"
            raise CotsideError(f"{printable(str(error))}; {remedy}") from None
        except sqlite3.Error as error:
            raise CotsideError(f"damaged ({printable(str(error))}); {REMEDY}") from None
