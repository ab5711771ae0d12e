"""Numba's cache of compiled code, made safe against a power cut or a full disk.

Numba neither syncs nor checks its files. An empty one raises at every start, and one with a hole
in its machine code can crash the process.
"""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from cotside_kernels import first_start
from cotside_kernels.source_digest import source_digest

UNCACHED: list[str] = []
REBUILT: list[str] = []
# In every key. Numba notices an edit to a kernel's own file, but not to those that it calls into.
_CODE = source_digest("cotside_kernels")


def guard(cache: Any, name: str) -> None:
    """Check each entry, and load one without first loading the compiler.

    Numba would, and that takes longer than all of a short recording's work. Machine code needs
    only Numba's memory allocator; a miss loads the rest by itself.
    """

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        if (found := cache._load_overload(signature, context)) is None:
            first_start.announce()
        return found

    cache._cache_file = CheckedEntries(name, cache._cache_file)
    if hasattr(cache, "_load_overload"):
        cache.load_overload = load


class CheckedEntries:
    """Stands in front of one kernel's cache files. What fails a check is compiled again."""

    def __init__(self, name: str, files: Any) -> None:
        self._name, self._files = name, files

    def load(self, key: object) -> object | None:
        try:
            entry = self._files.load((_CODE, key))
            return None if entry is None else self._unpack(key, *entry)
        except Exception:  # A damaged pickle fails in any way.
            REBUILT.append(self._name)
            self.flush()
            return None

    def save(self, key: object, code: object) -> None:
        content = dumps(code)
        try:
            self._files.save((_CODE, key), (key, self._digest(content), content))
        except Exception:  # The kernel is compiled, so it runs whatever is wrong with the disk.
            UNCACHED.append(self._name)

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()

    def _unpack(self, key: object, saved_key: object, digest: bytes, content: bytes) -> object:
        """The index is written first, so it may point at the code of another type or source."""
        if saved_key != key or digest != self._digest(content):
            raise ValueError("the entry is not the one that was saved")
        return pickle.loads(content)

    def _digest(self, content: bytes) -> bytes:
        return hashlib.sha256(repr(self._files._source_stamp).encode() + content).digest()
