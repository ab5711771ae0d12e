"""MNE reads files in a process of its own.

Some of its readers run native code, which a damaged file can crash. That then costs one recording,
and not the batch or the page that asked for it.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from cotside.support.errors import CotsideError

_SERVE = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from cotside.recording.readers.mne_worker import serve; serve()"
)


class MneFailure(NamedTuple):
    """What MNE raised."""

    kind: str
    message: str


class EeglabFields(NamedTuple):
    """A set names a ``data_file``, or holds ``n_values`` itself: 0 if they were not counted."""

    data_file: str
    references: list[str]
    n_values: int


class _Worker:
    """It is started when first needed, and again after it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._owner = threading.Lock(), os.getpid()

    def ask(self, request: tuple[Any, ...]) -> Any:
        with self._lock:
            if not self._process or self._owner != os.getpid() or self._process.poll() is not None:
                self.stop()
                command = [sys.executable, "-c", _SERVE, *map(os.path.abspath, sys.path)]
                pipe, self._owner = subprocess.PIPE, os.getpid()
                self._process = subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
                )
            assert self._process.stdin
            assert self._process.stdout
            try:
                pickle.dump(request, self._process.stdin, pickle.HIGHEST_PROTOCOL)
                self._process.stdin.flush()
                return pickle.load(self._process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                self.stop()
                raise CotsideError(
                    "the library that reads this format crashed on it, or ran out of memory; "
                    "export it as EDF"
                ) from None
            except BaseException:  # The answer would be taken for that to the next request.
                self.stop()
                raise

    def stop(self) -> None:
        process, self._process = self._process, None
        if process and self._owner == os.getpid():
            with suppress(OSError), process:
                process.kill()


_WORKER = _Worker()
atexit.register(_WORKER.stop)
# Readers that are no longer needed. A finaliser may run at any moment, so it only adds to this.
RELEASED: list[int] = []


def ask(function: str, *arguments: object) -> Any:
    """What that function of ``mne_worker`` returns, or an ``MneFailure``."""
    released = [RELEASED.pop() for _ in range(len(RELEASED))]
    return _WORKER.ask((released, function, arguments))


def eeglab_fields(path: Path) -> EeglabFields:
    return _eeglab_fields(path.absolute(), path.stat().st_mtime_ns)


@lru_cache(maxsize=1024)
def _eeglab_fields(path: Path, _changed: int) -> EeglabFields:
    answer: EeglabFields | MneFailure = ask("eeglab_fields", path)
    return EeglabFields("", [], 0) if isinstance(answer, MneFailure) else answer
