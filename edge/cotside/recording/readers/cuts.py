"""Pauses that a file marks but closes up, so that its samples no longer keep to the clock."""

import re
from collections.abc import Sequence
from itertools import pairwise

from cotside.recording.edf.annotations import Annotation
from cotside.support import phrases

IS_CUT = re.compile(
    r"(?i)(?:(?:bad|edge)[ _])?boundary|new segment(?:/.*)?|(?:segment: )?rec start\b.*"
)
_IS_PAUSE = re.compile(r"(?i)(?:comment/)?(?:recording|acquisition) (paused|resumed)")
WORDS_OF_CUTS = b"boundary", b"new segment", b"rec start", b"paused", b"resumed"
NEAR_S = 1


def marked_cuts_s(marks: Sequence[Annotation], duration_s: float) -> list[float]:
    """A pause whose two marks lie apart was filled in, and loses no time."""
    cuts = {mark.onset_s for mark in marks if IS_CUT.fullmatch(mark.text.strip())}
    pauses = [
        (m.onset_s, x[1].lower()) for m in marks if (x := _IS_PAUSE.fullmatch(m.text.strip()))
    ]
    filled = {
        at
        for (first, begins), (last, ends) in pairwise(pauses)
        if (begins, ends) == ("paused", "resumed") and last - first > NEAR_S
        for at in (first, last)
    }
    return distinct_cuts_s([*cuts, *({at for at, _ in pauses} - filled)], duration_s)


def distinct_cuts_s(cuts_s: Sequence[float], duration_s: float) -> list[float]:
    inner = sorted(at for at in cuts_s if NEAR_S <= at <= duration_s - NEAR_S)
    return [at for before, at in pairwise([-NEAR_S, *inner]) if at - before >= NEAR_S / 2]


def cuts_note(cuts_s: Sequence[float]) -> str:
    return (
        f"it was paused or cut {phrases.count(len(cuts_s), 'time')}, first at "
        f"{phrases.elapsed(round(cuts_s[0]))}; the file closes such gaps, so clock times after "
        "that are too early"
    )
