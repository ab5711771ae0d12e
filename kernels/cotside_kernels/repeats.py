"""Finding seconds that repeat earlier samples exactly, as no living signal does."""

import numpy as np

from cotside_kernels.arrays import Floats, Integers, aligned
from cotside_kernels.jit import inlined_kernel, kernel
from cotside_kernels.simd import WIDE, absolute, broadcast_wide, lesser, load_wide, smallest

_FEWEST_CHANGES = 16  # A coarse, nearly flat signal repeats by chance.
_ROUNDING_UV = 1e-4
_SECONDS_PER_ROUND = 16


class RepeatFinder:
    """Keeps the last ``reach`` samples of each signal in a ring, which starts full of NaN."""

    def __init__(self, n_signals: int, reach: int) -> None:
        self._ring, self._oldest = aligned((n_signals, reach), np.float64), 0
        self._ring[:] = np.nan
        self._state = np.zeros(n_signals + 1, np.int64)  # Each last lag, and a count of seconds.

    def __call__(self, signals: Floats, edges: Integers) -> Integers | None:
        """The lag at which each ``(second, signal)`` equals earlier samples, if any does."""
        lags = np.zeros((len(edges) - 1, len(signals)), np.int64)
        return lags if _find(self._ring, self._oldest, signals, edges, self._state, lags) else None

    def forget_lags(self) -> None:
        self._state[:-1] = 0

    def until(self, signals: Floats, stop: int) -> Floats:
        """All that is in reach before ``signals[:, stop]``."""
        first, reach = self._oldest + stop, self._ring.shape[1]
        older, newer = self._ring[:, first:], self._ring[:, max(first - reach, 0) : self._oldest]
        return np.concatenate([older, newer, signals[:, max(stop - reach, 0) : stop]], axis=1)

    def remember(self, signals: Floats, stop: int) -> None:
        """The next signals will follow on from ``signals[:, :stop]``."""
        self._oldest = _overwrite(self._ring, self._oldest, signals, stop)


@kernel
def _overwrite(ring: Floats, oldest: int, signals: Floats, stop: int) -> int:
    reach = ring.shape[1]
    start = max(stop - reach, 0)
    while start < stop:
        n_times = min(stop - start, reach - oldest)
        for row in range(len(ring)):
            source, target = signals[row, start:], ring[row, oldest:]
            for index in range(n_times):
                target[index] = source[index]
        start, oldest = start + n_times, (oldest + n_times) % reach
    return oldest


@kernel
def _find(
    ring: Floats, oldest: int, signals: Floats, edges: Integers, state: Integers, out: Integers
) -> bool:
    """The signals take turns to be searched, since an amplifier freezes as a whole.

    A lag that is found in one is tried on all.
    """
    n_signals, is_any = len(signals), False
    for second in range(len(edges) - 1):
        start, stop, found = edges[second], edges[second + 1], 0
        turn = state[n_signals] % min(n_signals, _SECONDS_PER_ROUND)
        state[n_signals] += 1
        for row in range(n_signals):
            if state[row] and not _repeats(
                ring[row], oldest, signals[row], start, stop, state[row]
            ):
                state[row] = 0
        for row in range(turn, n_signals, _SECONDS_PER_ROUND):
            if not state[row] and not found:
                found = _lag(ring[row], oldest, signals[row], start, stop)
        for row in range(n_signals):
            is_new = found and not state[row]
            if is_new and _repeats(ring[row], oldest, signals[row], start, stop, found):
                state[row] = found
            if state[row] and _moves(signals[row, start:stop]):
                out[second, row], is_any = state[row], True
    return is_any


@kernel
def _lag(ring: Floats, oldest: int, signal: Floats, start: int, stop: int) -> int:
    if not _moves(signal[start:stop]):
        return 0
    # Looking for a pair is vectorised and searching is not. Two samples in a row seldom recur.
    reach, first, second = len(ring), signal[start], signal[start + 1]
    if (
        abs(ring[-1] - first) <= _ROUNDING_UV
        or abs(ring[oldest - 1] - first) <= _ROUNDING_UV
        or _holds(signal[max(start - reach, 0) : start + 1], first, second)
        or _holds(ring[max(oldest + start - reach, 0) : oldest], first, second)
        or _holds(ring[oldest + start :], first, second)
    ):
        for lag in range(2, reach + 1):
            earlier = signal[start - lag] if lag <= start else ring[oldest + start - lag]
            is_alike = abs(earlier - first) <= _ROUNDING_UV
            if is_alike and _repeats(ring, oldest, signal, start, stop, lag):
                return lag
    return 0


@inlined_kernel
def _holds(samples: Floats, first: float, second: float) -> bool:
    """Whether those two come in a row."""
    n_pairs, firsts, seconds = (
        max(len(samples) - 1, 0),
        broadcast_wide(first),
        broadcast_wide(second),
    )
    whole, misses = n_pairs - n_pairs % WIDE, broadcast_wide(np.inf)
    for at in range(0, whole, WIDE):
        miss = absolute(load_wide(samples, at) - firsts)
        misses = lesser(miss + absolute(load_wide(samples, at + 1) - seconds), misses)
    is_found: bool = smallest(misses) <= _ROUNDING_UV
    for at in range(whole, n_pairs):
        is_found |= abs(samples[at] - first) + abs(samples[at + 1] - second) <= _ROUNDING_UV
    return is_found


@kernel
def _repeats(ring: Floats, oldest: int, signal: Floats, start: int, stop: int, lag: int) -> bool:
    for index in range(start, stop):
        earlier = signal[index - lag] if index >= lag else ring[oldest + index - lag]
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
