"""Running the user's command for each alarm, to sound a buzzer or to page someone."""

import os
import shlex
import shutil
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress

from cotside.support.errors import CotsideError, quoted

TIME_LIMIT_S = 10


def parse_command(command: str) -> tuple[str, ...]:
    """Its words, quoted as in a shell. A mistake must show now, and not at the first seizure."""
    try:
        words = shlex.split(command)
    except ValueError as error:
        cause = str(error).lower()
        raise CotsideError(f"--on-alarm {quoted(command)}: {cause}; check its quotes") from None
    if not (words and shutil.which(words[0])):
        raise CotsideError(
            f"--on-alarm: {quoted(words[0] if words else '', 200)} is not a program that can be "
            "run; give its path, and make it executable"
        )
    return tuple(words)


def run_command(words: Sequence[str], line: str) -> str | None:
    """Why it failed, if it did. Its standard output is dropped, since ours is read by programs."""
    try:
        process = subprocess.Popen(
            words, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
        )
    except OSError as error:
        return f"could not be started ({error.strerror})"
    with process:
        try:
            process.communicate(f"{line}\n".encode(), TIME_LIMIT_S)
        except subprocess.TimeoutExpired:
            _kill(process)
            return f"was stopped after {TIME_LIMIT_S:g} s"
    return f"ended with status {process.returncode}" if process.returncode else None


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """With whatever it has started, where the system has groups of processes."""
    with suppress(OSError):
        if os.name == "posix":
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
