"""Ending a long-running command in good order."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Stop(threading.Event):
    """``cause`` says why it is set, unless a person asked for that."""

    cause: str | None = None


@contextmanager
def stop_signals() -> Iterator[Stop]:
    """The first Ctrl-C, SIGTERM or hang-up sets it, and a second one ends the process at once."""
    stop, numbers = Stop(), [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    earlier = {number: signal.getsignal(number) for number in numbers}

    def restore() -> None:
        for number, handler in earlier.items():
            signal.signal(number, handler)

    def handle(number: int, _: object) -> None:
        restore()
        if number != signal.SIGINT:
            stop.cause = f"it was sent {signal.Signals(number).name}"
        stop.set()

    for number in numbers:
        signal.signal(number, handle)
    try:
        yield stop
    finally:
        restore()
