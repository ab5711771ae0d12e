"""The samples inside a one-file EEGLAB set, which MNE would load whole.

They are the variable ``data`` of a MATLAB level 5 file, stored one moment after another.
"""

import struct
import weakref
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from cotside.recording.readers.reader import Read
from cotside.recording.readers.scratch import Scratch
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Floats

_HEADER_BYTES, _OPENING_BYTES, _STEP_BYTES = 128, 56, 2**20
_LEVEL_5 = b"\x00\x01IM"
_COMPRESSED = 15
_NAMED_DATA = b"\x01\x00\x04\x00data"
_TYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<f4", 9: "<f8"}


def embedded_samples(path: Path, n_signals: int, n_times: int) -> Read | None:
    """``read(start, stop)`` of every signal, or None if the file is laid out in another way."""
    with path.open("rb") as file:
        if file.read(_HEADER_BYTES)[-4:] != _LEVEL_5:
            return None
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack("<II", tag)
            first = file.tell()
            opening = tag + file.read(_OPENING_BYTES)
            if kind == _COMPRESSED:
                file.seek(first)
                opening = next(_inflated(file, size), b"")
            if dtype := _type_of_samples(opening.ljust(_OPENING_BYTES), n_signals, n_times):
                if kind != _COMPRESSED:
                    return _mapped(path, first - 8 + _OPENING_BYTES, dtype, n_signals)
                file.seek(first)
                scratch = Scratch(path.stat().st_size)
                scratch.check(n_signals * n_times * np.dtype(dtype).itemsize)
                copy = scratch.write("data", _inflated(file, size))
                read = _mapped(copy, _OPENING_BYTES, dtype, n_signals)
                weakref.finalize(read, scratch.remove)
                return read
            file.seek(first + size)
    return None


def _type_of_samples(opening: bytes, n_signals: int, n_times: int) -> str | None:
    """A matrix opens with its tag, flags, two dimensions and name, and then its values' tag."""
    if opening[32:48] != struct.pack("<II", n_signals, n_times) + _NAMED_DATA:
        return None
    return _TYPES.get(struct.unpack_from("<I", opening, 48)[0])


def _inflated(file: BinaryIO, n_bytes: int) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    while packed := inflater.unconsumed_tail or file.read(min(n_bytes, _STEP_BYTES)):
        n_bytes -= 0 if inflater.unconsumed_tail else len(packed)
        yield inflater.decompress(packed, _STEP_BYTES)
    yield inflater.flush()


def _mapped(path: Path, first_byte: int, dtype: str, n_signals: int) -> Read:
    def read(start: int, stop: int) -> Floats:
        offset = first_byte + start * n_signals * np.dtype(dtype).itemsize
        values = np.fromfile(path, dtype, (stop - start) * n_signals, offset=offset)
        if len(values) < (stop - start) * n_signals:
            raise CotsideError("the file ends before its samples do")
        return values.reshape(stop - start, n_signals).T.astype(np.float64)

    return read
