"""Detecting in many recordings, on every core."""

import multiprocessing
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from cotside.api.outputs import Outputs
from cotside.detection.events import Event
from cotside.model.backends import CPU
from cotside.model.loaded import LoadedModel, load_bundle
from cotside.recording.options import ReadOptions
from cotside.recording.readers.opening import open_reader
from cotside.recording.sources import from_reader
from cotside.report.descriptions import describe_unused
from cotside.results.findings import analyse
from cotside.support.errors import CotsideError, CotsideWarning
from cotside.support.files import make_folder
from cotside.support.progress import tracked

# Starting a process takes about as long as detecting in one of these.
_FEW_FILES, _FEW_BYTES = 4, 50 * 2**20
_Job = TypeVar("_Job")
_Outcome = TypeVar("_Outcome")


class Detected(NamedTuple):
    summary: str
    events: tuple[Event, ...]
    written: list[Path]
    warnings: tuple[str, ...]
    unused: str = ""


@dataclass(frozen=True)
class FileJob:
    """With ``parts``, those files are the recording, and ``file`` only names it."""

    file: Path
    outputs: Outputs
    reading: ReadOptions
    threshold: float | None = None
    parts: tuple[Path, ...] = ()

    @property
    def files(self) -> tuple[Path, ...]:
        return self.parts or (self.file,)

    def run(self, model: LoadedModel, *, progress: bool = True) -> Detected:
        reading = model.manifest.front_end.reading(self.reading)
        recording = from_reader(open_reader(self.file, self.parts), reading)
        make_folder(self.outputs.folder)
        findings = analyse(recording, model, threshold=self.threshold, progress=progress)
        doubts = list(findings.warnings)
        written = self.outputs.write(
            findings, recording.reader, progress=progress, warn=doubts.append
        )
        unused = describe_unused([each for each in recording.unused if not each.is_doubt])
        return Detected(findings.summary, findings.events, written, tuple(doubts), unused)


def count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_jobs(
    jobs: Sequence[FileJob], model: LoadedModel, n_processes: int | None
) -> Iterator[Detected | CotsideError]:
    """In order."""
    files = [file for job in jobs for file in job.files]
    if (n_processes := processes_for(n_processes, len(jobs), files, model.backend)) < 2:
        return (_attempt(job, model, progress=True) for job in jobs)
    return in_processes(partial(_in_worker, model.path, model.backend), jobs, n_processes)


def processes_for(asked: int | None, n_jobs: int, files: Sequence[Path], backend: str) -> int:
    """By default one for each core, unless the work is little or on a GPU."""
    if asked is None:
        n_bytes = sum(file.stat().st_size for file in files if file.is_file())
        asked = (
            count_cores() if (n_jobs > _FEW_FILES or n_bytes > _FEW_BYTES) and backend == CPU else 1
        )
    return min(asked, n_jobs)


def in_processes(
    work: Callable[[_Job], _Outcome], jobs: Sequence[_Job], n_processes: int
) -> Iterator[_Outcome]:
    pool = ProcessPoolExecutor(n_processes, multiprocessing.get_context("spawn"))
    try:
        yield from tracked(pool.map(work, jobs), "Detecting", len(jobs))
    except BrokenProcessPool as error:
        raise CotsideError(
            "a process was killed, perhaps for lack of memory; repeat with fewer --jobs"
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(job: FileJob, model: LoadedModel, *, progress: bool) -> Detected | CotsideError:
    try:
        return job.run(model, progress=progress)
    except CotsideError as error:
        return error


def _in_worker(path: Path | None, backend: str, job: FileJob) -> Detected | CotsideError:
    return _attempt(job, worker_model(path, backend), progress=False)


@cache
def worker_model(path: Path | None, backend: str, fingerprint: str = "") -> LoadedModel:
    """A worker that outlives a bundle's replacement is told so by the ``fingerprint``."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CotsideWarning)  # The first process has given them.
        return load_bundle(path, backend=backend)
