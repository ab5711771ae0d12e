"""A long FIF recording goes on in further files, which name each other."""

import struct
from pathlib import PureWindowsPath
from typing import IO

from cotside.recording.edf.header import decode

PREVIOUS, NEXT = 1, 2
_TAG = struct.Struct(">iiii")
_ROLE, _FILE_NAME, _LONGEST_NAME = 115, 118, 4096


def neighbours(file: IO[bytes]) -> dict[int, str]:
    """The name of the ``PREVIOUS`` and of the ``NEXT`` file, where it has them."""
    found, role = {}, 0
    while len(tag := file.read(_TAG.size)) == _TAG.size:
        kind, _, n_bytes, onward = _TAG.unpack(tag)
        end = file.tell() + max(n_bytes, 0)
        if kind == _ROLE:
            role = int.from_bytes(file.read(4), "big")
        elif kind == _FILE_NAME and 0 < n_bytes < _LONGEST_NAME:
            found[role] = PureWindowsPath(decode(file.read(n_bytes))).name
        if onward < 0:
            break
        file.seek(max(end, onward))
    return found
