"""When an alarm is raised and cleared. It then sounds until someone acknowledges it."""

import threading
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass, replace
from itertools import compress

from cotside.detection.events import Event
from cotside.detection.trace import Trace, faults_of, no_signal, not_finite
from cotside.monitor.blindness import Blindness
from cotside.monitor.storage.log import Log

SEIZURE, BURDEN, STATUS, NO_SIGNAL = "seizure", "burden", "status_epilepticus", "no_signal"
KINDS = SEIZURE, BURDEN, STATUS, NO_SIGNAL
_STATUS_MINUTES = 30
_RELEASE_SHARE = 0.9
_SIGNAL_PATIENCE_S = 3
MOST_OPEN = 200
_NO_EEG = "No usable EEG{}: a seizure would be missed"
_NOT_FINITE = "The model has failed: a seizure would be missed. Restart with --backend cpu"
_NOT_SCORED = "No EEG is being evaluated: a seizure would be missed"


@dataclass(frozen=True)
class Alarm:
    """A row of the log. ``second`` is on the EEG's timeline; the last three are Unix times."""

    id: int
    kind: str
    second: int
    message: str
    raised: float
    cleared: float | None = None
    acknowledged: float | None = None


Change = tuple[str, Alarm]


class Alarms:
    """Holds the alarms that are still active or unacknowledged. Any thread may use it.

    Each change is committed to the log and returned, as "raised", "cleared" or "acknowledged".
    """

    def __init__(self, log: Log, burden_minutes: float, window_s: int) -> None:
        self._log, self._burden_minutes = log, burden_minutes
        self.blindness = Blindness(window_s)
        self._open: dict[int, Alarm] = {}
        self._next_id = 1
        self._lock = threading.Lock()
        self._changes: list[Change] = []
        self._announced_onset = -1.0
        self._n_silent = self._n_scored = 0  # Seconds in a row.

    @property
    def open(self) -> list[Alarm]:
        with self._lock:
            return list(self._open.values())

    def carry_on(self, open_ones: Iterable[Alarm], next_id: int) -> None:
        with self._lock:
            self._open, self._next_id = {alarm.id: alarm for alarm in open_ones}, next_id

    def follow(
        self,
        trace: Trace,
        ended: Sequence[Event],
        ongoing: Event | None,
        seizure_minutes: float,
        needed: Sequence[str] = (),
    ) -> list[Change]:
        """Take the next rows, their events, and the seizure minutes in the hour up to them.

        The channels of a fixed montage are ``needed``, and the alarm names those that it lacks.
        """
        with self._changing() as changes:
            self._follow_events(ended, ongoing)
            self._follow_signal(trace, needed)
            if len(trace):
                self._follow_burden(int(trace.onset[-1]) + 1, seizure_minutes)
        return changes

    def check_clock(self, second: int) -> list[Change]:
        """For when no rows come at all."""
        with self._changing() as changes:
            if self.blindness.is_alarming:
                self._n_scored = 0
                self._raise(NO_SIGNAL, second, _NOT_SCORED)
        return changes

    def acknowledge(self, ids: Collection[int]) -> list[Change]:
        """Only these: one raised after the page was drawn has not been seen."""
        with self._changing() as changes:
            for alarm in list(self._open.values()):
                if alarm.id in ids and alarm.acknowledged is None:
                    self._record("acknowledged", replace(alarm, acknowledged=time.time()))
        return changes

    def clear_all(self) -> list[Change]:
        """For a patient who has left."""
        with self._changing() as changes:
            for kind in KINDS:
                self._clear(kind)
        return changes

    @contextmanager
    def _changing(self) -> Iterator[list[Change]]:
        with self._lock:
            changes = self._changes = []
            yield changes
        if changes:
            self._log.commit()

    def _follow_events(self, ended: Sequence[Event], ongoing: Event | None) -> None:
        for event in (*ended, ongoing):
            is_new = event is not None and event.onset > self._announced_onset
            if event is None or is_new:
                self._clear(SEIZURE)
            if event and is_new:
                self._announced_onset = event.onset
                where = f" in {', '.join(event.channels)}" if event.channels else ""
                self._raise(SEIZURE, int(event.alarm), f"Possible seizure{where}")

    def _follow_signal(self, trace: Trace, needed: Sequence[str]) -> None:
        """The alarm lasts until detection has resumed, which signal alone does not show."""
        columns = trace.onset.tolist(), no_signal(trace).tolist(), (trace.n_channels > 0).tolist()
        for second, is_silent, is_scored, has_failed in zip(
            *columns, not_finite(trace).tolist(), strict=True
        ):
            self._n_silent = self._n_silent + 1 if is_silent else 0
            self._n_scored = self._n_scored + 1 if is_scored else 0
            self.blindness.add_second(is_scored=is_scored)
            if has_failed:
                self._raise(NO_SIGNAL, second + 1, _NOT_FINITE)
            elif self._n_silent == _SIGNAL_PATIENCE_S:
                lacking = ", ".join(compress(needed, faults_of(trace)[second - trace.onset[0]]))
                where = f" in {lacking}" if lacking else ""
                self._raise(NO_SIGNAL, second + 1, _NO_EEG.format(where))
            elif self._n_scored == _SIGNAL_PATIENCE_S:
                self._clear(NO_SIGNAL)
            elif self.blindness.is_alarming:
                self._raise(NO_SIGNAL, second + 1, _NOT_SCORED)

    def _follow_burden(self, second: int, minutes: float) -> None:
        for kind, level, title in (
            (BURDEN, self._burden_minutes, "High seizure burden"),
            (STATUS, _STATUS_MINUTES, "Possible status epilepticus"),
        ):
            if minutes >= level:
                self._raise(kind, second, f"{title}: {level:g} min or more in the last hour")
            elif minutes < _RELEASE_SHARE * level:
                self._clear(kind)

    def _active(self, kind: str) -> list[Alarm]:
        return [each for each in self._open.values() if each.kind == kind and each.cleared is None]

    def _raise(self, kind: str, second: int, message: str) -> None:
        if not self._active(kind):
            self._record("raised", Alarm(self._next_id, kind, second, message, time.time()))
            self._next_id += 1

    def _clear(self, kind: str) -> None:
        for alarm in self._active(kind):
            self._record("cleared", replace(alarm, cleared=time.time()))

    def _record(self, change: str, alarm: Alarm) -> None:
        self._open[alarm.id] = alarm
        if alarm.cleared and alarm.acknowledged:
            del self._open[alarm.id]
        elif len(self._open) > MOST_OPEN:  # Nobody is acknowledging; the log has them all.
            del self._open[next(each.id for each in self._open.values() if each.cleared)]
        self._log.put("alarms", *astuple(alarm))
        self._changes.append((change, alarm))
