"""Delivering one route's letters on a thread of its own, so that detection never waits."""

import json
import threading
import time
from collections.abc import Callable

from cotside.monitor.delivery.outbox import COMMAND, NOTIFY, Letter, Outbox

FIRST_WAIT_S, _LONGEST_WAIT_S = 2.0, 30.0
_LAST_CHANCE_S = 20
_TITLES = {NOTIFY: "the --notify address", COMMAND: "the --on-alarm command"}


class Courier:
    """``send`` takes a line, and returns why it failed or None.

    The server gets its letters strictly in order. A command that fails for one alarm must not
    keep the next from sounding, so each of its letters waits on its own.
    """

    def __init__(self, outbox: Outbox, route: str, send: Callable[[str], str | None]) -> None:
        self._outbox, self.route, self._send = outbox, route, send
        self._failure: str | None = None
        self._is_closing, self.n_failures = False, 0
        self._thread = threading.Thread(target=self._run, name=route, daemon=True)
        self._thread.start()

    @property
    def warning(self) -> str | None:
        n_waiting = len(self._outbox.waiting(self.route))
        waiting = f"; {n_waiting} waiting to be tried again" if n_waiting else ""
        return self._failure and f"{_TITLES[self.route]} {self._failure}{waiting}"

    def close(self) -> None:
        """What has not been tried yet still is. The rest waits for the next start."""
        with self._outbox.changed:
            self._is_closing = True
            self._outbox.changed.notify_all()
        self._thread.join(_LAST_CHANCE_S)

    def _run(self) -> None:
        while letter := self._next():
            letter.n_tries += 1
            try:
                cause = self._send(letter.line)
            except Exception as error:  # A courier that died would leave every later alarm unsent.
                cause = f"failed ({type(error).__name__})"
            self._failure = cause and f"{cause}, for a {json.loads(letter.line)['kind']} alarm"
            self.n_failures += bool(cause)
            if cause and letter.alarm:
                wait_s = FIRST_WAIT_S * 2 ** min(letter.n_tries - 1, 10)
                letter.due = time.monotonic() + min(wait_s, _LONGEST_WAIT_S)
            else:
                self._outbox.remove(letter)
            self._outbox.save()
            if cause and self._is_closing and self.route == NOTIFY:
                return

    def _next(self) -> Letter | None:
        with self._outbox.changed:
            while True:
                letters = self._outbox.waiting(self.route)[: 1 if self.route == NOTIFY else None]
                first = min(letters, key=lambda e: (e.n_tries > 0, e.due), default=None)
                if self._is_closing:
                    return first if first and (self.route == NOTIFY or not first.n_tries) else None
                if first and first.due <= time.monotonic():
                    return first
                self._outbox.changed.wait(first.due - time.monotonic() if first else None)
