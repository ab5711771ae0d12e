"""The steps that readers took, and the verdicts that stand after them."""

import unicodedata
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

from cotside.support.errors import CotsideError, quoted

KINDS = SEIZURE_KIND, ARTEFACT, NOT_SEIZURE, UNSURE, CLEAN = (
    "seizure",
    "artefact",
    "not_seizure",
    "unsure",
    "clean",
)
WITHDRAW, UNDO = "withdraw", "undo"
# What brought the reader there: the model's event or near miss, their own search with the model in
# view, their own search without it, or a dispute to settle.
EVENT, NEAR_MISS, OWN, BLIND, ADJUDICATION = "event", "near_miss", "own", "blind", "adjudication"
BASES = EVENT, NEAR_MISS, OWN, BLIND, ADJUDICATION
_LONGEST_NAME = 60


class Verdict(NamedTuple):
    """``time`` is the Unix time at which it was given."""

    onset_s: float
    end_s: float
    kind: str
    reader: str
    basis: str
    time: float


class Step(NamedTuple):
    """A row of the store. ``action`` is a kind of verdict, ``WITHDRAW`` or ``UNDO``.

    A verdict that was moved has its former ends too. A clean stretch has its own as its former ends
    if it was given over no verdict. ``model`` is the fingerprint of the model that was in view.
    """

    uid: str
    reader: str
    time: float
    action: str
    onset_s: float
    end_s: float
    basis: str
    model: str | None = None
    former_onset_s: float | None = None
    former_end_s: float | None = None
    undoes: str | None = None

    @property
    def spans(self) -> list[tuple[float, float]]:
        """The stretches that it changes."""
        if self.former_onset_s is None or self.former_end_s is None:
            return [(self.onset_s, self.end_s)]
        return [(self.onset_s, self.end_s), (self.former_onset_s, self.former_end_s)]

    def touches(self, other: "Step") -> bool:
        return any(a < d and c < b for a, b in self.spans for c, d in other.spans)


def reader_name(typed: str, known: Iterable[str] = ()) -> str:
    """Spacing and letter case do not make another reader."""
    name = " ".join(unicodedata.normalize("NFC", typed).split())
    if not (name and name.isprintable() and len(name) <= _LONGEST_NAME):
        raise CotsideError(
            f"the reader's name is {quoted(name)}; give 1 to {_LONGEST_NAME} printable characters"
        )
    return next((each for each in known if folded_name(each) == folded_name(name)), name)


def folded_name(typed: str) -> str:
    return " ".join(unicodedata.normalize("NFC", typed).casefold().split())


def in_force(steps: Sequence[Step]) -> list[Step]:
    """Each once, in the order in which they were taken, whichever folders they came from."""
    undone = {step.undoes for step in steps}
    kept = {step.uid: step for step in steps if step.action != UNDO and step.uid not in undone}
    return sorted(kept.values(), key=attrgetter("time", "uid"))


def standing(steps: Sequence[Step]) -> list[Verdict]:
    """In order of time. One reader's verdicts never overlap.

    A later verdict replaces an earlier one where they meet. Clean stretches lie beneath the rest,
    so that paging over a seizure does not erase it, unless that seizure came from another folder.
    Adjudications replace only each other.
    """
    layers: dict[str, tuple[_Layer, _Layer]] = defaultdict(lambda: (_Layer(), _Layer()))
    for step in in_force(steps):
        _take(step, *layers[_owner(step)])
    for above, beneath in layers.values():
        for verdict in above.verdicts:
            beneath.paint(verdict)
    return sorted(verdict for _, whole in layers.values() for verdict in whole.verdicts)


def with_reach(known: Sequence[Step], new: Sequence[Step]) -> list[Step]:
    """The new steps. A clean one over no verdict here will replace any from another folder."""
    layers: dict[str, tuple[_Layer, _Layer]] = defaultdict(lambda: (_Layer(), _Layer()))
    for step in in_force(known):
        _take(step, *layers[_owner(step)])
    found = []
    for step in new:
        above, beneath = layers[_owner(step)]
        if step.action == CLEAN:
            span = step.onset_s, step.end_s
            onset_s, end_s = (None, None) if above.verdicts[above.meeting(*span)] else span
            step = step._replace(former_onset_s=onset_s, former_end_s=end_s)
        _take(step, above, beneath)
        found.append(step)
    return found


def _owner(step: Step) -> str:
    return "" if step.basis == ADJUDICATION else step.reader


def _take(step: Step, above: "_Layer", beneath: "_Layer") -> None:
    verdict = Verdict(step.onset_s, step.end_s, step.action, step.reader, step.basis, step.time)
    if step.action == WITHDRAW:
        above.erase(step.onset_s, step.end_s)
        beneath.erase(step.onset_s, step.end_s)
    elif step.action == CLEAN:
        if step.former_onset_s is not None:
            above.erase(step.onset_s, step.end_s)
        beneath.extend(verdict)
    else:
        above.erase(*step.spans[-1])
        above.paint(verdict)


class _Layer:
    """Verdicts that do not overlap, in order."""

    def __init__(self) -> None:
        self.verdicts: list[Verdict] = []

    def meeting(self, onset_s: float, end_s: float) -> slice:
        first = bisect_right(self.verdicts, onset_s, key=attrgetter("end_s"))
        return slice(first, bisect_left(self.verdicts, end_s, key=attrgetter("onset_s")))

    def erase(self, onset_s: float, end_s: float) -> int:
        """Returns the place in the list of the hole that it leaves."""
        met = self.verdicts[place := self.meeting(onset_s, end_s)]
        before = [each._replace(end_s=onset_s) for each in met if each.onset_s < onset_s]
        after = [each._replace(onset_s=end_s) for each in met if each.end_s > end_s]
        self.verdicts[place] = before + after
        return int(place.start) + len(before)

    def paint(self, verdict: Verdict) -> None:
        self.verdicts.insert(self.erase(verdict.onset_s, verdict.end_s), verdict)

    def extend(self, verdict: Verdict) -> None:
        """Page after page makes one stretch, which has the time of the last."""
        at = self.erase(verdict.onset_s, verdict.end_s)
        last = self.verdicts[at - 1] if at else None
        if last and (last.end_s, last.basis) == (verdict.onset_s, verdict.basis):
            self.verdicts[at - 1] = verdict._replace(onset_s=last.onset_s)
        else:
            self.verdicts.insert(at, verdict)
