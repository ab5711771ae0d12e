"""Keeping a second monitor out of a folder."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from cotside.monitor.storage.schema import LOCK, explained
from cotside.support.errors import CotsideError
from cotside.support.files import make_folder


class FolderInUseError(CotsideError):
    """Another process has claimed the folder."""


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """The system frees the lock however the process ends.

    On a disk too full for the lock, no monitor is in the folder, and this one must still watch.
    """
    path = folder / LOCK
    if _is_too_full(path):
        yield
        return
    make_folder(folder)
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


def _is_too_full(lock: Path) -> bool:
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
        if not lock.exists():  # Closing it would free a lock that this process holds.
            lock.touch()
    except OSError as error:
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return False
