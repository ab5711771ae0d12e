"""What the readers confirmed, to stand beside what the model detected."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cotside.detection.events import Event
from cotside.detection.trace import gaps_in
from cotside.labels.verdicts.agreed import DISPUTED, NO_EEG, UNREAD, Agreed, agreed_stretches
from cotside.labels.verdicts.disputes import PairAgreement, pair_agreements
from cotside.labels.verdicts.panel import Panel
from cotside.labels.verdicts.steps import SEIZURE_KIND, UNSURE
from cotside.results.burden import HOUR_S, WorstHour, spans_of, worst_hour
from cotside.results.findings import Findings
from cotside.support import phrases
from cotside_kernels.arrays import Bools


def time_of(agreed: Sequence[Agreed], *outcomes: str) -> float:
    return sum(end - onset for onset, end, outcome in agreed if outcome in outcomes)


def seizure_time(agreed: Sequence[Agreed], gaps: Sequence[tuple[float, float]]) -> float:
    """A confirmed seizure may span a gap, which is no burden."""
    lost_s = 0.0
    for first, stop in gaps:
        met = slice(
            bisect_right(agreed, first, key=lambda each: each.end_s),
            bisect_left(agreed, stop, key=lambda each: each.onset_s),
        )
        seizures = (each for each in agreed[met] if each.outcome == SEIZURE_KIND)
        lost_s += sum(min(each.end_s, stop) - max(each.onset_s, first) for each in seizures)
    return time_of(agreed, SEIZURE_KIND) - lost_s


def summary_of(agreed: Sequence[Agreed], gaps: Sequence[tuple[float, float]]) -> str:
    parts = ["no seizure confirmed"]
    if count := sum(each.outcome == SEIZURE_KIND for each in agreed):
        total = phrases.duration(seizure_time(agreed, gaps))
        parts = [f"{phrases.count(count, 'seizure')} confirmed, {total} in all"]
    for outcome in (DISPUTED, UNSURE, UNREAD, NO_EEG):
        if seconds := round(time_of(agreed, outcome)):
            parts.append(f"{phrases.duration(seconds)} {'with ' * (outcome == NO_EEG)}{outcome}")
    return "; ".join(parts)


@dataclass(frozen=True)
class Confirmed:
    findings: Findings

    @cached_property
    def panel(self) -> Panel:
        return Panel(self.findings.verdicts, len(self.findings.trace))

    @cached_property
    def agreed(self) -> list[Agreed]:
        findings = self.findings
        return agreed_stretches(findings.verdicts, findings.recording.duration_s, self._gaps)

    @cached_property
    def read(self) -> Bools:
        return self._recorded(self.panel.read)

    @cached_property
    def in_seizure(self) -> Bools:
        return self._recorded(self.panel.confirmed)

    @property
    def agreements(self) -> list[PairAgreement]:
        return pair_agreements(self.findings.verdicts)

    @property
    def summary(self) -> str:
        return summary_of(self.agreed, self._gaps)

    @property
    def seizure_s(self) -> float:
        return seizure_time(self.agreed, self._gaps)

    @property
    def is_whole(self) -> bool:
        """Whether all that the model evaluated was read too."""
        return bool(self.panel.read[self.findings.evaluated].all())

    @property
    def minutes_per_hour(self) -> float:
        """Over the same time as the detected burden, and any seizure outside it."""
        confirmed = self.in_seizure
        return float(60 * confirmed.sum() / np.sum(self.findings.evaluated | confirmed))

    @property
    def notable(self) -> list[Agreed]:
        return [each for each in self.agreed if each.outcome in (SEIZURE_KIND, DISPUTED, UNSURE)]

    def in_hour(self, onset: int) -> tuple[int, int | None]:
        """The seconds that were read, and those confirmed; None if none was read."""
        hour = slice(onset, onset + HOUR_S)
        read_s = int(self.read[hour].sum())
        return read_s, int(self.in_seizure[hour].sum()) if read_s else None

    @cached_property
    def worst_hour(self) -> WorstHour:
        return worst_hour(spans_of(self.in_seizure))

    def was_detected(self, stretch: Agreed) -> bool:
        events = self.findings.events
        at = bisect_right(events, stretch.onset_s, key=lambda each: each.onset + each.duration)
        return any(_overlap(event, stretch) for event in events[at : at + 1])

    def outcome_of(self, event: Event) -> str:
        """A seizure in any part of it confirms it; otherwise the verdict on most of it counts."""
        first = bisect_right(self.agreed, event.onset, key=lambda each: each.end_s)
        stop = bisect_left(self.agreed, event.onset + event.duration, key=lambda each: each.onset_s)
        met = self.agreed[first:stop]
        if any(each.outcome == SEIZURE_KIND for each in met):
            return SEIZURE_KIND
        return max(met, key=lambda each: _overlap(event, each)).outcome if met else UNREAD

    @cached_property
    def _gaps(self) -> list[tuple[int, int]]:
        return gaps_in(self.findings.trace)

    def _recorded(self, seconds: Bools) -> Bools:
        seconds = seconds.copy()
        for first, stop in self._gaps:
            seconds[first:stop] = False
        return seconds


def _overlap(event: Event, stretch: Agreed) -> float:
    end_s = min(event.onset + event.duration, stretch.end_s)
    return max(end_s - max(event.onset, stretch.onset_s), 0)
