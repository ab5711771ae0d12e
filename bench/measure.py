"""Timing two things fairly on a machine that other work may disturb."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

_ROUNDS = 15
_SHORTEST_S = 0.02


@dataclass(frozen=True)
class Row:
    """``ratio`` is the peer's figure over ours. ``same`` says whether the answers agreed."""

    task: str
    ours: float
    peer_name: str
    peer: float
    unit: str
    same: bool | None
    target: float | None = None

    @property
    def ratio(self) -> float:
        return self.peer / self.ours


def race(*runners: Callable[[], object], rounds: int = _ROUNDS) -> list[float]:
    """The best milliseconds per call of each runner, over rounds in which they take turns.

    The first two rounds also warm the caches, and show how often a quick runner must be repeated.
    """
    times = [[_seconds(run, 1) for run in runners] for _ in range(2)]
    repeats = [math.ceil(_SHORTEST_S / each) for each in times[1]]
    times += [
        [_seconds(run, n_calls) for run, n_calls in zip(runners, repeats, strict=True)]
        for _ in range(rounds - 2)
    ]
    return [1000 * min(column) for column in zip(*times, strict=True)]


def _seconds(run: Callable[[], object], n_calls: int) -> float:
    start = time.perf_counter()
    for _ in range(n_calls):
        run()
    return (time.perf_counter() - start) / n_calls
