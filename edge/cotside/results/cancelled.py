"""When the canceller of steady lines acted, and how that is said."""

import numpy as np

from cotside.detection.trace import Trace, cancelled_seconds
from cotside.support import phrases
from cotside.support.stretches import stretches

LINE = "a steady rhythm, as from a high-frequency ventilator,"
_NEAR_S, _MOST_NAMED = 30, 3


def cancelled_stretches(trace: Trace) -> list[tuple[int, int]]:
    """Each one's first second and stop. A brief pause, as when the rate is changed, joins two."""
    found: list[tuple[int, int]] = []
    for first, stop in stretches(cancelled_seconds(trace)):
        is_near = found and first - found[-1][1] < _NEAR_S
        found.append((found.pop()[0] if is_near else first, stop))
    return found


def cancelled_warning(trace: Trace) -> str | None:
    if not (n_seconds := int(np.sum(cancelled_seconds(trace)))):
        return None
    spans = ["–".join(map(phrases.elapsed, each)) for each in cancelled_stretches(trace)]
    return (
        f"{LINE} was subtracted from {phrases.duration(n_seconds)} of EEG before the model read it "
        f"({phrases.some_of(spans, _MOST_NAMED)} from the start); the EEG as shown still has it"
    )
