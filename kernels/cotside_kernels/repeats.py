"""Finding seconds that repeat earlier samples exactly, as no living signal does."""

from cotside_kernels.arrays import Floats, Integers
from cotside_kernels.jit import kernel

_FEWEST_CHANGES = 16  # A coarse, nearly flat signal repeats by chance.
_ROUNDING_UV = 1e-4
_SECONDS_PER_ROUND = 16


@kernel
def find_repeats(
    past: Floats,
    n_past: int,
    signals: Floats,
    edges: Integers,
    reach: int,
    state: Integers,
    out: Integers,
) -> bool:
    """The lag, up to ``reach``, at which each ``(second, signal)`` equals earlier samples.

    It says whether any does. ``past`` starts with the samples before ``signals``.
    ``state`` has each signal's last lag, or 0, and
    then a count of seconds. The signals take turns to be searched, since an amplifier freezes as a
    whole: a lag that is found in one is tried on all.
    """
    n_signals, is_any = len(signals), False
    for second in range(len(edges) - 1):
        start, stop, found = edges[second], edges[second + 1], 0
        turn = state[n_signals] % min(n_signals, _SECONDS_PER_ROUND)
        state[n_signals] += 1
        for row in range(n_signals):
            if state[row] and not _repeats(
                past[row, :n_past], signals[row], start, stop, state[row]
            ):
                state[row] = 0
        for row in range(turn, n_signals, _SECONDS_PER_ROUND):
            if not state[row] and not found:
                found = _lag(past[row, :n_past], signals[row], start, stop, reach)
        for row in range(n_signals):
            if (
                found
                and not state[row]
                and _repeats(past[row, :n_past], signals[row], start, stop, found)
            ):
                state[row] = found
            if state[row] and _moves(signals[row, start:stop]):
                out[second, row], is_any = state[row], True
    return is_any


@kernel
def _lag(past: Floats, signal: Floats, start: int, stop: int, reach: int) -> int:
    if not _moves(signal[start:stop]):
        return 0
    here = signal[max(start - reach, 0) : start + 1]
    before = past[max(len(past) + start - reach, 0) :] if start < reach else past[:0]
    # Counting is vectorised and searching is not. Two samples in a row seldom recur.
    pair = signal[start], signal[start + 1]
    is_across = len(before) > 0 and abs(before[-1] - pair[0]) <= _ROUNDING_UV
    if is_across or _count(here, *pair) or _count(before, *pair):
        for lag in range(2, len(here) + len(before)):
            earlier = signal[start - lag] if lag <= start else past[start - lag]
            if abs(earlier - pair[0]) <= _ROUNDING_UV and _repeats(past, signal, start, stop, lag):
                return lag
    return 0


@kernel
def _count(samples: Floats, first: float, second: float) -> int:
    n_found = 0
    for index in range(len(samples) - 1):
        n_found += abs(samples[index] - first) + abs(samples[index + 1] - second) <= _ROUNDING_UV
    return n_found


@kernel
def _repeats(past: Floats, signal: Floats, start: int, stop: int, lag: int) -> bool:
    for index in range(start, stop):
        earlier = signal[index - lag] if index >= lag else past[index - lag]
        if not abs(signal[index] - earlier) <= _ROUNDING_UV:
            return False
    return True


@kernel
def _moves(samples: Floats) -> bool:
    n_changes = 0
    for index in range(1, len(samples)):
        n_changes += abs(samples[index] - samples[index - 1]) > 100 * _ROUNDING_UV
        if n_changes == _FEWEST_CHANGES:
            return True
    return False
