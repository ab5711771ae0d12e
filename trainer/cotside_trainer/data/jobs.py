"""Running jobs on this machine's cores.

A job leaves its result in a file that appears whole, and can be repeated without harm. That is all
it takes to survive a lost worker or an interrupted run.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from cotside.support.progress import tracked

Job: TypeAlias = Callable[[], Any]


@dataclass(frozen=True)
class Workers:
    """Takes a label for the progress bar and some jobs, and gives their results in order."""

    run: Callable[[str, Sequence[Job]], list[Any]]
    n_cores: int

    def __call__(self, label: str, jobs: Sequence[Job]) -> list[Any]:
        return self.run(label, jobs) if jobs else []


def local_workers(n_jobs: int | None) -> Workers:
    """By default, one process for each core."""
    import joblib

    n_cores = n_jobs or joblib.cpu_count()

    def run(label: str, jobs: Sequence[Job]) -> list[Any]:
        parallel = joblib.Parallel(min(n_cores, len(jobs)), return_as="generator", max_nbytes=None)
        with warnings.catch_warnings():
            # joblib takes loading PyTorch for a leak and replaces the process, which loses nothing.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs")
            return list(tracked(parallel(joblib.delayed(job)() for job in jobs), label, len(jobs)))

    return Workers(run, n_cores)
