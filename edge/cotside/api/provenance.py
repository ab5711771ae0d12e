"""Whose results lie in a folder, so that another recording's are moved aside and not replaced.

A hidden note beside the results has a checksum of the recording. Where there is no note, or the
recording is no file, the results themselves must agree.
"""

import datetime as dt
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

from cotside.recording.readers.reader import Reader
from cotside.support.errors import CotsideError, about
from cotside.support.files import make_folder
from cotside.support.stored import decode_document, encode_document

FORMAT_VERSION = 1
EARLIER = "earlier"
_STEP_BYTES = 2**20


@dataclass(frozen=True)
class Origin:
    """The hidden note. It speaks only for the trace that has the checksum ``trace``."""

    path: str
    recording: str
    trace: str

    @classmethod
    def of(cls, reader: Reader | None, trace: Path) -> "Origin | None":
        if not (reader and reader.files and reader.path):
            return None
        name = str(reader.path.absolute()).encode(errors="replace").decode()
        return cls(name, _checksum(reader.files), _checksum([trace]))

    @classmethod
    def read(cls, note: Path, trace: Path) -> "Origin | None":
        try:
            origin = decode_document(note.read_bytes(), cls, FORMAT_VERSION, "")
        except (OSError, CotsideError):
            return None
        return origin if origin.trace == _checksum([trace]) else None

    def write(self, note: Path) -> None:
        note.write_bytes(encode_document(self, FORMAT_VERSION))


def continues(earlier: Sequence[Path], later: Sequence[Path]) -> bool:
    """Of two events tables with their traces: whether the later has all of the earlier trace."""
    if _start(earlier[0]) != _start(later[0]):
        return False
    with earlier[1].open("rb") as old, later[1].open("rb") as new:
        return all(
            row == (other := new.readline()) or _second(row) == _second(other) for row in old
        )


def move_aside(files: Sequence[Path], folder: Path) -> Path:
    """Into a folder named after the time at which they were written."""
    written = f"{dt.datetime.fromtimestamp(files[0].stat().st_mtime):%Y-%m-%d_%H%M%S}"
    places = (folder / EARLIER / (f"{written}_{n}" if n > 1 else written) for n in count(1))
    place = next(p for p in places if not any((p / file.name).exists() for file in files))
    make_folder(place)
    for file in files:
        with about(file):
            file.rename(place / file.name)
    return place


def _start(events: Path) -> list[bytes]:
    rows = events.read_bytes().splitlines()[1:2] if events.is_file() else []
    return [cell for row in rows for cell in row.split(b"\t")[5:6]]


def _second(row: bytes) -> list[bytes]:
    """Its onset, probability and status."""
    return row.rstrip(b"\r\n").split(b"\t")[:3]


def _checksum(files: Iterable[Path]) -> str:
    """Of every byte: two recordings may differ in a single stretch."""
    total = n_bytes = 0
    for path in files:
        parts = sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]
        for part in parts:
            with part.open("rb") as file:
                for piece in iter(partial(file.read, _STEP_BYTES), b""):
                    total, n_bytes = zlib.crc32(piece, total), n_bytes + len(piece)
    return f"{n_bytes}-{total:08x}"
