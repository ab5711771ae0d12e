"""Finding the recordings in a folder or a zip, and accounting for every other file there."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cotside.recording.edf.header import is_edf
from cotside.recording.edf.reader import EdfFile
from cotside.recording.readers.bids import CHANNELS_TABLE
from cotside.recording.readers.companions import DATA_ENDINGS, is_orphan, owners
from cotside.recording.readers.formats import ENDINGS, MNE_FORMATS, ZIP, ending_of
from cotside.recording.readers.packed import list_zip
from cotside.support import phrases
from cotside.support.errors import CotsideError
from cotside.support.files import FOLDER_ENDINGS

_NOT_RAW_DATA = ("derivatives", "sourcedata")
_DOCUMENTS = frozenset(
    ".csv .csv_bi .tsv .txt .tse .tse_bi .lbl .lbl_bi .xlsx .xls .ods .json .xml .yaml .yml .md "
    ".html .pdf .doc .docx .png .jpg .jpeg .svg .py .m .ipynb .cotside .seizures .mp4 .avi "
    ".log".split()
)
_UNKNOWN = "in no format that cotside finds by itself; export recordings as EDF"


@dataclass
class Found:
    """``skipped`` could be recordings, and are kept by the reason. ``others`` could not."""

    root: Path
    recordings: list[Path] = field(default_factory=list)
    skipped: dict[str, list[Path]] = field(default_factory=lambda: defaultdict(list))
    others: list[Path] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        skipped = (f"skipped {self.listed(paths)}: {why}" for why, paths in self.skipped.items())
        return [*skipped, *self.doubts]

    def listed(self, paths: Iterable[Path], most: int | None = None) -> str:
        return phrases.listed((path.relative_to(self.root).as_posix() for path in paths), most)


def is_collection(path: Path) -> bool:
    """Whether it is a folder, or a zip of several recordings."""
    if path.is_dir():
        return path.suffix.lower() not in FOLDER_ENDINGS
    found = Found(path)
    if path.suffix.lower() == ZIP:
        _add_zip(path, found)
    return len(found.recordings) > 1


def find_recordings(root: Path) -> list[Path]:
    """For a folder whose contents are known. ``survey`` also says what was passed over."""
    return survey(root).recordings


def survey(root: Path) -> Found:
    if not is_collection(root):
        cause = "this is a file" if root.exists() else "no such folder"
        raise CotsideError(f"{root}: {cause}; give a folder of recordings and their labels")
    found = Found(root)
    for files in _walk(root, found) if root.is_dir() else [[root]]:
        claimed = owners(files)
        for path in files:
            if path not in claimed or is_edf(path):
                _add(path, found)
            elif len(headers := claimed[path]) > 1:
                found.doubts.append(f"{found.listed(headers)} all name {found.listed([path])}")
    if not found.recordings:
        passed = "".join(f"; {warning}" for warning in found.warnings)
        raise CotsideError(
            f"{root}: no EDF or BDF file, nor any other recording, is in it"
            f"{passed or '; give a folder of recordings'}"
        )
    found.recordings.sort(key=natural_order)
    return found


def joined_recordings(root: Path, files: Sequence[Path]) -> dict[Path, list[Path]]:
    """What ``--join`` makes of a folder's files: each recording's name, with its parts.

    Each subfolder is one recording, and a file beside them stands alone. A folder with no such
    subfolder is one recording itself.
    """
    groups: dict[Path, list[Path]] = defaultdict(list)
    for path in files:
        top, *below = path.relative_to(root).parts
        groups[root / top] += [path] * bool(below)
    return dict(groups) if any(groups.values()) else {root: list(files)}


def common_name(files: Sequence[Path]) -> Path:
    """What to call files that are one recording: the first, or the folder above their own."""
    folders = {file.absolute().parent for file in files}
    return files[0] if len(folders) == 1 else Path(os.path.commonpath(list(folders)))


def natural_order(path: Path) -> list[str]:
    return [part.zfill(12) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]


def _walk(root: Path, found: Found) -> Iterator[list[Path]]:
    """Each folder's files. Links are followed last, and only to folders not yet seen."""
    waiting, seen = [root], set()
    while waiting:
        folder = waiting.pop(0)
        if folder.resolve() in seen:
            found.skipped["a link to a folder that was read already"].append(folder)
            continue
        seen.add(folder.resolve())
        try:
            entries = sorted(folder.iterdir())
        except OSError:
            found.skipped["it cannot be opened; check the permissions"].append(folder)
            continue
        files = []
        for path in entries:
            if not path.is_dir() or path.suffix.lower() in FOLDER_ENDINGS:
                files.append(path)
            elif path.name in _NOT_RAW_DATA:
                found.skipped["not raw data in BIDS; name it to read it"].append(path)
            elif path.name.startswith("."):
                found.others.append(path)
            else:
                waiting.append(path)
        waiting.sort(key=Path.is_symlink)
        yield files


def _add(path: Path, found: Found) -> None:
    ending = ending_of(path)
    if path.name.endswith(CHANNELS_TABLE):
        return  # It is read with its recordings.
    if path.name.startswith("."):
        if ending in ENDINGS and not path.name.startswith("._"):
            found.skipped["hidden; name it to read it"].append(path)
    elif path.suffix.lower() == ZIP:
        _add_zip(path, found)
    elif _is_file_of_marks(path):
        found.others.append(path)
    elif is_orphan(path) and not _has_signals(path):
        found.skipped["no header names it; copy its header too, or correct it"].append(path)
    elif ending == ".data" and not path.with_suffix(".head").exists():
        found.skipped[_UNKNOWN].append(path)
    elif ending in ENDINGS or (ending not in _DOCUMENTS and _has_signals(path)):
        found.recordings.append(path)
    elif ending in _DOCUMENTS or re.match(
        r"README|LICENSE|CHANGES|RECORDS|annotations_", path.name
    ):
        found.others.append(path)
    else:
        found.skipped[_UNKNOWN].append(path)


def _add_zip(path: Path, found: Found) -> None:
    try:
        packed = list_zip(path)
    except (CotsideError, OSError):
        found.recordings.append(path)  # Opening it says what is wrong.
        return
    if len(packed.recordings) == 1:
        found.recordings.append(path)
        return
    found.recordings += [path / name for name in packed.recordings]
    for name in packed.others:
        is_document = name.suffix.lower() in _DOCUMENTS
        why = "not read from inside a zip; if it is a recording, unpack it"
        (found.others if is_document else found.skipped[why]).append(path / name)


def _is_file_of_marks(path: Path) -> bool:
    """Of the formats of recordings, only EDF can do without signals."""
    is_named = path.stem.lower().endswith("_annotations")
    needs_signals = ending_of(path) in (*MNE_FORMATS, *DATA_ENDINGS)
    return is_named and not needs_signals and not _has_signals(path)


def _has_signals(path: Path) -> bool:
    try:
        return bool(EdfFile(path).signals)
    except CotsideError:
        return False
