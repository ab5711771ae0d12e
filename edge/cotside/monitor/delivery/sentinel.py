"""A small process that runs the alarm command if the monitor dies without a word, as by SIGKILL.

It is run as a script, with the standard library alone, so that it costs little memory.
"""

import datetime as dt
import json
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress

_TIME_LIMIT_S = 10


class Sentinel:
    """It does nothing without a command."""

    def __init__(self, words: Sequence[str], line: str) -> None:
        self._process = None
        if words:
            self._process = subprocess.Popen(
                [sys.executable, "-I", "-S", __file__, line, *words],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )

    def tell(self, *, is_needed: bool) -> None:
        """It is not needed once the monitor has said for itself how it ended."""
        if self._process and self._process.stdin:
            with suppress(OSError):
                self._process.stdin.write(b"1" if is_needed else b"0")

    def close(self) -> None:
        """If it is still needed, the command runs now."""
        if self._process:
            self._process.communicate()


def _stand_guard(line: str, words: list[str]) -> None:
    # A service manager sends SIGTERM to every process. The monitor then speaks for itself.
    signal.signal(signal.SIGTERM, lambda *_: None)
    if not sys.stdin.buffer.read().endswith(b"0"):
        now = dt.datetime.now().astimezone().isoformat(timespec="milliseconds")
        content = json.dumps(json.loads(line) | {"time": now}) + "\n"
        try:
            subprocess.run(words, input=content.encode(), timeout=_TIME_LIMIT_S, check=True)
        except (OSError, subprocess.SubprocessError):
            sys.exit("warning: the --on-alarm command failed, for a stopped alarm")


if __name__ == "__main__":
    _stand_guard(sys.argv[1], sys.argv[2:])
