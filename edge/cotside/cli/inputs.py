"""From the paths on a command line to recordings, saying what is passed over."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from cotside.recording.readers.companions import header_of
from cotside.recording.readers.finding import (
    common_name,
    is_collection,
    joined_recordings,
    natural_order,
    survey,
)
from cotside.recording.readers.opening import open_reader
from cotside.recording.readers.reader import Reader
from cotside.support.console import complain, say
from cotside.support.errors import CotsideError, about

_MOST_OTHERS = 5


class Requested(NamedTuple):
    """A recording: one file, or ``parts`` that go by the name ``path``."""

    path: Path
    parts: tuple[Path, ...] = ()


def gather(
    paths: Sequence[Path], join: bool, fail: Callable[[CotsideError], None]
) -> list[Requested]:
    """With ``join``, the files that are named are one recording."""
    requested, loose = list[Requested](), list[Requested]()
    for path in paths:
        try:
            with about(path):
                files = _search(path) if is_collection(path) else None
                file = header_of(path)
        except CotsideError as error:
            fail(error)
            continue
        if files is None:
            (loose if join else requested).append(Requested(file))
        elif join:
            requested += (Requested(k, tuple(v)) for k, v in joined_recordings(path, files).items())
        else:
            requested += map(Requested, files)
    if files := sorted((each.path for each in _once_each(loose)), key=natural_order):
        requested.append(Requested(common_name(files), tuple(files) if files[1:] else ()))
    return _once_each(requested)


def one_recording(path: Path, join: bool) -> Reader:
    """For a command that takes a single path."""
    with about(path):
        if not is_collection(path):
            return open_reader(path)
        if not join:
            raise CotsideError("name one recording in it, or if they are all one, pass --join")
        (name, parts), *others = joined_recordings(path, _search(path)).items()
        if others:
            raise CotsideError("each of its subfolders is a recording; name one of them")
        return open_reader(name, parts)


def _search(folder: Path) -> list[Path]:
    found = survey(folder)
    for warning in found.warnings:
        complain("warning", f"{folder}: {warning}")
    if found.others:
        say(f"{folder}: not recordings: {found.listed(found.others, _MOST_OTHERS)}")
    return found.recordings


def _once_each(requested: Sequence[Requested]) -> list[Requested]:
    return list({(each.path.resolve(), each.parts): each for each in requested}.values())
