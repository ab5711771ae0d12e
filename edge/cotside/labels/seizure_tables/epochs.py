"""Tables with a row for each epoch, whether it holds a seizure or not."""

import math
from collections.abc import Sequence
from itertools import pairwise

from cotside.labels.labels import SLACK_S, Interval

_FEWEST_ROWS, _MOST_OF_THEM, _ROUNDING_S = 4, 0.8, 0.02


def are_epochs(spans: Sequence[tuple[float, float]]) -> bool:
    """In any order of the rows. The last epoch may be short."""
    rising = sorted(set(spans))
    is_even = bool(even_step_s([onset for onset, _ in rising]))
    return _follow(spans) or (is_even and _follow(rising[:-1], _FEWEST_ROWS - 1))


def are_unbroken(spans: Sequence[tuple[float, float]]) -> bool:
    """Whether each row starts where another ends, whatever their lengths, as no seizures do."""
    steps = [later - end for (_, end), (later, _) in pairwise(sorted(set(spans)))]
    return len(steps) > 1 and all(abs(step) < _ROUNDING_S for step in steps)


def _follow(spans: Sequence[tuple[float, float]], fewest: int = _FEWEST_ROWS) -> bool:
    """Whether nearly every row is as long as the one before, and starts by the time that ends."""
    follow = [
        onset < later <= end + SLACK_S and abs(stop - later - (end - onset)) < _ROUNDING_S
        for (onset, end), (later, stop) in pairwise(spans)
    ]
    return len(spans) >= fewest and sum(follow) >= _MOST_OF_THEM * len(follow)


def even_step_s(onsets: Sequence[float]) -> float | None:
    """The time from each row to the next, if that is always the same."""
    steps = [later - onset for onset, later in pairwise(sorted(onsets))]
    is_even = all(math.isclose(step, steps[0], abs_tol=_ROUNDING_S) for step in steps)
    return max(steps) if len(onsets) >= _FEWEST_ROWS and is_even and steps[0] > 0 else None


def joined_epochs(spans: Sequence[Interval]) -> tuple[Interval, ...]:
    found: list[Interval] = []
    for span in sorted(spans):
        if found and span.onset_s <= found[-1].end_s + _ROUNDING_S:
            span = Interval(found[-1].onset_s, max(found.pop().end_s, span.end_s))
        found.append(span)
    return tuple(found)
