"""From recordings, results, reviews and monitors' folders to a study's tables."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cotside.cohorts.columns import TABLES
from cotside.cohorts.digest import Digest, kept_background
from cotside.cohorts.figures import Course, Record
from cotside.cohorts.members import RESULT, Roll
from cotside.cohorts.moments import TypedMoment, doubts_about, moments_of, patient_key, read_moments
from cotside.cohorts.output import DICTIONARY, REPORT, write_cohort
from cotside.cohorts.result_files import EARLIER_RUN
from cotside.cohorts.scoring import Task, digests, plan
from cotside.cohorts.timeline import Timeline
from cotside.model.loaded import LoadedModel
from cotside.model.model import ModelLike, as_loaded
from cotside.recording.options import ReadOptions
from cotside.recording.readers.finding import natural_order
from cotside.results.background import Background
from cotside.support import phrases
from cotside.support.errors import CotsideError, check_range, warn
from cotside.support.files import protect
from cotside.support.notebook import html_table
from cotside.support.progress import narration

PathLike = str | os.PathLike[str]
_SHOWN = "patient evaluated_h seizures seizure_s max_hourly_burden_s status_epilepticus".split()


@dataclass(frozen=True, repr=False)
class Cohort:
    """What ``cohort`` wrote. Each table is a list of rows, which ``pandas.DataFrame`` takes.

    Attributes:
        patients: The rows of ``cohort.tsv``. What is ``n/a`` there is None here.
        hours, events, windows: The rows of the long tables.
        failures: Why each file that could not be read could not.
        warnings: Other doubts.
        n_scored: How many recordings had to be scored; the rest were known already.
        report: The page with a lane for each patient.
    """

    patients: list[Record]
    hours: list[Record]
    events: list[Record]
    windows: list[Record]
    failures: tuple[str, ...]
    warnings: tuple[str, ...]
    n_scored: int
    report: Path

    def __repr__(self) -> str:
        return f"<Cohort of {summary_of(self)}>"

    def _repr_html_(self) -> str:
        rows = ([row[name] for name in _SHOWN] for row in self.patients)
        return html_table(summary_of(self), [_SHOWN, *rows], self.failures)


def summary_of(found: Cohort) -> str:
    def having(name: str) -> int:
        return sum(bool(row[name]) for row in found.patients)

    return (
        f"{phrases.count(len(found.patients), 'patient')}: {having('evaluated_s')} evaluated, "
        f"{having('seizures')} with possible seizures, "
        f"{having('status_epilepticus')} with possible status epilepticus"
    )


@dataclass(frozen=True)
class CohortRequest:
    data: Sequence[Path]
    out: Path
    reading: ReadOptions
    threshold: float | None = None
    join: bool = False
    marks: Path | None = None
    mark: Sequence[str] = ()
    window: Sequence[float] = (60,)
    report: bool = True
    jobs: int | None = None
    scheduler: str | None = None


def cohort(
    data: PathLike | Sequence[PathLike],
    out: PathLike,
    model: ModelLike = None,
    *,
    threshold: float | None = None,
    join: bool = False,
    marks: PathLike | None = None,
    mark: str | Sequence[str] = (),
    window: float | Sequence[float] = 60,
    report: bool = True,
    jobs: int | None = 1,
    scheduler: str | None = None,
    montage: str | None = None,
    unit: str | None = None,
    channel_map: Mapping[str, str] | None = None,
    mains: int | None = None,
    ecg_resp: bool = True,
    progress: bool = True,
) -> Cohort:
    """Do what ``cotside cohort`` does. A file that cannot be read gives a warning and a reason.

    Args:
        data: Recordings, folders of them, results of ``detect``, reviews and monitors' folders.
        out: The folder for the tables and the report. What was scored there before is kept.
        model: A path to a ``.cotside`` bundle, a loaded ``Model``, or None for the default model.
        threshold: Replaces the model's threshold.
        join: Whether the files of each folder are one recording.
        marks: A table of marked times, such as doses and births.
        mark: Annotations that hold one of these texts are marked times too.
        window: The lengths of the windows before and after each mark, in minutes.
        report: Whether each recording gets a report of its own.
        jobs: How many processes score, or None for one on each core. With more than one, a script
            must call this under ``if __name__ == "__main__"``.
        scheduler: The address of a Dask cluster that scores in their place.
        montage: Replaces the model's choice of montage.
        unit: ``uV``, ``mV``, ``V`` or ``nV``, in place of what the files say.
        channel_map: New names for labels that are not recognised, as ``{"Ch1": "C3"}``.
        mains: 50 or 60, to look for that mains frequency alone.
        ecg_resp: Whether ECG and respiration may explain a rhythm away, if the model uses them.
        progress: Whether to show a progress bar on a terminal.
    """
    request = CohortRequest(
        [Path(each) for each in ([data] if isinstance(data, str | os.PathLike) else data)],
        Path(out),
        ReadOptions(montage, unit, channel_map or {}, mains, None if ecg_resp else False),
        threshold,
        join,
        None if marks is None else Path(marks),
        [mark] if isinstance(mark, str) else mark,
        window if isinstance(window, Sequence) else [window],
        report,
        jobs,
        scheduler,
    )
    with narration(progress):
        found = build_cohort(request, as_loaded(model))
    for doubt in (*found.failures, *found.warnings):
        warn(doubt)
    return found


def build_cohort(request: CohortRequest, model: LoadedModel) -> Cohort:
    out = request.out
    _check(request)
    typed = read_moments(request.marks) if request.marks else {}
    roll = Roll(out, request.join)
    if not (members := roll.gather(request.data)):
        raise CotsideError("no recording, result or log was found; name some")
    tasks = plan(members, out, model, request.threshold, request.reading, report=request.report)
    outcomes, n_scored = digests(tasks, request.jobs, request.scheduler)
    patients: dict[str, list[tuple[Task, Digest | str]]] = defaultdict(list)
    for task, outcome in zip(tasks, outcomes, strict=True):
        patients[task.member.patient].append((task, outcome))
    tables: dict[str, list[Record]] = {name: [] for name in TABLES}
    courses, warnings = [], roll.warnings
    lengths_s = [round(60 * minutes) for minutes in request.window]
    for patient in sorted(patients, key=lambda name: natural_order(Path(name))):
        times = typed.pop(patient_key(patient), [])
        course, background = _course_of(patient, patients[patient], times, request.mark)
        rows = [course.summary(background)], course.hours(background), course.events()
        for name, new in zip(TABLES, (*rows, course.windows(lengths_s)), strict=True):
            tables[name] += ({column: row.get(column) for column in TABLES[name]} for row in new)
        courses.append(course)
        digested = (each.digest for each in course.timeline.parts)
        for digest in digested:
            whose = "" if digest.name.startswith(patient) else f"{patient}: "
            warnings += [f"{whose}{digest.name}: {each}" for each in digest.warnings]
        warnings += [f"{patient}: {each}" for each in course.timeline.notes]
        warnings += [
            f"{patient}: {each}"
            for each in doubts_about(course.timeline, course.marks, course.birth)
        ]
    warnings += _shared_recordings(courses)
    if typed:
        warnings.append(
            f"{request.marks} has times for {phrases.listed(typed, 10)}, who are not here"
        )
    said = " ".join(mark.text.casefold() for each in courses for mark in each.marks)
    if unmet := [text for text in request.mark if text.casefold() not in said]:
        warnings.append(f"no annotation holds {phrases.listed(unmet)}; results have no annotations")
    write_cohort(out, tables, courses, warnings)
    failed = tuple(each for course in courses for each in course.failures)
    return Cohort(
        tables["cohort"],
        tables["hours"],
        tables["events"],
        tables["windows"],
        failed,
        tuple(warnings),
        n_scored,
        out / REPORT,
    )


def _course_of(
    patient: str,
    outcomes: Sequence[tuple[Task, Digest | str]],
    times: Sequence[TypedMoment],
    wanted: Sequence[str],
) -> tuple[Course, Background | None]:
    outcomes = sorted(outcomes, key=lambda each: natural_order(each[0].member.path))
    failures = tuple(each for _, each in outcomes if isinstance(each, str))
    own = [(t, each.judged(t.member.verdicts)) for t, each in outcomes if isinstance(each, Digest)]
    line = Timeline.of([digest for _, digest in own])
    caches = {(d.name, d.fingerprint): t.cache for t, d in own if t.member.kind != RESULT}
    paths = (caches.get((digest.name, digest.fingerprint)) for _, digest in line.parts)
    background = line.background([kept_background(path) if path else None for path in paths])
    moments = moments_of(line, times if own else (), wanted)
    return Course(patient, line, failures, *moments), background


def _shared_recordings(courses: Sequence[Course]) -> list[str]:
    """A result has no fingerprint of its EEG, so it is known by its start and its length."""
    whose: dict[object, dict[str, None]] = defaultdict(dict)
    # Any two that hold no signal are alike.
    own = [(c.patient, d) for c in courses for _, d in c.timeline.parts if d.evaluated]
    for patient, digest in own:
        whose[digest.fingerprint][patient] = None
    dated = [(patient, each) for patient, each in own if "T" in each.start]
    sources = {(d.start[:19], d.n_seconds): p for p, d in dated if d.scored_by != EARLIER_RUN}
    for patient, digest in dated:
        source = sources.get((digest.start, digest.n_seconds))
        if source and digest.scored_by == EARLIER_RUN:
            whose[source, patient] = dict.fromkeys((source, patient))
    return [
        f"{phrases.listed(names, 10)} share a recording, which counts for each; remove any copy"
        for names in dict.fromkeys(tuple(each) for each in whose.values() if len(each) > 1)
    ]


def _check(request: CohortRequest) -> None:
    for minutes in request.window:
        check_range("a window's length in minutes", minutes, 0.1, 14 * 24 * 60)
    check_range("the threshold", 1 if request.threshold is None else request.threshold, 1e-6, 1)
    if not all(text.strip() for text in request.mark):
        raise CotsideError("a --mark is blank; give part of an annotation's text")
    written = [request.out / name for name in (*(f"{name}.tsv" for name in TABLES), REPORT)]
    protect(filter(None, [request.marks]), written)
    taken = next(filter(Path.exists, written), None)
    if taken and not (request.out / DICTIONARY).exists():
        raise CotsideError(f"{taken} exists and is not a cohort's; choose another --out")
