"""The alarms that the cot's state calls for. Each sounds until someone acknowledges it."""

import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

from cotside.monitor.announcer import Announcer
from cotside.monitor.state import KINDS, NO_SIGNAL, TEST, Call, StateTracker
from cotside.monitor.storage.log import Log
from cotside.monitor.storage.rows import Alarm

MOST_OPEN = 200
_TEST = "Test alarm. There is nothing wrong with the patient"


class Alarms:
    """Holds those that are still active or unacknowledged. Any thread may use it.

    ``second`` is where the EEG's timeline stands.
    """

    def __init__(self, log: Log, tracker: StateTracker, announcer: Announcer) -> None:
        self._log, self._tracker, self._announcer = log, tracker, announcer
        self._lock, self._lines = threading.Lock(), list[str]()
        self._arrived: float | None = None
        self._open: dict[int, Alarm] = {}
        self._numbers: dict[str, int] = {}
        self._told_at: dict[int, float] = {}
        self.second, self._next_id = 0, 1
        with log.history() as history:
            if history:
                self._open = {each.id: each for each in history.open_alarms(MOST_OPEN)}
                self.second, self._next_id = history.n_seconds, history.next_id("alarms")
        tracker.carry_on({each.kind: each.message for each in self.open if each.is_active})

    @property
    def open(self) -> list[Alarm]:
        return list(self._open.values())

    @contextmanager
    def changing(self, arrived: float | None = None) -> Iterator[StateTracker]:
        """Change the tracker inside. The alarms follow, and are stored before they are printed.

        ``arrived`` is when the EEG came that is the cause. The disk is not waited for under the
        lock, so that one which hangs cannot keep an alarm from the page.
        """
        with self._lock:
            lines = self._lines = []
            self._arrived = arrived
            yield self._tracker
            self.follow()
        if lines or arrived is not None:
            self._announcer.outbox.save()
            self._log.commit()
            self._announcer.publish(lines)

    def follow(self) -> None:
        """Bring them into line with the tracker. Only inside ``changing``."""
        calls, is_past = self._tracker.calls, self._tracker.is_past
        active = {each.kind: each for each in self.open if each.is_active}
        for kind in KINDS if calls or active else ():
            call, alarm = calls.get(kind), active.get(kind)
            if alarm and (not call or call.number != self._numbers.get(kind, 0)):
                self._record("cleared", replace(alarm, cleared=time.time()))
                alarm = None
            if call and not alarm:
                self._raise(kind, call, is_past=is_past and self._arrived is not None)
            elif (
                alarm
                and alarm.is_past
                and (not is_past or (kind == NO_SIGNAL and self._tracker.outage))
            ):
                self._record("raised", replace(alarm, is_past=False))

    def look_at_clock(self, remind_s: float) -> None:
        with self.changing() as tracker:
            tracker.look_at_clock()
            now = time.monotonic()
            for alarm in self.open:
                is_waiting = alarm.acknowledged is None and not alarm.is_past
                if is_waiting and now - self._told_at.setdefault(alarm.id, now) >= remind_s:
                    self._tell("reminder", alarm)

    def acknowledge(self, ids: Collection[int]) -> list[int]:
        """Only these: one raised after the page was drawn has not been seen."""
        with self.changing() as tracker:
            seen = [each for each in self.open if each.id in ids and each.acknowledged is None]
            for alarm in seen:
                self._record("acknowledged", replace(alarm, acknowledged=time.time()))
                if alarm.kind == TEST and alarm.is_active:
                    del tracker.calls[TEST]
        return [each.id for each in seen]

    def test(self) -> None:
        with self.changing() as tracker:
            tracker.calls[TEST] = Call(_TEST, self._next_id)

    def discharge(self) -> None:
        """For a patient who has left."""
        with self.changing() as tracker:
            tracker.end(None)
            tracker.calls.clear()
        for alarm in self.open:
            self._announcer.outbox.withdraw(alarm.key)
        self._open = {}

    def _raise(self, kind: str, call: Call, *, is_past: bool) -> None:
        self._numbers[kind] = call.number
        alarm = Alarm(self._next_id, kind, self.second, call.message, time.time(), is_past=is_past)
        self._next_id += 1
        self._record("raised", alarm)

    def _record(self, change: str, alarm: Alarm) -> None:
        opened = self._open | {alarm.id: alarm}
        if not alarm.is_active and alarm.acknowledged is not None:
            del opened[alarm.id]
        elif len(opened) > MOST_OPEN:  # Nobody is acknowledging; the log has them all.
            del opened[next(each.id for each in opened.values() if not each.is_active)]
        self._open = opened
        self._told_at = {key: at for key, at in self._told_at.items() if key in opened}
        self._log.put_alarm(alarm)
        self._tell(change, alarm)

    def _tell(self, change: str, alarm: Alarm) -> None:
        now, arrived = time.monotonic(), self._arrived
        if change in ("raised", "reminder"):
            self._told_at[alarm.id] = now
        latency = {} if arrived is None else {"latency_s": round(now - arrived, 4)}
        self._lines.append(self._announcer.post(change, alarm, **latency))
