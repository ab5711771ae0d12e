"""Looking at the followed files, again and again, since a network share tells of no change."""

import math
import os
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cotside.recording.edf.growing import GrowingEdf
from cotside.recording.readers.edf import EdfReader
from cotside.recording.readers.reader import digest_of
from cotside.recording.readers.timeline import patient_details
from cotside.support.errors import CotsideError, about

_ENDINGS = ".edf", ".bdf", ".rec"


@dataclass(frozen=True, eq=False)
class FileView:
    """A file as it stood at one look. ``uid`` stays the same while it grows, or is renamed."""

    reader: EdfReader
    edf: GrowingEdf
    uid: str

    @classmethod
    def of(cls, path: Path) -> "FileView":
        with about(path):
            edf = GrowingEdf(path)
            reader = EdfReader(edf)
            reader.notes.clear()  # They are of a count and a last record that are not final.
            return cls(reader, edf, digest_of([f"{edf.start} {edf.digest(0)}".encode()]))

    @cached_property
    def patient(self) -> dict[str, str]:
        return patient_details(self.reader)

    @cached_property
    def written_s(self) -> float:
        is_whole = self.edf.header.n_claimed == self.edf.header.n_records
        return self.edf.written_s() if is_whole else self.edf.duration_s

    @property
    def is_cut_short(self) -> bool:
        """As while it is being copied."""
        header = self.edf.header
        return (header.n_claimed or 0) > header.n_records or self.written_s < self.edf.duration_s


@dataclass(eq=False)
class FolderEntry:
    """``view`` is None, and ``error`` says why, while the file cannot be read."""

    path: Path
    listed_at: float
    mark: tuple[int, ...] = ()
    changed_at: float = 0.0
    modified: float = 0.0
    view: FileView | None = None
    error: str | None = None


class FileList:
    def __init__(self, path: Path) -> None:
        self.path, self.is_folder = path, False
        self.entries: dict[Path, FolderEntry] = {}
        self.listed_at = time.monotonic()  # When a file last appeared.
        self._newest = -math.inf

    def look(self) -> None:
        """Raises ``OSError`` if the file or the folder is not there."""
        self.is_folder = self.path.is_dir()
        paths = [self.path]
        if self.is_folder:
            paths = [p for p in self.path.iterdir() if p.suffix.lower() in _ENDINGS]
            paths = sorted(p for p in paths if not p.name.startswith("."))
        entries = {}
        for path in paths:
            entry = self.entries.get(path) or FolderEntry(path, time.monotonic())
            try:
                self._refresh(entry)
            except FileNotFoundError:
                if not self.is_folder:
                    raise
            else:
                entries[path] = entry
        if entries.keys() - self.entries.keys():
            self.listed_at = time.monotonic()
        self.entries = entries
        self._newest = max((each.modified for each in entries.values()), default=-math.inf)

    def quiet_s(self, entry: FolderEntry) -> float:
        """For how long it has not changed. A share's clock is compared only with itself."""
        return max(time.monotonic() - entry.changed_at, self._newest - entry.modified)

    def listed_s(self, entry: FolderEntry) -> float:
        """For how long it has been there, at the least."""
        return max(time.monotonic() - entry.listed_at, self.quiet_s(entry))

    def _refresh(self, entry: FolderEntry) -> None:
        try:
            # Opening it makes a network client ask the server, and not its own cache.
            descriptor = os.open(entry.path, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0))
        except PermissionError:
            entry.mark, entry.view, entry.error = (
                (),
                None,
                "it may not be read; check its permissions",
            )
            return
        try:
            status = os.fstat(descriptor)
        finally:
            os.close(descriptor)
        if (mark := (status.st_ino, status.st_size, status.st_mtime_ns)) == entry.mark:
            return
        entry.mark, entry.changed_at, entry.modified = mark, time.monotonic(), status.st_mtime
        try:
            entry.view, entry.error = FileView.of(entry.path), None
        except CotsideError as error:
            entry.view, entry.error = None, str(error).removeprefix(f"{entry.path}: ")
            if isinstance(error.__cause__, OSError):  # It may well work the next time.
                entry.mark = ()
