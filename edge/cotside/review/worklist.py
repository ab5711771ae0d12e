"""How far a reader has come with each recording, and where to carry on."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cotside.labels.verdicts.disputes import PairAgreement, open_disputes, pair_agreements, pooled
from cotside.labels.verdicts.listing import Listing
from cotside.labels.verdicts.sights import EVERYWHERE, SightFact, sight_of
from cotside.labels.verdicts.steps import (
    ADJUDICATION,
    EVENT,
    NEAR_MISS,
    Step,
    Verdict,
    folded_name,
    standing,
)
from cotside.labels.verdicts.store import VerdictStore
from cotside.review.notes import DETECTED, PLACES, NotedEvents, Place
from cotside.support.errors import printable

Span = tuple[float, float]
NEW, BEGUN, FINISHED, FAILED = "new", "begun", "finished", "error"
_COVERED_SHARE = 0.9  # Of an event.
_SLACK_S = 1  # What may be left unread of a recording.


@dataclass(frozen=True)
class WorkItem:
    """What the reader may not see, or has not seen yet, is None. ``second`` is where they were."""

    id: str
    name: str
    state: str
    duration_s: float = 0
    read_s: float = 0
    is_begun: bool = False
    is_hidden: bool = False
    second: float | None = None
    n_events: int | None = None
    n_judged: int | None = None
    n_disputes: int | None = None
    error: str | None = None


@dataclass(frozen=True)
class _Summary:
    """Of one recording's steps. ``own`` and ``last`` are by folded name."""

    n_steps: int = 0
    own: Mapping[str, list[Verdict]] = field(default_factory=dict)
    last: Mapping[str, Step] = field(default_factory=dict)
    n_disputes: int = 0
    agreements: Sequence[PairAgreement] = ()

    @classmethod
    def of(cls, steps: Sequence[Step]) -> "_Summary":
        verdicts, own = standing(steps), defaultdict(list)
        names = {name: folded_name(name) for name in {step.reader for step in steps}}
        for verdict in verdicts:
            if verdict.basis != ADJUDICATION:
                own[names[verdict.reader]].append(verdict)
        last = {names[step.reader]: step for step in steps}
        return cls(len(steps), own, last, len(open_disputes(verdicts)), pair_agreements(verdicts))


def is_judged(event: Span, own: Sequence[Verdict], events: Sequence[Span]) -> bool:
    """If a verdict was given to it, with whatever ends, or if other verdicts nearly cover it.

    A verdict that reaches into several events was given to the one of which it covers the greatest
    share. ``progress.js`` has the same rule.
    """
    met = [each for each in own if each.onset_s < event[1] and event[0] < each.end_s]
    return sum(_share(event, each) for each in met) >= _COVERED_SHARE or any(
        each.basis in (EVENT, NEAR_MISS)
        and all(_share(other, each) <= _share(event, each) for other in events)
        for each in met
    )


def _share(event: Span, verdict: Verdict) -> float:
    onset_s, end_s = event
    return (min(verdict.end_s, end_s) - max(verdict.onset_s, onset_s)) / (end_s - onset_s)


class Worklist:
    """Only the recordings that have new steps are gone through again."""

    def __init__(self, store: VerdictStore, listings: Mapping[str, Listing], setting: str) -> None:
        self._store, self._listings, self._setting = store, listings, setting
        self._summaries: dict[str, _Summary] = dict.fromkeys(listings, _Summary())
        self.errors: dict[str, str] = {}

    def items(self, reader: str, *, hides_all: bool) -> list[WorkItem]:
        self._refresh()
        name, facts = folded_name(reader), defaultdict[str, list[SightFact]](list)
        for fact in self._store.sight_facts():
            if fact.reader == name:
                facts[fact.recording].append(fact)
        places, found = self._places(name), []
        detected = {
            k: v for k, v in DETECTED.read(self._store).items() if v.setting == self._setting
        }
        for key, listing in self._listings.items():
            sight = sight_of((*facts[key], *facts[EVERYWHERE]), name)
            is_hidden, summary = hides_all or sight.is_hidden, self._summaries[key]
            may_see = sight.has_seen and not is_hidden
            own, last = summary.own.get(name, []), summary.last.get(name)
            events = (detected.get(key, NotedEvents("", None)).events) if may_see else None
            n_judged = None if events is None else sum(is_judged(e, own, events) for e in events)
            read_s = sum(each.end_s - each.onset_s for each in own)
            is_begun = bool(last or key in places)
            is_read = bool(own) and read_s > listing.duration_s - _SLACK_S
            is_done = is_read or (is_begun and events is not None and n_judged == len(events))
            error = self.errors.get(key)
            found.append(
                WorkItem(
                    key,
                    printable(listing.name),
                    FAILED if error else FINISHED if is_done else BEGUN if is_begun else NEW,
                    listing.duration_s,
                    read_s,
                    is_begun=bool(last),
                    is_hidden=is_hidden,
                    second=places[key].second if key in places else last and last.onset_s,
                    n_events=None if events is None else len(events),
                    n_judged=n_judged,
                    n_disputes=summary.n_disputes if may_see else None,
                    error=error and printable(error),
                )
            )
        return found

    def resumed(self, reader: str, items: Sequence[WorkItem]) -> str | None:
        """Where they were last, unless that is finished; and then the next that is not."""
        name = folded_name(reader)
        judged = {
            k: each.last[name].time for k, each in self._summaries.items() if name in each.last
        }
        visited = [*sorted(judged, key=judged.__getitem__), *self._places(name)]
        return next(iter(unfinished(items, visited[-1] if visited else "")), None)

    def note_place(self, reader: str, recording: str, second: float) -> None:
        name = folded_name(reader)
        PLACES.write(self._store, {f"{recording} {name}": Place(name, recording, second)})

    def shared(self) -> list[str]:
        """The recordings that several readers have judged."""
        self._refresh()
        return [key for key, each in self._summaries.items() if len(each.own) > 1]

    def agreement(self, items: Sequence[WorkItem]) -> list[str]:
        """Over the recordings whose disputes the reader may see."""
        shown = (self._summaries[item.id] for item in items if item.n_disputes is not None)
        return [each.sentence for each in pooled(a for one in shown for a in one.agreements)]

    def _places(self, name: str) -> dict[str, Place]:
        places = PLACES.read(self._store).values()
        return {each.recording: each for each in places if each.reader == name}

    def _refresh(self) -> None:
        counts = self._store.step_counts()
        changed = [k for k, each in self._summaries.items() if counts.get(k, 0) != each.n_steps]
        for key, steps in self._store.steps_of(changed).items():
            self._summaries[key] = _Summary.of(steps)


def unfinished(items: Sequence[WorkItem], first: str) -> list[str]:
    """From that recording on, and then from the top."""
    at = next((place for place, item in enumerate(items) if item.id == first), 0)
    return [item.id for item in (*items[at:], *items[:at]) if item.state in (NEW, BEGUN)]
