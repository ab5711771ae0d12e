"""A long FIF recording goes on in further files, which name each other."""

import struct
from pathlib import PureWindowsPath
from typing import IO, NamedTuple

from cotside.recording.edf.header import decode

_PREVIOUS, _NEXT = 1, 2
_TAG = struct.Struct(">iiii")
_ROLE, _FILE_NAME, _LONGEST_NAME = 115, 118, 4096
_DEPTH = {104: 1, 105: -1}  # A block starts, or ends.
_DATE_AND_SUBJECT = 204, *range(400, 411)


class FifPart(NamedTuple):
    """A neighbour's name is empty where it has none. ``details`` are never to be shown."""

    previous: str
    following: str
    details: dict[int, bytes]
    is_whole: bool

    def continues(self, earlier: "FifPart") -> bool:
        return bool(self.previous) and self.details == earlier.details


def read_part(file: IO[bytes]) -> FifPart:
    names, details, role, depth = dict[int, str](), dict[int, bytes](), 0, 0
    while len(tag := file.read(_TAG.size)) == _TAG.size:
        kind, _, n_bytes, onward = _TAG.unpack(tag)
        end = file.tell() + max(n_bytes, 0)
        depth += _DEPTH.get(kind, 0)
        if kind == _ROLE:
            role = int.from_bytes(file.read(4), "big")
        elif kind == _FILE_NAME and 0 < n_bytes < _LONGEST_NAME:
            names[role] = PureWindowsPath(decode(file.read(n_bytes))).name
        elif kind in _DATE_AND_SUBJECT and 0 < n_bytes < _LONGEST_NAME:
            details.setdefault(kind, file.read(n_bytes))
        if onward < 0:
            break
        file.seek(max(end, onward))
    return FifPart(names.get(_PREVIOUS, ""), names.get(_NEXT, ""), details, depth <= 0)
