"""How a page gives verdicts and is told of them, at the bedside and in a review."""

from collections.abc import Sequence
from typing import Any

import msgspec

from cotside.labels.verdicts.disputes import open_disputes, pair_agreements
from cotside.labels.verdicts.steps import ADJUDICATION, OWN, UNDO, Step, folded_name, standing
from cotside.labels.verdicts.store import Change, VerdictStore

EXAMPLE_FIELDS = '"seen": 0, "action": "seizure", "onset_s": 60, "end_s": 95'
EXAMPLE = f'{{"reader": "…", {EXAMPLE_FIELDS}}}'


class Judgement(msgspec.Struct, kw_only=True):
    """``action`` is as in the store. ``seen`` is from the last view that the page had."""

    reader: str
    seen: int
    action: str
    onset_s: float = 0
    end_s: float = 0
    basis: str = OWN
    former: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.seen < 2**40:
            raise ValueError("seen is out of range")


def judge(
    store: VerdictStore,
    recording: str,
    given: Judgement,
    model: str | None,
    *,
    is_hidden: bool = False,
) -> Step | None:
    """Returns the step that was undone, if one was."""
    seen = given.seen
    if is_hidden:
        steps = store.steps(recording)
        seen = [*_own_places(steps, given.reader)[seen:], len(steps)][0]
    if given.action == UNDO:
        return store.undo(recording, given.reader, seen=seen)
    change = Change(given.action, given.onset_s, given.end_s, given.basis, given.former)
    store.add(recording, given.reader, [change], model=model, seen=seen)
    return None


def verdicts_view(
    store: VerdictStore, recording: str, reader: str, *, is_hidden: bool = False
) -> dict[str, Any]:
    """If the others are hidden, so is the number of their steps: ``seen`` counts the reader's."""
    steps, name = store.steps(recording), folded_name(reader)
    verdicts = standing(steps)
    parts: dict[str, list[dict[str, Any]]] = {"own": [], "others": [], "rulings": []}
    for verdict in verdicts:
        whose = "own" if folded_name(verdict.reader) == name else "others"
        parts["rulings" if verdict.basis == ADJUDICATION else whose].append(verdict._asdict())
    if is_hidden:
        nothing: dict[str, Any] = {
            key: [] for key in ("others", "rulings", "disputes", "agreement")
        }
        return {"seen": len(_own_places(steps, reader)), "own": parts["own"], **nothing}
    return {
        "seen": len(steps),
        **parts,
        "disputes": [each._asdict() for each in open_disputes(verdicts)],
        "agreement": [each.sentence for each in pair_agreements(verdicts)],
    }


def _own_places(steps: Sequence[Step], reader: str) -> list[int]:
    name = folded_name(reader)
    return [place for place, step in enumerate(steps) if folded_name(step.reader) == name]
