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


def time_of(agreed: Sequence[Agreed], *outcomes: str) -> float:
    return sum(end - onset for onset, end, outcome in agreed if outcome in outcomes)


def summary_of(agreed: Sequence[Agreed]) -> str:
    parts = ["no seizure confirmed"]
    if count := sum(each.outcome == SEIZURE_KIND for each in agreed):
        total = phrases.duration(time_of(agreed, SEIZURE_KIND))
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
        gaps = gaps_in(findings.trace)
        return agreed_stretches(findings.verdicts, findings.recording.duration_s, gaps)

    @property
    def agreements(self) -> list[PairAgreement]:
        return pair_agreements(self.findings.verdicts)

    @property
    def summary(self) -> str:
        return summary_of(self.agreed)

    @property
    def seizure_s(self) -> float:
        return time_of(self.agreed, SEIZURE_KIND)

    @property
    def is_whole(self) -> bool:
        """Whether all that the model evaluated was read too."""
        return bool(self.panel.read[self.findings.evaluated].all())

    @property
    def minutes_per_hour(self) -> float:
        """Over the same time as the detected burden, and any seizure outside it."""
        confirmed = self.panel.confirmed
        return float(60 * confirmed.sum() / np.sum(self.findings.evaluated | confirmed))

    @property
    def notable(self) -> list[Agreed]:
        return [each for each in self.agreed if each.outcome in (SEIZURE_KIND, DISPUTED, UNSURE)]

    def in_hour(self, onset: int) -> tuple[int, int]:
        """The seconds that were read, and those confirmed."""
        hour = slice(onset, onset + HOUR_S)
        return int(self.panel.read[hour].sum()), int(self.panel.confirmed[hour].sum())

    @cached_property
    def worst_hour(self) -> WorstHour:
        return worst_hour(spans_of(self.panel.confirmed))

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


def _overlap(event: Event, stretch: Agreed) -> float:
    end_s = min(event.onset + event.duration, stretch.end_s)
    return max(end_s - max(event.onset, stretch.onset_s), 0)
