"""The text files of a recording, put into the form that MNE's readers expect.

They take every text for UTF-8, a Windows path for a file's name, and stop at a damaged marker or a
repeated channel name. None of that keeps the samples from being read.
"""

import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from cotside.recording.edf.header import decode
from cotside.recording.readers.headers.brainvision import IS_MARKER

READERS_OF_TEXT = "brainvision", "persyst", "nicolet"
_TEXTS = ".vhdr", ".ahdr", ".vmrk", ".amrk", ".lay", ".head"


def open_mended(file: str | Path, mode: str = "r", *others: Any, **named: Any) -> IO[Any]:
    """Stands in for ``open``."""
    if (ending := Path(file).suffix.lower()) not in _TEXTS:
        return Path(file).open(mode, *others, **named)
    content = Path(file).read_bytes()
    if "b" not in mode:
        lines = re.split("[\r\n]+", decode(content).removeprefix("\N{BOM}").strip("\r\n"))
        return io.StringIO("".join(f"{line}\n" for line in _mended(lines, ending)))
    # MNE decodes these by the code page that they state, so their bytes must stay as they are.
    lines = re.split("\r\n?|\n", content.decode("latin-1"))
    return io.BytesIO("\n".join(_mended(lines, ending)).encode("latin-1"))


def _mended(lines: Iterable[str], ending: str) -> Iterator[str]:
    names = set()
    for line in lines:
        if ending == ".lay" and line.casefold().startswith("file="):
            yield f"File={PureWindowsPath(line[5:].strip()).name}"
        elif ending.endswith("hdr") and (found := re.fullmatch(r"(Ch\d+)=([^,]*)(,.*)", line)):
            number, name, rest = found.groups()
            yield f"{number}={name} {number}{rest}" if name in names else line
            names.add(name)
        elif not (ending.endswith("mrk") and line.startswith("Mk")) or IS_MARKER.match(line):
            yield line
