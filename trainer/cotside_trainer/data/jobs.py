"""Running jobs on this machine's cores."""

import warnings
from collections.abc import Sequence
from typing import Any

from cotside.support.progress import tracked
from cotside.support.workers import Job, Workers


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
