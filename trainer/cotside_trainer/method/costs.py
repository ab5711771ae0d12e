"""Timing a piece of work, and extending that to a larger one."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

_SHORTEST_S, _MOST_REPEATS = 0.05, 5
_TELLING_S, _GROWTH = 0.2, 4


@dataclass(frozen=True)
class Cost:
    """``seconds`` holds every epoch that is allowed. Early stopping can save ``spared_s``."""

    seconds: float = 0.0
    spared_s: float = 0.0
    n_bytes: float = 0.0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            self.seconds + other.seconds,
            self.spared_s + other.spared_s,
            self.n_bytes + other.n_bytes,
        )

    def __mul__(self, factor: float) -> "Cost":
        return Cost(self.seconds * factor, self.spared_s * factor, self.n_bytes * factor)

    @property
    def least_s(self) -> float:
        return self.seconds - self.spared_s

    @property
    def likely_s(self) -> float:
        """Off by the same factor at either end."""
        return math.sqrt(self.least_s * self.seconds)


@dataclass(frozen=True)
class CostLine:
    """The cost of work by its size: ``first`` at the size ``least``, and ``each`` for one more."""

    least: int
    first: Cost
    each: Cost

    def __call__(self, size: float) -> Cost:
        return self.first + self.each * max(size - self.least, 0)


def total(costs: Iterable[Cost]) -> Cost:
    return sum(costs, Cost())


def timed(work: Callable[[Path], object]) -> Cost:
    """Of work that is given an empty folder for its files. If it is brief, it is repeated.

    The lesser of the processor's time and the clock's counts: the first leaves out other programs,
    and the second credits work that runs on several threads.
    """
    runs: list[Cost] = []
    while len(runs) < _MOST_REPEATS and total(runs).seconds < _SHORTEST_S:
        with TemporaryDirectory() as folder:
            processor, clock = time.process_time(), time.perf_counter()
            work(Path(folder))
            seconds = min(time.process_time() - processor, time.perf_counter() - clock)
            n_bytes = sum(each.stat().st_size for each in Path(folder).rglob("*") if each.is_file())
        runs.append(Cost(seconds, n_bytes=n_bytes))
    return total(runs) * (1 / len(runs))


def timed_line(work: Callable[[int, Path], object], least: int, most: int) -> CostLine:
    """The size grows until its effect stands out from the fixed cost, or until it is ``most``."""
    with TemporaryDirectory() as folder:
        work(least, Path(folder))  # A first call also loads and compiles.
    size = least
    first = last = timed(partial(work, size))
    while size < most and not _stands_out(first, last):
        size = min(_GROWTH * size, most)
        last = timed(partial(work, size))
    rise = Cost(max(last.seconds - first.seconds, 0), n_bytes=max(last.n_bytes - first.n_bytes, 0))
    return CostLine(least, first, rise * (1 / max(size - least, 1)))


def _stands_out(first: Cost, last: Cost) -> bool:
    return last.seconds - first.seconds >= max(_TELLING_S, first.seconds)
