"""Pauses that a file marks but closes up, so that its samples no longer keep to the clock."""

import re
from collections.abc import Sequence
from itertools import pairwise

from cotside.recording.edf.annotations import Annotation
from cotside.support import phrases

# BrainVision's marks reach other formats as "type/text".
IS_CUT = re.compile(
    r"(?i)(?:[\w ]*/)?(?:(?:(?:bad|edge)[ _])?boundary|new segment|discontinuity)(?:/.*)?"
    r"|(?:segment: )?rec start\b.*"
)
_IS_PAUSE = re.compile(r"(?i)(?:comment/)?(?:recording|acquisition)[ _](paused|resumed)\.?")
_OF_RECORDING = (
    r"(?i)(?:comment/)?"
    r"(?:(?:recording|acquisition|rec)[ _](?:{0})|(?:{0})[ _](?:recording|acquisition)|{1})\.?"
)
_STOPS = re.compile(_OF_RECORDING.format("paused?|stop(?:ped)?", "paused?"))
_GOES_ON = re.compile(_OF_RECORDING.format("resumed?|(?:re)?start(?:ed)?", "resumed?"))
WORDS_OF_CUTS = (
    b"boundary",
    b"new segment",
    b"discontinuity",
    b"rec start",
    b"pause",
    b"resume",
    b"stop",
)
NEAR_S = 1


def marked_cuts_s(marks: Sequence[Annotation], duration_s: float) -> list[float]:
    """A pause whose two marks lie apart was filled in, and loses no time.

    Words such as "stop recording" also stand at the ends of a file, so they count only in pairs.
    """
    cuts = {mark.onset_s for mark in marks if IS_CUT.fullmatch(mark.text.strip())}
    alone = {mark.onset_s for mark in marks if _IS_PAUSE.fullmatch(mark.text.strip())}
    edges = sorted(
        (mark.onset_s, goes_on)
        for mark in marks
        for goes_on, words in ((False, _STOPS), (True, _GOES_ON))
        if words.fullmatch(mark.text.strip())
    )
    pairs = [(first, last) for (first, on), (last, again) in pairwise(edges) if again and not on]
    closed = [first for first, last in pairs if last - first <= NEAR_S]
    return distinct_cuts_s([*cuts, *closed, *alone.difference(*pairs)], duration_s)


def distinct_cuts_s(cuts_s: Sequence[float], duration_s: float) -> list[float]:
    inner = sorted(at for at in cuts_s if NEAR_S <= at <= duration_s - NEAR_S)
    return [at for before, at in pairwise([-NEAR_S, *inner]) if at - before >= NEAR_S / 2]


def cuts_note(cuts_s: Sequence[float]) -> str:
    return (
        f"it was paused or cut {phrases.count(len(cuts_s), 'time')}, first at "
        f"{phrases.elapsed(round(cuts_s[0]))}; the file closes such gaps, so clock times after "
        "that are too early"
    )
