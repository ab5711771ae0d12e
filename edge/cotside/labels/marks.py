"""Annotations and rows alike are marks: a text, which may last. Some of them make seizures."""

from collections.abc import Sequence
from dataclasses import dataclass

from cotside.labels.words import OF_SEIZURE, Meaning, edge_of
from cotside.support.errors import CotsideError, flag, quoted

_LONGEST_POINT_S = 0.1


def lasts(duration_s: float | None) -> bool:
    """The one rule for a point mark, which many programs store as one sample long."""
    return not abs(duration_s or 0) <= _LONGEST_POINT_S


@dataclass(frozen=True)
class Mark:
    """``place`` says where it is, for messages."""

    place: str
    text: str
    meaning: Meaning
    lasts: bool

    @property
    def is_ignored(self) -> bool:
        return self.meaning not in OF_SEIZURE


def seizures_among(marks: Sequence[Mark]) -> list[tuple[int, int | None]]:
    """The place of each seizure's mark and, unless that lasts, of the one that ends it."""
    found: list[tuple[int, int | None]] = []
    began = None
    for index, mark in enumerate(marks):
        meaning = mark.meaning
        if meaning == "seizure" and not mark.lasts:
            meaning = edge_of(mark.text) or "start"
        if meaning == "edge":
            meaning = "start" if began is None else "end"
        if meaning == "seizure":
            found.append((index, None))
        elif meaning == "start":
            if began is not None:
                raise _endless(marks[began], marks[began + 1 : index])
            began = index
        elif meaning == "end":
            if began is None:
                raise _beginningless(mark, marks[:index])
            found.append((began, index))
            began = None
    if began is not None:
        raise _endless(marks[began], marks[began + 1 :])
    return found


def _endless(start: Mark, later: Sequence[Mark]) -> CotsideError:
    return CotsideError(
        f"{start.place}: {quoted(start.text)} has no end; give it a duration, or add a mark for "
        f"its end{_perhaps(later, 'end')}"
    )


def _beginningless(end: Mark, earlier: Sequence[Mark]) -> CotsideError:
    return CotsideError(
        f"{end.place}: {quoted(end.text)} ends a seizure that never started; mark its "
        f"start{_perhaps(earlier[::-1], 'start')}"
    )


def _perhaps(nearest_first: Sequence[Mark], edge: str) -> str:
    texts = [mark.text for mark in nearest_first if mark.meaning == "unknown" and mark.text]
    if not texts:
        return ""
    text = min(texts, key=lambda each: edge_of(each) != edge)
    return f"; if {quoted(text)} is its {edge}, pass {flag(f'--seizure-{edge}', text)}"
