"""Gzipped and zipped recordings. One of several in a zip has the path ``ARCHIVE.zip/MEMBER``."""

import gzip
import lzma
import zipfile
import zlib
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from cotside.recording.edf.header import stated_bytes
from cotside.recording.readers.companions import DATA_ENDINGS, is_orphan, owners
from cotside.recording.readers.formats import (
    ENDINGS,
    GZIP,
    ZIP,
)
from cotside.recording.readers.scratch import Scratch, too_swollen
from cotside.support import phrases
from cotside.support.errors import CotsideError, printable
from cotside.support.files import FOLDER_ENDINGS, stem_of
from cotside.support.limits import MAX_PACKED_FILES, MAX_PACKING_RATIO

_STEP_BYTES, _SWOLLEN_BYTES = 2**20, 2**27
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, ValueError)
_Members = dict[PurePosixPath, zipfile.ZipInfo]


class Packed(NamedTuple):
    """What a zip holds. ``others`` are neither recordings nor files that belong to one."""

    recordings: list[PurePosixPath]
    others: list[PurePosixPath]


class Unpacked(NamedTuple):
    """``path`` lasts as long as ``scratch``."""

    path: Path
    scratch: Scratch
    notes: list[str]


def archive_of(path: Path) -> Path | None:
    """The packed file that ``path`` is, or lies in."""
    if path.suffix.lower() in (ZIP, GZIP) and path.is_file():
        return path
    return next((up for up in path.parents if up.suffix.lower() == ZIP and up.is_file()), None)


def list_zip(archive: Path) -> Packed:
    with _opened(archive) as file:
        return _sorted_out(file, _members(file))[0]


def unpack(path: Path, archive: Path) -> Unpacked:
    scratch = Scratch(archive.stat().st_size)
    try:
        if archive.suffix.lower() == ZIP:
            return _unzip(path, archive, scratch)
        with _explained(), gzip.open(archive) as file:
            pieces = _watched(file, scratch)
            return Unpacked(scratch.write(archive.stem, pieces), scratch, [])
    except BaseException:
        scratch.remove()
        raise


def _unzip(path: Path, archive: Path, scratch: Scratch) -> Unpacked:
    with _opened(archive) as file:
        members = _members(file)
        packed, claimed = _sorted_out(file, members)
        chosen = _choose(packed, PurePosixPath(path.relative_to(archive).as_posix()), archive)
        wanted = _files_of(chosen, members, claimed)
        scratch.check(sum(members[name].file_size for name in wanted))
        for name in wanted:
            with file.open(members[name]) as member:
                scratch.write(str(name), _pieces(member))
    others = [str(name) for name in packed.others if name not in wanted and path == archive]
    notes = [f"also in the zip, and not read: {phrases.listed(others, 10)}"] if others else []
    return Unpacked(scratch.place(str(chosen)), scratch, notes)


def _choose(packed: Packed, member: PurePosixPath, archive: Path) -> PurePosixPath:
    if member in packed.recordings:
        return member
    if not packed.recordings:
        held = phrases.listed(map(str, packed.others), 5) or "nothing"
        raise CotsideError(f"no recording is in it, only {held}; zip the EEG files themselves")
    if len(packed.recordings) == 1 and not member.parts:
        return packed.recordings[0]
    raise CotsideError(
        f"the zip holds {phrases.listed(map(str, packed.recordings), 5)}; name one, as in "
        f"{archive / packed.recordings[0]}"
    )


def _members(file: zipfile.ZipFile) -> _Members:
    """Without folders, and without the notes that macOS packs beside each file."""
    if len(file.infolist()) > MAX_PACKED_FILES:
        raise CotsideError(f"over the limit of {MAX_PACKED_FILES:,} files; unpack it yourself")
    members = {}
    for info in file.infolist():
        name = PurePosixPath(info.filename.replace("\\", "/").lstrip("/"))
        if ".." in name.parts or name in members:
            raise CotsideError(f"{name} is in it twice, or leads outside it; pack it again")
        if not (info.is_dir() or name.name.startswith("._") or name.name == ".DS_Store"):
            members[name] = info
    return members


def _sorted_out(
    file: zipfile.ZipFile, members: _Members
) -> tuple[Packed, Mapping[PurePosixPath, list[PurePosixPath]]]:
    """With the headers that claim each of the other files."""

    def opener(name: PurePosixPath) -> IO[bytes]:
        return file.open(members[name])

    claimed = owners(members, opener)
    wholes = dict.fromkeys(
        next((up for up in name.parents if up.suffix.lower() in FOLDER_ENDINGS), name)
        for name in members
        if name not in claimed
    )
    recordings = {n for n in wholes if n.suffix.lower() in ENDINGS and not is_orphan(n, opener)}
    return Packed(sorted(recordings), [name for name in wholes if name not in recordings]), claimed


def _files_of(
    chosen: PurePosixPath, members: _Members, claimed: Mapping[PurePosixPath, list[PurePosixPath]]
) -> list[PurePosixPath]:
    """With any rival for its files, so that they are checked as they would be in a folder."""
    own, table = {chosen}, chosen.with_name(f"{stem_of(Path(chosen.name))}_channels.tsv")
    while more := {n for n, headers in claimed.items() if own.intersection(headers)} - own:
        own |= more
    own |= {header for name in own for header in claimed.get(name, ())}
    own |= {table, *(chosen.with_name(chosen.stem + ending) for ending in DATA_ENDINGS)}
    return [name for name in members if name in own or chosen in name.parents]


def _watched(file: gzip.GzipFile, scratch: Scratch) -> Iterator[bytes]:
    """A gzipped file does not state its size, but an EDF header inside it does.

    Beyond what is stated, it is refused as soon as a long stretch of it swells too much.
    """
    packed, opening = file.myfileobj, file.read(_STEP_BYTES)
    assert packed
    scratch.check(stated := stated_bytes(opening))
    yield opening
    recent: deque[int] = deque(maxlen=_SWOLLEN_BYTES // _STEP_BYTES)
    for piece in _pieces(file):
        recent.append(packed.tell())
        is_swollen = (recent[-1] - recent[0]) * MAX_PACKING_RATIO < _SWOLLEN_BYTES
        if is_swollen and len(recent) == recent.maxlen and file.tell() > stated:
            raise too_swollen()
        yield piece


def _pieces(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    return iter(partial(file.read, _STEP_BYTES), b"")


@contextmanager
def _opened(archive: Path) -> Iterator[zipfile.ZipFile]:
    with _explained(), zipfile.ZipFile(archive) as file:
        yield file


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except CotsideError:
        raise
    except _DAMAGE as error:
        raise CotsideError(f"it is damaged ({printable(str(error))}); copy it again") from None
    except RuntimeError:  # zipfile's word for a password, and for a method that it lacks.
        raise CotsideError(
            "it has a password, or is packed in an unusual way; unpack it yourself"
        ) from None
