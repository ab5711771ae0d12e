"""How the monitor is doing, as the page, ``/healthz`` and ``/metrics`` all report it."""

import time
from dataclasses import dataclass, field
from functools import partial

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from cotside.monitor.alarms import KINDS, Change
from cotside.monitor.watch import Watch

STATES = ("starting", "monitoring", "seizure", "no_signal", "delayed", "ended")
BEHIND_S = 5
_WAITING_S = 5
_LATENCY_BUCKETS_S = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30)
_RATIO_MEMORY_S = 60


@dataclass
class Status:
    """The main loop writes it. ``state`` is worked out when read, so a loop that hangs shows."""

    name: str
    watch: Watch | None = None
    notices: dict[str, str] = field(default_factory=dict)
    heartbeat: float = field(default_factory=time.monotonic)
    waiting_since: float | None = None
    latency_s: float = 0.0
    has_ended: bool = False

    @property
    def behind_s(self) -> float:
        if not self.watch or self.has_ended:
            return 0.0
        return max(self.latency_s, time.monotonic() - self.heartbeat)

    @property
    def state(self) -> str:
        if self.has_ended:
            return "ended"
        if not self.watch:
            is_late = self.waiting_since and time.monotonic() - self.waiting_since >= _WAITING_S
            return "no_signal" if is_late else "starting"
        if self.watch.ongoing:
            return "seizure"
        if self.behind_s > BEHIND_S:
            return "delayed"
        if self.watch.recent.n_seconds == self.watch.first_second:
            return "starting"
        status = str(self.watch.recent.last(1)[0].status[0])
        return {"ok": "monitoring", "warmup": "starting"}.get(status, status)


class Metrics:
    def __init__(self, status: Status) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def gauge(name: str, text: str, *labels: str) -> Gauge:
            return Gauge(f"cotside_{name}", text, labels, registry=registry)

        self._latency = Histogram(
            "cotside_latency_seconds",
            "From the arrival of a second's last sample until it is stored and its alarms are out.",
            buckets=_LATENCY_BUCKETS_S,
            registry=registry,
        )
        self._alarms = Counter("cotside_alarms", "Alarms raised.", ["kind"], registry=registry)
        self._seconds = Counter("cotside_eeg_seconds", "EEG processed.", registry=registry)
        self._ratio = gauge("real_time_ratio", "Time spent on each second of EEG, lately.")
        self._busy_s = self._eeg_s = 0.0
        states = gauge("state", "1 for the present state.", "state")
        for state in STATES:
            states.labels(state).set_function(partial(_is_in, status, state))
        for kind in KINDS:
            self._alarms.labels(kind)
        gauge("behind_seconds", "How late the results are.").set_function(lambda: status.behind_s)
        gauge("warnings", "Warnings on the page.").set_function(lambda: len(status.notices))
        gauge("burden_minutes", "Seizure minutes in the last hour.").set_function(
            lambda: status.watch.recent.seizure_minutes() if status.watch else 0
        )

    def observe(self, latency_s: float, busy_s: float, eeg_s: int, changes: list[Change]) -> None:
        self._latency.observe(latency_s)
        self._seconds.inc(eeg_s)
        fading = _RATIO_MEMORY_S / (_RATIO_MEMORY_S + eeg_s)
        self._busy_s, self._eeg_s = fading * self._busy_s + busy_s, fading * self._eeg_s + eeg_s
        self._ratio.set(self._busy_s / self._eeg_s)
        for change, alarm in changes:
            self._alarms.labels(alarm.kind).inc(change == "raised")


def _is_in(status: Status, state: str) -> float:
    return status.state == state
