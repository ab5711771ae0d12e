"""Keeping up with one cot, on threads of its own, so that one which hangs delays no other."""

import datetime as dt
import threading
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

import msgspec
import requests

from cotside.ward.cots import Cot
from cotside.web.client import open_session, why_failed
from cotside.web.cot_status import FORMAT_VERSION, AlarmStatus, CotStatus

UNREACHABLE = "unreachable"
_ASK_EVERY_S, _TREND_EVERY_S = 0.4, 15
_PATIENCE_S = 3
_LONGEST_ANSWER = 20 * 2**20


class CotError(OSError):
    """A cot gave no usable answer. The message says how, and holds no secret."""


class CotLink:
    """``is_heard`` tells whether a ward's page has its sound on.

    A cot that was lost has an alarm here, with an id below zero, until someone acknowledges it.
    """

    def __init__(self, cot: Cot, is_heard: Callable[[], bool]) -> None:
        self.cot, self._is_heard = cot, is_heard
        self.trend: tuple[str, Any] | None = None
        self._last: CotStatus | None = None
        self._answered_at, self._cause = time.monotonic(), "does not answer"
        self._lost: AlarmStatus | None = None
        self._n_losses, self._lock, self._stop = 0, threading.Lock(), threading.Event()

    def start(self) -> None:
        self._answered_at = time.monotonic()
        for task, every_s in ((self._ask_status, _ASK_EVERY_S), (self._ask_trend, _TREND_EVERY_S)):
            threading.Thread(target=self._repeat, args=(task, every_s), daemon=True).start()

    def close(self) -> None:
        self._stop.set()

    @property
    def is_reachable(self) -> bool:
        return time.monotonic() - self._answered_at <= _PATIENCE_S

    def status(self) -> CotStatus:
        """Of a cot that is lost, only its name and its open alarms still hold."""
        last, is_reachable = self._last, self.is_reachable
        bed = self.cot.bed or (last and last.bed) or urlsplit(self.cot.url).netloc
        reason = f"The cot's monitor {self._cause}"
        lost = self._loss(None if is_reachable else reason)
        alarms = [*(last.alarms if last else ()), *([lost] if lost else ())]
        if not (last and is_reachable):
            state, reason = ("starting", "Connecting") if is_reachable else (UNREACHABLE, reason)
            patient = last.patient if last else ""
            return CotStatus(
                bed=bed, patient=patient, state=state, reason=reason, alarms=alarms, warnings={}
            )
        warnings = dict(last.warnings)
        if last.bed not in (None, bed):
            warnings["bed"] = f'this monitor calls itself "{last.bed}"; check the list of cots'
        return msgspec.structs.replace(last, bed=bed, alarms=alarms, warnings=warnings)

    def acknowledge(self, patient: str, ids: list[int]) -> list[int]:
        """A cot that is lost cannot be told. Its alarms fall silent here, and return with it."""
        done = []
        with self._lock:
            if self._lost and self._lost.id in ids:
                self._lost.is_acknowledged, done = True, [self._lost.id]
        own, last = [each for each in ids if each > 0], self._last
        if own and self.is_reachable:
            status, _, content = self.fetch(
                "POST", "api/acknowledge", json={"patient": patient, "ids": own}
            )
            if status != 200:
                raise CotError(
                    "has gone on to another patient" if status == 409 else _refusal(status)
                )
            done += msgspec.json.decode(content)["acknowledged"]
        for alarm in last.alarms if last and last.patient == patient else ():
            alarm.is_acknowledged |= alarm.id in own
        return done

    def fetch(
        self, method: str, path: str, session: requests.Session | None = None, **more: Any
    ) -> tuple[int, str, bytes]:
        """The status, the type and the content of the cot's answer."""
        if session is None:
            with open_session(self.cot.token) as own:
                return self.fetch(method, path, own, **more)
        more = {"timeout": _PATIENCE_S, "allow_redirects": False, "stream": True} | more
        try:
            with session.request(method, self.cot.url + path, **more) as response:
                content = b""
                for piece in response.iter_content(2**16):
                    if len(content := content + piece) > _LONGEST_ANSWER:
                        break
        except OSError as error:
            raise CotError(why_failed(error)) from None
        return response.status_code, response.headers.get("content-type", ""), content

    def _loss(self, reason: str | None) -> AlarmStatus | None:
        with self._lock:
            if reason and not (self._lost and self._lost.is_active):
                self._n_losses += 1
                self._lost = AlarmStatus(
                    id=-self._n_losses,
                    kind=UNREACHABLE,
                    message=f"{reason}: its alarms would be missed here",
                    second=0,
                    at=f"{dt.datetime.now():%H:%M:%S}",
                    is_active=True,
                    is_acknowledged=False,
                    is_past=False,
                )
            elif self._lost and not reason:
                self._lost.is_active = False
                self._lost = None if self._lost.is_acknowledged else self._lost
            return self._lost

    def _repeat(self, task: Callable[[requests.Session], bool], every_s: float) -> None:
        with open_session(self.cot.token) as session:
            while not self._stop.is_set():
                began = time.monotonic()
                wait_s = every_s if task(session) else _ASK_EVERY_S
                self._stop.wait(max(began + wait_s - time.monotonic(), 0.05))

    def _ask_status(self, session: requests.Session) -> bool:
        try:
            sound = {"sound": "on" if self._is_heard() else "off"}
            status, _, content = self.fetch("GET", "status", session, params=sound)
            if status != 200:
                raise CotError(_refusal(status))
            found = msgspec.json.decode(content, type=CotStatus)
            if found.format_version > FORMAT_VERSION:
                raise CotError("is newer than this ward; upgrade the ward")
        except CotError as error:
            self._cause = str(error)
        except (msgspec.MsgspecError, RecursionError, UnicodeError):
            self._cause = "gives an answer that is no cot's status"
        else:
            self.status()  # A loss that no page saw is an alarm all the same.
            self._last, self._answered_at, self._cause = found, time.monotonic(), "does not answer"
        return True

    def _ask_trend(self, session: requests.Session) -> bool:
        """It is kept under its patient, so that the next one's tile never shows it."""
        last = self._last
        if not (last and last.second and self.is_reachable):
            return False
        try:
            status, _, content = self.fetch("GET", "api/trend?hours=3&coarse", session)
            self.trend = (last.patient, msgspec.json.decode(content)) if status == 200 else None
        except (CotError, msgspec.MsgspecError, RecursionError, UnicodeError):
            self.trend = None
        return True


def _refusal(status: int) -> str:
    return {
        401: "refuses the token",
        403: "refuses this address; give it a token",
        404: "has no /status; check its address, and upgrade it",
    }.get(status, f"answers with status {status}")
