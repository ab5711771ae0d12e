"""Noticing by the clock what does not happen: no EEG is scored, or nobody is listening."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cotside.monitor.delivery.courier import Courier
from cotside.monitor.delivery.outbox import Outbox
from cotside.monitor.notices import Notices
from cotside.monitor.status import LISTENER_PATIENCE_S, Status

_LOOK_EVERY_S = 0.25
_UNHEARD = "no page is open with its sound on, so none would sound an alarm"


class Watchdog:
    def __init__(
        self,
        status: Status,
        notices: Notices,
        outbox: Outbox,
        couriers: Sequence[Courier],
        remind_s: float,
    ) -> None:
        self._status, self._notices, self._remind_s = status, notices, remind_s
        self._outbox, self._couriers = outbox, couriers
        self._on_duty_since: float | None = None

    def look(self) -> None:
        status, now = self._status, time.monotonic()
        notices = {each.route: text for each in self._couriers if (text := each.warning)}
        if failure := self._outbox.failure:
            notices["outbox"] = (
                f"alarms are sent, but a restart would lose any that wait ({failure})"
            )
            self._outbox.save()
        if present := status.present:
            present.patient.alarms.look_at_clock(self._remind_s)
            self._on_duty_since = self._on_duty_since or now
            is_due = now - self._on_duty_since > LISTENER_PATIENCE_S
            if is_due and not (status.is_heard or present.patient.tracker.has_ended):
                notices["unheard"] = _UNHEARD
        self._notices.update("watchdog", notices)

    @contextmanager
    def running(self) -> Iterator[None]:
        """On a thread of its own, since the main loop may be what hangs."""
        stop = threading.Event()

        def loop() -> None:
            while not stop.wait(_LOOK_EVERY_S):
                self.look()

        thread = threading.Thread(target=loop, name="watchdog", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
