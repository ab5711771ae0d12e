"""The monitor's measurements, for Prometheus."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, Metric

from cotside.detection.trace import Trace, bridged_seconds
from cotside.monitor.delivery.courier import Courier
from cotside.monitor.delivery.outbox import COMMAND, NOTIFY
from cotside.monitor.state import KINDS, STATES
from cotside.monitor.status import Present, Status

_LATENCY_BUCKETS_S = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30)
_RATIO_MEMORY_S = 60


class Metrics:
    def __init__(self, status: Status, couriers: Sequence[Courier] = ()) -> None:
        self._status, self._couriers = status, couriers
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def gauge(name: str, text: str, *labels: str) -> Gauge:
            return Gauge(f"cotside_{name}", text, labels, registry=registry)

        def counter(name: str, text: str, *labels: str) -> Counter:
            return Counter(f"cotside_{name}", text, labels, registry=registry)

        self._latency = Histogram(
            "cotside_latency_seconds",
            "From the arrival of a second's last sample until it is stored and its alarms are out.",
            buckets=_LATENCY_BUCKETS_S,
            registry=registry,
        )
        self.alarms = counter("alarms", "Alarms raised.", "kind")
        self._seconds = counter("eeg_seconds", "EEG processed.")
        self._scored = counter("scored_seconds", "Seconds that ended a window which was scored.")
        self._bridged = counter("bridged_seconds", "Seconds in which lost samples were bridged.")
        self._ratio = gauge("real_time_ratio", "Time spent on each second of EEG, lately.")
        self._busy_s = self._eeg_s = 0.0
        states = gauge("state", "1 for the present state.", "state")
        for state in STATES:
            states.labels(state).set_function(partial(_is_in, status, state))
        for kind in KINDS:
            self.alarms.labels(kind)

        def of_patient(name: str, text: str, value: Callable[[Present], float | None]) -> None:
            gauge(name, text).set_function(lambda: ((p := status.present) and value(p)) or 0)

        of_patient(
            "unscored_seconds", "Since the last score.", lambda p: p.patient.tracker.unscored_s
        )
        of_patient(
            "behind_seconds", "How late the results are.", lambda p: p.patient.tracker.behind_s
        )
        of_patient("eeg_age_seconds", "Since the newest EEG came.", lambda p: p.source.age_s)
        of_patient(
            "burden_minutes",
            "Seizure minutes in the last hour.",
            lambda p: p.detection.seizure_minutes if p.detection else 0,
        )
        gauge("page_listening", "1 if a page has its sound on.").set_function(
            lambda: status.is_heard
        )
        gauge("warnings", "Warnings on the page.").set_function(lambda: len(status.notices))

    def collect(self) -> Iterator[Metric]:
        """All of them, each with the bed as a label if it has a name."""
        failures = {each.route: each.n_failures for each in self._couriers}
        deliveries = (
            CounterMetricFamily(
                f"cotside_{route}_failures", "Tries that failed.", failures.get(route, 0)
            )
            for route in (COMMAND, NOTIFY)
        )
        bed = {"bed": self._status.bed} if self._status.bed else {}
        for family in (*self.registry.collect(), *deliveries):
            family.samples = [each._replace(labels=each.labels | bed) for each in family.samples]
            yield family

    def observe(self, latency_s: float, busy_s: float, rows: Trace) -> None:
        eeg_s = len(rows)
        self._latency.observe(latency_s)
        self._seconds.inc(eeg_s)
        self._scored.inc(int((rows.n_channels > 0).sum()))
        self._bridged.inc(int(bridged_seconds(rows).sum()))
        fading = _RATIO_MEMORY_S / (_RATIO_MEMORY_S + eeg_s)
        self._busy_s, self._eeg_s = fading * self._busy_s + busy_s, fading * self._eeg_s + eeg_s
        self._ratio.set(self._busy_s / self._eeg_s)


def _is_in(status: Status, state: str) -> float:
    return status.condition.state == state
