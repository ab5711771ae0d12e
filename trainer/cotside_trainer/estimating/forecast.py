"""The stages of a run, and what they add up to on some cores."""

import heapq
import shutil
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cotside.support import phrases
from cotside.support.console import say, show_table
from cotside.support.errors import warn
from cotside.support.progress import quiet_progress, tracked
from cotside_trainer.estimating.excerpts import NoSampleError
from cotside_trainer.method.costs import Cost, total

_NIGHT_S = 12 * 3600


@dataclass(frozen=True)
class Stage:
    """Jobs that run side by side. ``time`` samples the work, and gives the cost of each job.

    That takes seconds itself, so ``may_be_long`` is judged from the amount of work alone.
    """

    label: str
    time: Callable[[], Sequence[Cost]]
    may_be_long: bool = False

    @cached_property
    def costs(self) -> Sequence[Cost]:
        with quiet_progress():
            return self.time()

    def elapsed(self, n_cores: int) -> Cost:
        """Each job, in turn, goes to the first core that is free."""
        least_s = _end_s([cost.least_s for cost in self.costs], n_cores)
        most_s = _end_s([cost.seconds for cost in self.costs], n_cores)
        return Cost(most_s, max(most_s - least_s, 0), total(self.costs).n_bytes)


@dataclass(frozen=True)
class Forecast:
    """``stages`` run one after the other."""

    stages: Sequence[Stage]
    n_cores: int

    @property
    def work(self) -> Cost:
        """Of all jobs, one after the other."""
        return total(cost for stage in self.stages for cost in stage.costs)

    @property
    def elapsed(self) -> Cost:
        return total(stage.elapsed(self.n_cores) for stage in self.stages)

    def announce(self, out: Path, is_asked_for: bool) -> None:
        """Unasked, only before a run that may be long, which a poor sample must not stop."""
        try:
            if is_asked_for or any(stage.may_be_long for stage in self.stages):
                self.show(out)
        except NoSampleError as error:
            if is_asked_for:
                raise
            warn(error)

    def show(self, out: Path) -> None:
        """Also warn if the disk of the folder ``out`` is too small, or the run outlasts a night."""
        rows: list[Sequence[str]] = [("Stage", "Jobs", "Work", "Time", "Disk")]
        for stage in tracked(self.stages, "Timing a sample", len(self.stages)):
            if stage.costs:
                work, elapsed = total(stage.costs), stage.elapsed(self.n_cores)
                times = _roughly(work.likely_s), _roughly(elapsed.likely_s)
                disk = phrases.size(work.n_bytes) if work.n_bytes else ""
                rows.append((stage.label, f"{len(stage.costs):,}", *times, disk))
        show_table(rows)
        elapsed, work = self.elapsed, self.work
        say(
            f"Estimated time: {_roughly(elapsed.likely_s)} on {phrases.count(self.n_cores, 'core')}"
            f", from {_roughly(work.likely_s)} of work. Disk: {phrases.size(work.n_bytes)}."
        )
        if elapsed.spared_s > elapsed.seconds / 5:
            say(
                f"Early stopping decides: {_roughly(elapsed.least_s)} to "
                f"{_roughly(elapsed.seconds)}, from {_roughly(work.least_s)} to "
                f"{_roughly(work.seconds)} of work."
            )
        existing = next(path for path in (out, *out.absolute().parents) if path.exists())
        if work.n_bytes > (free := shutil.disk_usage(existing).free):
            warn(f"{out}: its disk has only {phrases.size(free)} free")
        if elapsed.seconds > _NIGHT_S:
            warn("this may take more than a night; see docs/evaluation.md for smaller forms")


def starting(begun_s: float) -> Stage:
    """What a command has spent on libraries and labels since that ``time.process_time``."""
    spent = Cost(time.process_time() - begun_s)
    return Stage("Starting", lambda: [spent])


def longest_first(costs: Iterable[Cost]) -> list[Cost]:
    """The order in which jobs on recordings are handed out."""
    return sorted(costs, key=lambda cost: -cost.seconds)


def _end_s(jobs_s: Sequence[float], n_cores: int) -> float:
    ends_s = [0.0] * n_cores
    for seconds in jobs_s:
        heapq.heapreplace(ends_s, ends_s[0] + seconds)
    return max(ends_s)


def _roughly(seconds: float) -> str:
    """To two figures, which is already more than is known."""
    unit, length_s = ("h", 3600) if seconds >= 5400 else ("min", 60) if seconds >= 90 else ("s", 1)
    return f"{float(f'{max(seconds / length_s, 1):.2g}'):,g} {unit}"
