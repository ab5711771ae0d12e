"""The tables of a review's SQLite file, and how one of an earlier version is read."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from cotside.labels.verdicts.steps import folded_name
from cotside.support.errors import CotsideError, about, printable
from cotside.support.stored import too_new

FORMAT_VERSION = 2
REMEDY = "restore it from a copy, or review into another folder"
_PATIENCE_S = 10
# Version 1 tells of blindness only by its steps. None of them is put in doubt afterwards.
_SIGHTS_OF_STEPS = """
    SELECT recording, folded(reader) AS reader,
        CASE min(basis = 'blind') WHEN 1 THEN 'blind' ELSE 'seen' END AS fact, max(time) AS time
    FROM steps GROUP BY recording, steps.reader
"""
_UPGRADES = (
    (
        "CREATE TABLE recordings (fingerprint TEXT PRIMARY KEY, document TEXT NOT NULL)",
        """CREATE TABLE steps (
            number INTEGER PRIMARY KEY, recording TEXT NOT NULL REFERENCES recordings,
            uid TEXT NOT NULL UNIQUE, reader TEXT NOT NULL, time REAL NOT NULL,
            action TEXT NOT NULL, onset_s REAL NOT NULL, end_s REAL NOT NULL, basis TEXT NOT NULL,
            model TEXT, former_onset_s REAL, former_end_s REAL, undoes TEXT
        )""",
        "CREATE INDEX steps_by_recording ON steps (recording)",
    ),
    (
        "CREATE INDEX steps_by_reader ON steps (reader)",
        """CREATE TABLE sights (
            recording TEXT NOT NULL, reader TEXT NOT NULL, fact TEXT NOT NULL, time REAL NOT NULL,
            PRIMARY KEY (recording, reader, fact)
        )""",
        f"INSERT OR IGNORE INTO sights {_SIGHTS_OF_STEPS}",
        "CREATE TABLE stale (recording TEXT PRIMARY KEY, files TEXT NOT NULL)",
        "CREATE TABLE notes (kind TEXT, key TEXT, document TEXT NOT NULL, PRIMARY KEY (kind, key))",
    ),
)
_AS_IF_UPGRADED = (
    f"CREATE TEMP VIEW sights AS {_SIGHTS_OF_STEPS}",
    "CREATE TEMP VIEW stale (recording, files) AS SELECT 0, 0 WHERE 0",
    "CREATE TEMP VIEW notes (kind, key, document) AS SELECT 0, 0, 0 WHERE 0",
)


@contextmanager
def transaction(
    path: Path, *, writing: bool = False, creating: bool = False
) -> Iterator[sqlite3.Connection]:
    """An earlier version is read as it is, and upgraded by the first write."""
    address = f"{path.resolve().as_uri()}?mode={'rwc' if creating else 'rw'}"
    try:
        connection = sqlite3.connect(address, _PATIENCE_S, isolation_level=None, uri=True)
        with closing(connection):
            connection.create_function("folded", 1, lambda name: folded_name(str(name)))
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            with about(path):
                _prepare(connection, writing)
            yield connection
            connection.execute("COMMIT")
    except sqlite3.Error as error:
        cause = f"damaged ({printable(str(error))}); {REMEDY}"
        if isinstance(error, sqlite3.OperationalError):
            cause = f"{error}; check that it is there, on a disk with space and permission"
        raise CotsideError(f"{path}: {cause}") from None


def _prepare(connection: sqlite3.Connection, writing: bool) -> None:
    """An empty file, new or left by a kill, becomes an empty store."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise too_new(version, FORMAT_VERSION)
    if version < 1 and connection.execute("SELECT * FROM sqlite_master").fetchone():
        raise CotsideError("this is not a store of verdicts; choose another folder")
    if version == FORMAT_VERSION:
        return
    upgrade = [each for step in _UPGRADES[max(version, 0) :] for each in step]
    upgrade.append(f"PRAGMA user_version = {FORMAT_VERSION}")
    for statement in upgrade if writing or version < 1 else _AS_IF_UPGRADED:
        connection.execute(statement)
