"""Bringing each member of a cohort to its digest. Only what is new or has changed is scored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cotside.api.batch import in_processes, processes_for, worker_model
from cotside.api.cluster import cluster_workers
from cotside.api.naming import distinct_stems
from cotside.api.outputs import Outputs
from cotside.cohorts.digest import Digest, digest_findings, keep, kept_digest
from cotside.cohorts.members import MONITOR, RECORDING, RESULT, CohortMember
from cotside.cohorts.result_files import digest_results
from cotside.model.loaded import LoadedModel
from cotside.monitor.storage.history import open_history
from cotside.monitor.storage.kept import KeptEeg
from cotside.monitor.storage.results import logged_findings
from cotside.monitor.storage.schema import LOG, RAW
from cotside.recording.options import ReadOptions
from cotside.recording.readers.companions import DATA_ENDINGS
from cotside.recording.readers.opening import open_reader
from cotside.recording.readers.reader import digest_of
from cotside.recording.sources import from_reader
from cotside.report.trends import trends_of
from cotside.results.findings import Findings, analyse
from cotside.review.sources import completed
from cotside.support.errors import CotsideError, about
from cotside.support.files import make_folder
from cotside.support.progress import tracked
from cotside.support.version import code_version

RECORDINGS, _CACHE = "recordings", ".cache"


@dataclass(frozen=True)
class HowToScore:
    model: Path | None
    backend: str
    fingerprint: str
    threshold: float | None
    reading: ReadOptions
    report: bool


@dataclass(frozen=True)
class Task:
    """It leaves its digest in a file that appears whole, so it can be repeated without harm."""

    member: CohortMember
    outputs: Outputs
    how: HowToScore

    @property
    def cache(self) -> Path:
        name = digest_of([str(self.member.path.resolve()).encode(errors="replace")])
        return self.outputs.folder / _CACHE / f"{name}.npz"

    @property
    def files(self) -> list[Path]:
        member = self.member
        if member.kind == MONITOR:
            return [member.path / name for name in (LOG, f"{LOG}-wal")]
        return [*member.parts] or [member.path]

    def kept(self) -> Digest | None:
        digest = kept_digest(self.cache, self._key())
        return digest if digest and (not digest.report or Path(digest.report).exists()) else None

    def __call__(self) -> str | None:
        """Why it failed, if it did."""
        try:
            with about(self.member.path):
                self._score()
        except CotsideError as error:
            return str(error)
        return None

    def _key(self) -> str:
        """A recording's companions, such as its data file, lie beside it under its stem."""
        how, member = self.how, self.member
        files = {*self.files, *(f.with_suffix(e) for f in self.files for e in DATA_ENDINGS)}
        if member.kind == RECORDING:  # One in a zip is known by the zip.
            files |= {next(filter(Path.is_file, f.parents), f) for f in self.files}
        statuses = (file.stat() for file in sorted(files) if file.exists())
        marks = [(each.st_size, each.st_mtime_ns) for each in statuses if each.st_size]
        judged = [step.uid for step in member.steps] * how.report
        settings = how.fingerprint, how.threshold, how.reading, how.report, self.outputs.stem
        told = member.listing and member.listing.reading.identity
        return digest_of([repr((code_version(), marks, settings, told, judged)).encode()])

    def _score(self) -> None:
        key, (findings, fingerprint) = self._key(), self._findings()
        findings = replace(findings, verdicts=self.member.verdicts)
        trends, moved = trends_of(findings), list[str]()
        background = trends.background
        if findings.kept_eeg and any((self.member.path / RAW).glob("*.edf")):
            kept = KeptEeg(self.member.path).recording
            background = trends_of(replace(findings, recording=kept, kept_eeg=None)).background
        reader = findings.recording.reader if self.member.kind == RECORDING else None
        self.outputs.write(findings, reader, warn=moved.append, trends=trends)
        report = self.outputs.path("report.html") if self.how.report else None
        digest = digest_findings(findings, fingerprint, report)
        keep(self.cache, key, replace(digest, warnings=(*digest.warnings, *moved)), background)

    def _findings(self) -> tuple[Findings, str]:
        member, how = self.member, self.how
        if member.kind == MONITOR:
            with open_history(member.path) as history:
                findings = logged_findings(history, history.n_seconds)
                # The report needs the log's EEG after the log has been closed.
                recording = findings.recording
                if findings.kept_eeg and history.n_seconds:
                    recording = replace(recording, read=KeptEeg(member.path).recording.read)
                return replace(findings, recording=recording), history.setup.stream.fingerprint
        model = worker_model(how.model, how.backend, how.fingerprint)
        reading = completed(how.reading, member.listing) if member.listing else how.reading
        reader = open_reader(member.path, member.parts)
        recording = from_reader(reader, model.manifest.front_end.reading(reading))
        return analyse(recording, model, threshold=how.threshold), reader.fingerprint()


def plan(
    members: Sequence[CohortMember],
    out: Path,
    model: LoadedModel,
    threshold: float | None,
    reading: ReadOptions,
    *,
    report: bool,
) -> list[Task]:
    how = HowToScore(
        model.path and model.path.absolute(),
        model.backend,
        model.fingerprint,
        threshold,
        reading,
        report,
    )
    scored = [each.path for each in members if each.kind != RESULT]
    stems, folder = (
        dict(zip(scored, distinct_stems(scored), strict=True)),
        (out / RECORDINGS).absolute(),
    )
    return [
        Task(
            replace(each, path=each.path.absolute(), parts=tuple(p.absolute() for p in each.parts)),
            Outputs(folder, stems.get(each.path, ""), report),
            how,
        )
        for each in members
    ]


def digests(
    tasks: Sequence[Task], n_jobs: int | None, scheduler: str | None
) -> tuple[list[Digest | str], int]:
    """Each task's digest, or why it has none; and how many had to be scored."""
    found = [_at_hand(task) for task in tracked(tasks, "Checking", len(tasks))]
    due = [task for task, known in zip(tasks, found, strict=True) if known is None]
    failures = iter(_run(due, n_jobs, scheduler) if due else [])
    changed = "it changed while it was scored; run the command again"
    return [
        known or next(failures) or kept_digest(task.cache, None) or changed
        for task, known in zip(tasks, found, strict=True)
    ], len(due)


def _at_hand(task: Task) -> Digest | str | None:
    if task.member.failure or task.member.kind != RESULT:
        return task.member.failure or task.kept()
    try:
        return digest_results(task.member.path)
    except CotsideError as error:
        return str(error)


def _run(tasks: Sequence[Task], n_jobs: int | None, scheduler: str | None) -> list[str | None]:
    folder = tasks[0].outputs.folder
    make_folder(folder)
    if scheduler:
        with cluster_workers(scheduler, folder) as workers:
            return workers("Scoring", tasks)
    files = [file for task in tasks for file in task.files]
    if (n_processes := processes_for(n_jobs, len(tasks), files, tasks[0].how.backend)) < 2:
        return [task() for task in tracked(tasks, "Scoring", len(tasks))]
    return list(in_processes(Task.__call__, tasks, n_processes))
