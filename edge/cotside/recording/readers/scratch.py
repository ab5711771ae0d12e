"""A private temporary folder for what has to be unpacked, within limits."""

import shutil
import tempfile
import weakref
from collections.abc import Iterable
from pathlib import Path

from cotside.support.errors import CotsideError
from cotside.support.limits import MAX_PACKING_RATIO, MAX_TABLE_BYTES, MAX_UNPACKED_BYTES

_SPARE_BYTES = 64 * 2**20


def too_swollen() -> CotsideError:
    return CotsideError(
        f"it unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**30} GB, or of "
        f"{MAX_PACKING_RATIO} times its size; if you trust it, unpack it yourself"
    )


class Scratch:
    """It goes with ``remove()``, with the last reference to it, or when Python ends."""

    def __init__(self, packed_bytes: int) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="cotside-"))
        self._remover = weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._room = shutil.disk_usage(self._folder).free - _SPARE_BYTES
        self._limit = max(MAX_PACKING_RATIO * packed_bytes, MAX_TABLE_BYTES)
        self._n_bytes = 0

    def check(self, n_bytes: int) -> None:
        if n_bytes > min(self._limit, MAX_UNPACKED_BYTES):
            raise too_swollen()
        if n_bytes > self._room:
            raise CotsideError(
                f"there is no room to unpack it in {self._folder.parent}; set TMPDIR to a folder "
                "on a larger disk"
            )

    def write(self, name: str, pieces: Iterable[bytes]) -> Path:
        """The bytes are counted as they come, whatever size was claimed for them."""
        path = self.place(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            for piece in pieces:
                self._n_bytes += len(piece)
                self.check(self._n_bytes)
                file.write(piece)
        return path

    def place(self, name: str) -> Path:
        path = self._folder / name
        if not path.resolve().is_relative_to(self._folder.resolve()):
            raise CotsideError("it holds a file whose path leads outside it; pack it again")
        return path

    def remove(self) -> None:
        self._remover()
