"""What a log says of its monitor, in words for the report and the review."""

import datetime as dt
from collections.abc import Iterator, Sequence

from cotside.monitor.sources.senders import CONFIRMED, RESTARTED
from cotside.monitor.storage.history import History
from cotside.recording.edf.annotations import Annotation
from cotside.report.clock import Clock
from cotside.results.findings import ScoringModel, Unwatched
from cotside.support import phrases

_MOST_LISTED = 5
_NOTABLE_S = 3


def remarks(
    history: History, clock: Clock, first: ScoringModel, changes: Sequence[ScoringModel]
) -> list[str]:
    notes = [*_interruptions(history, clock), *_senders(history), *_doubts(history, clock)]
    if changes:
        uses = (f"from {clock.with_day(s.first)}, {_named(s)}" for s in (first, *changes))
        notes.append(f"the model or its threshold was changed: {'; '.join(uses)}")
    return notes


def mark_annotations(history: History) -> tuple[Annotation, ...]:
    """One that was made while no EEG came may lie past the last second."""
    return tuple(Annotation(each.second, None, each.words) for each in history.marks())


def model_annotations(history: History) -> Iterator[Annotation]:
    for use in history.model_uses()[1:]:
        yield Annotation(
            use.second, None, f"Model {use.fingerprint} at {use.threshold:g} from here"
        )


def unwatched(history: History) -> tuple[Unwatched, ...]:
    """A replay's states say nothing that its trace does not."""
    which = "WHERE state != 'starting' AND (lasted_s >= ? OR state = 'stopped')"
    rows = [] if history.setup.stream.is_replay else history.table("states", which, _NOTABLE_S)
    return tuple(Unwatched(second, lasted_s, reason) for _, second, _, _, reason, lasted_s in rows)


def _named(scorer: ScoringModel) -> str:
    return f"{scorer.model.name} ({scorer.model.fingerprint}) at {scorer.threshold:g}"


def _doubts(history: History, clock: Clock) -> Iterator[str]:
    by_kind: dict[str, list[str]] = {}
    for _, second, _, kind, message in history.table("doubts"):
        by_kind.setdefault(kind, []).append(f"at {clock.with_day(second)}, {message}")
    for occasions in by_kind.values():
        yield phrases.some_of(occasions, _MOST_LISTED, "; ")


def _interruptions(history: History, clock: Clock) -> Iterator[str]:
    gaps = [
        f"at {clock.with_day(onset)}" + (f" for {phrases.duration(length)}" if length else "")
        for onset, length in history.rows("SELECT onset, duration FROM gaps ORDER BY onset")
    ]
    if gaps:
        yield f"the monitor was interrupted {_times(gaps)}"


def _senders(history: History) -> Iterator[str]:
    sightings = history.sightings()
    for role, what in (
        (RESTARTED, "the stream's sender was restarted"),
        (CONFIRMED, "a person confirmed that another sender had this patient's EEG"),
    ):
        moments = [dt.datetime.fromtimestamp(each.time) for each in sightings if each.role == role]
        if moments:
            yield f"{what} {_times([f'at {Clock(moment).with_day(0)}' for moment in moments])}"


def _times(occasions: list[str]) -> str:
    listed = occasions[:_MOST_LISTED] + ["…"] * (len(occasions) > _MOST_LISTED)
    return f"{phrases.count(len(occasions), 'time')}: {', '.join(listed)}"
