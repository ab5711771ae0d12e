"""What state a cot is in, and why. The page, the alarms, the routes and the report all read it.

The rule: it is ``monitoring`` only while this patient's live EEG is being scored.
"""

import math
import time
from collections.abc import Collection
from typing import NamedTuple

from cotside.results.burden import STATUS_S
from cotside.support import phrases

STATES = (
    *("starting", "monitoring", "seizure", "seizure_unknown", "leads_off", "no_signal"),
    *("not_detecting", "delayed", "catching_up", "stopped", "ended"),
)
KINDS = SEIZURE, BURDEN, STATUS, NO_SIGNAL, LEADS, STOPPED, TEST = (
    *("seizure", "burden", "status_epilepticus", "no_signal", "leads", "stopped", "test"),
)
WATCHING = "monitoring", "seizure"
BEHIND_S = 5
_SURE_S = 3  # Seconds in a row, before signal counts as lost or back, or a seizure as over.
_GRACE_S, _CLOCK_GRACE_S = 5, 10  # The clock's is longer, since a stream may come in bursts.
_LEADS_PATIENCE_S = 60
_SAME_SEIZURE_S = 600  # After a longer break, a seizure sounds anew.
_RELEASE_SHARE = 0.9
_MISSED = "a seizure would be missed"
_UNKNOWN = "A seizure was under way, and is not known to have ended"


class Condition(NamedTuple):
    state: str
    reason: str

    @property
    def is_well(self) -> bool:
        return self.state not in ("leads_off", "no_signal", "not_detecting", "delayed", "stopped")


class Second(NamedTuple):
    """A row of the trace. ``lack`` says why no channel is usable, and ``lost`` what part is not.

    ``lost`` is None, and ``is_short`` still true, while that part's window fills again.
    """

    is_scored: bool
    is_high: bool = False
    lack: str | None = None
    has_failed: bool = False
    lost: str | None = None
    is_short: bool = False


class Call(NamedTuple):
    """A reason to alarm. Another ``number`` is another alarm."""

    message: str
    number: int = 0


class StateTracker:
    """Counts the EEG's seconds and the clock's, since a stream may trickle or the detector hang.

    ``calls`` has the alarms that should be active, by kind. Any thread may read; the alarms' lock
    guards the changes. ``slack_s`` is how long the source may keep EEG back.
    """

    def __init__(self, window_s: int, burden_minutes: float, slack_s: float = 0) -> None:
        self.window_s, self._burden_minutes, self._slack_s = window_s, burden_minutes, slack_s
        self.calls: dict[str, Call] = {}
        self.outage: str | None = None
        self.is_past = self.is_ready = False
        self.latency_s, self.heartbeat = 0.0, time.monotonic()
        self._last, self._ending = Second(is_scored=False), list[Condition]()
        self._scored_at = self._expected_from = time.monotonic()
        self._n_silent = self._n_scored = self._n_unscored = self._n_low = self._n_short = 0
        self._n_seizures, self._unknown_s = 0, math.nan

    def carry_on(self, messages: dict[str, str]) -> None:
        """Take over the alarms that were active when the monitor last ran."""
        self.calls = {kind: Call(text) for kind, text in messages.items() if kind != STOPPED}
        self._unknown_s = 0 if SEIZURE in messages else math.nan

    def expect_scores(self, *, after_s: float = 0) -> None:
        self._expected_from = time.monotonic() + after_s

    def skip(self, n_seconds: int) -> None:
        """For the time that the monitor was away."""
        self._unknown_s += n_seconds

    def add(self, second: Second) -> None:
        self._last = second
        self._n_silent = self._n_silent + 1 if second.lack else 0
        self._n_scored = self._n_scored + 1 if second.is_scored else 0
        self._n_unscored = 0 if second.is_scored else self._n_unscored + 1
        self._n_short = (
            self._n_short + 1 if second.lost or (self._n_short and second.is_short) else 0
        )
        if second.is_scored:
            self._scored_at = time.monotonic()
            self._n_low = 0 if second.is_high else self._n_low + 1
            self._unknown_s = math.nan if self._n_low >= _SURE_S else self._unknown_s
        else:
            self._lose_sight()
            self._unknown_s += 1
        if second.has_failed:
            self._call(NO_SIGNAL, f"The model has failed: {_MISSED}. Restart with --backend cpu")
        elif self._n_silent >= _SURE_S:
            self._call(NO_SIGNAL, f"{second.lack}: {_MISSED}")
        elif self._n_scored >= _SURE_S:
            self.calls.pop(NO_SIGNAL, None)
        if second.lost and not second.lack and self._n_short >= _LEADS_PATIENCE_S:
            self._call(LEADS, second.lost)
        elif not second.is_short:
            self.calls.pop(LEADS, None)
        self.look_at_clock()

    def begin_seizure(self, channels: Collection[str]) -> None:
        """One that was not known to have ended goes on, with its acknowledgement."""
        if not self._unknown_s <= _SAME_SEIZURE_S:
            self._n_seizures += 1
            where = f" in {', '.join(channels)}" if channels else ""
            self.calls[SEIZURE] = Call(f"Possible seizure{where}", self._n_seizures)
        self._unknown_s = math.nan

    def follow_seizure(self, *, is_ongoing: bool) -> None:
        if is_ongoing and self._last.is_high:
            self._unknown_s = math.nan
        elif not is_ongoing and not self._is_unknown:
            self.calls.pop(SEIZURE, None)

    def follow_burden(self, minutes: float) -> None:
        for kind, level, title in (
            (BURDEN, self._burden_minutes, "High seizure burden"),
            (STATUS, STATUS_S / 60, "Possible status epilepticus"),
        ):
            if minutes >= level:
                self._call(kind, f"{title}: {level:g} min or more in the last hour")
            elif minutes < _RELEASE_SHARE * level:
                self.calls.pop(kind, None)

    def look_at_clock(self) -> None:
        """Also for when no rows come at all."""
        if not self._ending and (self._is_blind or (self.outage and self.is_ready)):
            self._n_scored = 0
            self._call(NO_SIGNAL, f"{self.outage or 'No EEG is being evaluated'}: {_MISSED}")

    def end(self, cause: str | None, *, is_over: bool = False) -> None:
        """``cause`` is None if a person asked for it. ``is_over`` if the recording itself ended."""
        if self._ending:
            return
        self._ending.append(Condition("ended", "Nothing is being monitored"))
        if cause:
            self._ending[0] = Condition("stopped", f"The monitor has stopped, as {cause}")
            self.calls[STOPPED] = Call(f"{self._ending[0].reason}: {_MISSED}", 1)
        elif is_over:
            self.calls.pop(SEIZURE, None)

    @property
    def has_ended(self) -> bool:
        return bool(self._ending)

    @property
    def unscored_s(self) -> float:
        return 0.0 if self._ending else max(self._n_unscored, self._waited_s)

    @property
    def behind_s(self) -> float:
        is_running = self.is_ready and not self._ending
        return max(self.latency_s, self._hung_s) if is_running else 0.0

    @property
    def condition(self) -> Condition:
        """Worked out when it is read, so that a loop which hangs shows."""
        if self._ending:
            return self._ending[0]
        state, reason = self._trouble() or self._finding()
        is_unknown = SEIZURE in self.calls and state not in ("seizure", "seizure_unknown")
        return Condition(
            state, f"{reason}. {_UNKNOWN}" if is_unknown and not self.is_past else reason
        )

    def _trouble(self) -> Condition | None:
        if self.outage:
            return Condition("no_signal", self.outage)
        if self.is_past:
            return Condition("catching_up", "The EEG that has been scored is not live yet")
        if self._last.lack:
            return Condition("no_signal", self._last.lack)
        if self._is_blind:
            waited = phrases.duration(self.unscored_s)
            reason = f"Nothing scored for {waited}. The model needs {self.window_s} s unbroken"
            return Condition("not_detecting", reason)
        is_stale = self._last.is_scored and self._waited_s > self._slack_s + BEHIND_S
        if (is_stale or self.behind_s > BEHIND_S) and SEIZURE not in self.calls:
            late = phrases.duration(max(self.behind_s, self._waited_s))
            return Condition("delayed", f"The results are {late} behind the patient")
        return None

    def _finding(self) -> Condition:
        if self._is_unknown:
            return Condition("seizure_unknown", _UNKNOWN)
        if SEIZURE in self.calls:
            return Condition("seizure", "Possible seizure. Review the EEG")
        if call := self.calls.get(LEADS):
            return Condition("leads_off", self._last.lost or call.message)
        if self._last.is_scored and NO_SIGNAL not in self.calls:
            return Condition("monitoring", "No seizure detected now. That does not rule one out")
        return Condition("starting", f"Not detecting yet. The model needs {self.window_s} s of EEG")

    @property
    def _is_unknown(self) -> bool:
        return not math.isnan(self._unknown_s)

    @property
    def _hung_s(self) -> float:
        """A source's slack is no excuse for the monitor's own loop."""
        return time.monotonic() - self.heartbeat

    @property
    def _waited_s(self) -> float:
        return time.monotonic() - max(self._scored_at, self._expected_from)

    @property
    def _is_blind(self) -> bool:
        """Whether nothing has been scored for longer than a window takes to fill."""
        return (
            self._n_unscored > self.window_s + _GRACE_S
            or self._waited_s > self.window_s + _CLOCK_GRACE_S + self._slack_s
            or (self.is_ready and self._hung_s > self.window_s + _CLOCK_GRACE_S)
        )

    def _lose_sight(self) -> None:
        if SEIZURE in self.calls and self._n_low < _SURE_S and not self._is_unknown:
            self._n_low, self._unknown_s = 0, 0

    def _call(self, kind: str, message: str) -> None:
        self.calls.setdefault(kind, Call(message))
