"""Which files are one recording. Headers decide, and names only where the format says so."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from pathlib import Path, PurePath, PureWindowsPath
from typing import IO, Any, NamedTuple, TypeVar

from cotside.recording.edf.header import is_edf
from cotside.recording.readers import mne_process
from cotside.recording.readers.headers.fif import FifPart, read_part
from cotside.recording.readers.headers.stated import read_sections
from cotside.support import phrases
from cotside.support.errors import CotsideError, printable

AnyPath = TypeVar("AnyPath", bound=PurePath)
Opener = Callable[[Any], IO[bytes]]

_NAMING = ".vhdr", ".ahdr", ".lay", ".set", ".fif"
_BY_NAME = {
    ".eeg": ".21e .pnt .log .evt .cmt .cn2 .cn3 .bft .egf .vf2".split(),
    ".data": [".head"],
    ".cdt": ".dpa .dpo .cef .ceo".split(),
    ".dap": ".dat .rs3 .cef .ceo".split(),
}
DATA_ENDINGS = ".eeg", ".dat", ".fdt", ".vmrk", ".amrk"
_COMPANION_ENDINGS = {*DATA_ENDINGS, *(each for own in _BY_NAME.values() for each in own)}
_NIHON_KOHDEN = b"EEG-", b"QI-4", b"DAE-"


class Claim(NamedTuple):
    """A header's ``line`` gives a file's ``name``. It can do without one that ``is_optional``."""

    line: str
    name: str
    is_optional: bool = False


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def owners(paths: Collection[AnyPath], opener: Opener = _open) -> dict[AnyPath, list[AnyPath]]:
    """For each of the files that belongs to a recording, the headers that claim it."""
    known, found = defaultdict(list), defaultdict[AnyPath, list[AnyPath]](list)
    for path in paths:
        known[str(path).casefold()].append(path)
    endings = [path.suffix.lower() for path in paths]
    for header, ending in zip(paths, endings, strict=True):
        is_alone = (ending == ".set" and ".fdt" not in endings) or len(paths) < 2
        with suppress(CotsideError, OSError):  # Opening it as a recording says what is wrong.
            for name in () if is_alone else _companions(header, known, opener):
                for path in known.get(str(header.parent / name).casefold(), ()):
                    found[path] += [header] * _can_belong(path, header, opener)
    return {path: headers for path, headers in found.items() if headers}


def is_orphan(path: AnyPath, opener: Opener = _open) -> bool:
    """Of a file that no header claims: whether it is of a kind that needs one."""
    ending = path.suffix.lower()
    return ending in DATA_ENDINGS and not (ending == ".eeg" and _is_nihon_kohden(path, opener))


def header_of(path: Path) -> Path:
    """The file to open, where ``path`` is another of a recording's files."""
    ending = path.suffix.lower()
    if ending not in (*_COMPANION_ENDINGS, ".fif") or not path.is_file() or is_edf(path):
        return path
    if ending == ".fif":
        return _first_part(path)
    if ending == ".eeg" and not is_orphan(path):
        return path
    beside = list(path.parent.iterdir())
    stem = path.name.partition(".")[0].casefold()
    for among in ([each for each in beside if each.name.casefold().startswith(stem)], beside):
        if headers := owners(among).get(path.parent / path.name):
            return min(headers, key=lambda header: header.stem != path.stem)
    return path


def check_companions(header: Path) -> list[str]:
    """Refuses a header that may name another recording's files. Gives the doubts that remain."""
    if header.suffix.lower() == ".fif":
        return _check_parts(header)
    notes = []
    for line, name, is_optional in _claims(header, _open):
        named, shown = header.parent / name, printable(name)
        own = _in_any_case(header.with_name(header.stem + named.suffix))
        mend = f"if {own.name} is its own, " + (
            f"correct that line to {line}{own.name}" if line else "save it again under that name"
        )
        if not named.is_file():
            if not (is_optional or (own.is_file() and not line)):
                remedy = mend if own.is_file() else "copy it too"
                raise CotsideError(f"it names {line}{shown}, which is not there; {remedy}")
        elif is_edf(named) or _is_nihon_kohden(named, _open):
            raise CotsideError(
                f"it names {line}{shown}, which has a header of its own; name that file instead"
            )
        elif not own.is_file() or not own.samefile(named):
            if own.is_file():
                raise CotsideError(f"it names {line}{shown}, though {own.name} is there; {mend}")
            claiming = owners(list(named.parent.iterdir())).get(named, ())
            if rivals := [each.name for each in claiming if not each.samefile(header)]:
                raise CotsideError(
                    f"it names {line}{shown}, as does {phrases.listed(rivals)}; keep only the "
                    "header that belongs to that file"
                )
            notes.append(f"it is read with {shown}, as its header says, though the names differ")
    return notes


def _in_any_case(path: Path) -> Path:
    """Windows, where most recordings are made, does not tell capitals from small letters."""
    if path.exists():
        return path
    alike = (e for e in path.parent.iterdir() if e.name.casefold() == path.name.casefold())
    return min(alike, default=path)


def _can_belong(path: PurePath, header: PurePath, opener: Opener) -> bool:
    """A file that is a recording by itself is no part of another, whatever that says."""
    if path == header:
        return False
    if header.suffix.lower() == ".fif":
        return _part(path, opener).continues(_part(header, opener))
    return path.suffix.lower() != ".eeg" or not _is_nihon_kohden(path, opener)


def _companions(header: PurePath, known: Collection[str], opener: Opener) -> Iterator[str]:
    ending = header.suffix.lower()
    for _, name, is_optional in _claims(header, opener):
        is_lost = str(header.parent / name).casefold() not in known
        # MNE then takes the one of the header's name, and says so.
        falls_back = is_lost and (is_optional or ending == ".set")
        yield header.stem + PurePath(name).suffix if falls_back else name
    if ending in _BY_NAME and not is_orphan(header, opener):
        yield from (stem + each for each in _BY_NAME[ending] for stem in (header.stem, header.name))


def _claims(header: PurePath, opener: Opener) -> list[Claim]:
    if (ending := header.suffix.lower()) not in _NAMING:
        return []
    if ending == ".set":
        is_on_disk = isinstance(header, Path)
        name = (
            mne_process.eeglab_fields(Path(header)).data_file
            if is_on_disk
            else f"{header.stem}.fdt"
        )
        return [Claim("", name)] if name else []
    if ending == ".fif":
        return [Claim("", name)] if (name := _part(header, opener).following) else []
    with opener(header) as file:
        sections = read_sections(file)
    common, layout = sections.get("common infos", {}), sections.get("fileinfo", {})
    claims = (
        Claim("DataFile=", common.get("datafile", "")),
        Claim("MarkerFile=", common.get("markerfile", ""), is_optional=True),
        Claim("File=", PureWindowsPath(layout.get("file", "")).name),
    )
    return [each for each in claims if each.name]


def _is_nihon_kohden(path: PurePath, opener: Opener) -> bool:
    with suppress(OSError), opener(path) as file:
        return file.read(4) in _NIHON_KOHDEN
    return True  # Opening it says what is wrong.


def _part(path: PurePath, opener: Opener = _open) -> FifPart:
    with opener(path) as file:
        return read_part(file)


def _first_part(path: Path) -> Path:
    path, seen = path.parent / path.name, {path}
    if _part(path).previous:
        earlier = owners([each for each in path.parent.iterdir() if each.suffix == path.suffix])
        while path in earlier and earlier[path][0] not in seen:
            seen.add(path := earlier[path][0])
    return path


def _check_parts(path: Path) -> list[str]:
    part, seen, notes = _part(path), {path}, []
    if part.previous:
        notes.append(f"it is a later part of {printable(part.previous)}, which is not there")
    while part.following:
        following = path.parent / printable(part.following)
        if following in seen or not following.is_file():
            raise CotsideError(f"it goes on in {following.name}, which is not there; copy it too")
        earlier, part = part, _part(following)
        back = path.parent / printable(part.previous)
        is_claimed = back.is_file() and not back.samefile(path)
        if is_claimed or not part.continues(earlier):
            what = f"a part of {back.name}" if is_claimed else "of another recording"
            raise CotsideError(
                f"it goes on in {following.name}, but that is {what}; give the "
                "files of each recording a folder, under their first names"
            )
        seen.add(path := following)
    if not part.is_whole:
        notes.append(f"{path.name} is cut short, so the end of the recording is missing")
    return notes
