"""Which exports are older than their verdicts. A file among the exports says so too."""

import sqlite3
from contextlib import suppress
from pathlib import Path

from cotside.support.errors import CotsideError, printable
from cotside.support.files import staged

ALL_FILES, REPORT_ONLY = "all files", "the report"
NOTICE = "OUT_OF_DATE.txt"
_HEAD = (
    "The exports of these recordings are missing, or older than the verdicts. Run cotside review "
    "on the folder above, with --export.\n\n"
)


def stale_in(connection: sqlite3.Connection) -> dict[str, str]:
    return dict(connection.execute("SELECT recording, files FROM stale"))


def set_stale(
    connection: sqlite3.Connection, exports: Path, recording: str, files: str | None
) -> None:
    """The notice is written before the transaction ends, so a kill leaves it too wary at worst."""
    known = connection.execute("SELECT files FROM stale WHERE recording = ?", (recording,))
    if (known.fetchone() or [None])[0] == files:
        return
    connection.execute("DELETE FROM stale WHERE recording = ?", (recording,))
    if files:
        connection.execute("INSERT INTO stale VALUES (?, ?)", (recording, files))
    write_notice(connection, exports)


def write_notice(connection: sqlite3.Connection, exports: Path) -> None:
    """A verdict is never refused for want of it."""
    if not exports.is_dir():
        return
    rows = connection.execute(
        "SELECT json_extract(document, '$.name'), files FROM stale "
        "JOIN recordings ON recording = fingerprint ORDER BY recordings.rowid"
    )
    with suppress(CotsideError, OSError):
        if lines := [f"{printable(str(name))}: {files}\n" for name, files in rows]:
            with staged(exports / NOTICE) as draft:
                draft.write_text(_HEAD + "".join(lines), encoding="utf-8")
        else:
            (exports / NOTICE).unlink(missing_ok=True)
