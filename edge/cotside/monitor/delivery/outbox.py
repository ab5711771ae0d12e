"""The lines that have yet to be delivered. They outlast a kill, and the patient's log."""

import sqlite3
import threading
import time
from collections.abc import Collection
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from cotside.support.errors import printable

FORMAT_VERSION = 1
OUTBOX = "outbox.sqlite"
NOTIFY, COMMAND = "notify", "on_alarm"
_CALLING = "raised", "reminder"
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS letters (
    number INTEGER PRIMARY KEY, route TEXT NOT NULL, alarm TEXT NOT NULL, line TEXT NOT NULL
);
PRAGMA user_version = {FORMAT_VERSION}
"""


@dataclass(eq=False)
class Letter:
    """``number`` is its row, once it has one."""

    route: str
    alarm: str
    line: str
    number: int | None = None
    n_tries: int = 0
    due: float = field(default_factory=time.monotonic)


class Outbox:
    """It works from memory, and ``save`` mirrors it on the disk; ``failure`` says why it cannot.

    The server is sent every change of an alarm. The command is run only to call someone.
    """

    def __init__(self, folder: Path, routes: Collection[str]) -> None:
        self._path, self._routes = folder / OUTBOX, routes
        self.changed, self._saving = threading.Condition(), threading.Lock()
        self._letters: list[Letter] = []
        self._gone: list[Letter] = []
        self._is_read = not (routes and self._path.exists())
        self.failure: str | None = None
        self.save()

    def waiting(self, route: str) -> list[Letter]:
        with self.changed:
            return [each for each in self._letters if each.route == route]

    def add(self, change: str, alarm: str, line: str) -> None:
        """No reminder queues behind a letter of its own alarm, so the outbox stays small."""
        if change == "acknowledged":
            self.withdraw(alarm)
        with self.changed:
            for route in self._routes:
                is_repeat = change == "reminder" and any(
                    e.alarm == alarm for e in self.waiting(route)
                )
                if (route == NOTIFY or change in _CALLING) and not is_repeat:
                    self._letters.append(Letter(route, alarm, line))
            self.changed.notify_all()

    def withdraw(self, alarm: str) -> None:
        """Nobody need be called for it any more. The command still gets a first try."""
        for letter in self.waiting(COMMAND):
            if letter.alarm == alarm:
                letter.alarm = ""
                if letter.n_tries:
                    self.remove(letter)

    def remove(self, letter: Letter) -> None:
        with self.changed:
            if letter in self._letters:
                self._letters.remove(letter)
                self._gone.append(letter)

    def save(self) -> None:
        with self._saving:
            with self.changed:
                new, gone = [e for e in self._letters if e.number is None], [*self._gone]
            if not (new or gone or not self._is_read):
                return
            try:
                self._write(new, gone)
            except sqlite3.Error as error:
                self.failure = printable(str(error))
            else:
                self.failure = None
                del self._gone[: len(gone)]

    def _write(self, new: list[Letter], gone: list[Letter]) -> None:
        with closing(sqlite3.connect(self._path, timeout=1)) as connection:
            ((version,),) = connection.execute("PRAGMA user_version")
            if version > FORMAT_VERSION:
                raise sqlite3.DatabaseError("it is from a newer cotside")
            if not version:
                connection.executescript(_SCHEMA)
            if not self._is_read:
                rows = connection.execute(
                    "SELECT route, alarm, line, number FROM letters"
                ).fetchall()
                with self.changed:
                    self._letters[:0] = [Letter(*row) for row in rows if row[0] in self._routes]
                self._is_read = True
            with connection:
                add = "INSERT INTO letters (route, alarm, line) VALUES (?, ?, ?)"
                numbers = [
                    connection.execute(add, (e.route, e.alarm, e.line)).lastrowid for e in new
                ]
                connection.executemany(
                    "DELETE FROM letters WHERE number = ?", [(e.number,) for e in gone]
                )
        for letter, number in zip(new, numbers, strict=True):
            letter.number = number
