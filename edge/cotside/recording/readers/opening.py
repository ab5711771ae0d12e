"""From a path to the ``Reader`` of its format."""

import weakref
from collections.abc import Sequence
from pathlib import Path

from cotside.recording.edf.header import is_edf
from cotside.recording.edf.reader import EdfFile
from cotside.recording.readers.bids import apply_channels_table, channels_table
from cotside.recording.readers.companions import DATA_ENDINGS, header_of, is_orphan
from cotside.recording.readers.edf import EdfReader
from cotside.recording.readers.formats import ENDINGS, MNE_FORMATS, ending_of
from cotside.recording.readers.joined import JoinedReader
from cotside.recording.readers.mne_file import MneFileReader
from cotside.recording.readers.packed import archive_of, unpack
from cotside.recording.readers.reader import Reader
from cotside.support.errors import CotsideError, about


def open_reader(path: Path, parts: Sequence[Path] = ()) -> Reader:
    """With ``parts``, those files are one recording, and ``path`` only names it."""
    if parts:
        readers = [open_reader(part) for part in parts]
        with about(path):
            return JoinedReader(path, readers)
    with about(path):
        if archive := archive_of(path):
            unpacked = unpack(path, archive)
            reader, table = _open_file(unpacked.path, path), channels_table(unpacked.path)
            weakref.finalize(reader, unpacked.scratch.remove)
            reader.notes += unpacked.notes
        else:
            reader, table = _open_file(header_of(path), path), None
        if table := table or channels_table(path):
            apply_channels_table(reader, table)
    return reader


def is_recording(path: Path) -> bool:
    """By its name or its first bytes, as against a table of labels or a model."""
    is_known = ending_of(path) in (*ENDINGS, *DATA_ENDINGS) or archive_of(path) is not None
    return is_known or is_edf(path) or header_of(path) != path


def _open_file(path: Path, name: Path) -> Reader:
    if path.exists() and not is_edf(path):
        if is_orphan(path):
            raise CotsideError(
                "no header names this file, so it cannot be read; copy its .vhdr, .lay or .set "
                "too, or correct the name in it"
            )
        if path.suffix.lower() in MNE_FORMATS:
            return MneFileReader(path, name)
    return EdfReader(EdfFile(path, name))
