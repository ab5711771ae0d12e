"""The verdicts on a recording as files: SzCORE's table, EDF+ annotations, a list and the report."""

import datetime as dt
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from cotside.api.naming import distinct_stems
from cotside.labels.verdicts.agreed import NO_SEIZURE, Agreed, agreed_stretches
from cotside.labels.verdicts.staleness import ALL_FILES, REPORT_ONLY
from cotside.labels.verdicts.steps import ARTEFACT, SEIZURE_KIND, Verdict, standing
from cotside.labels.verdicts.store import EXPORTS, VerdictStore
from cotside.recording.edf.annotations import Annotation
from cotside.recording.edf.writing import write_annotations
from cotside.recording.recording import Recording
from cotside.recording.szcore import write_events
from cotside.report.confirmed import summary_of
from cotside.report.page import write_report
from cotside.review.open_recording import OpenRecording
from cotside.support import phrases
from cotside.support.errors import about
from cotside.support.files import make_folder, protect, staged
from cotside.support.write_table import inert, write_table

_PARTLY_READ, _REPORT = "PARTLY_READ.txt", "report.html"
_ENDINGS = "events.tsv", "annotations.edf", "verdicts.tsv", _PARTLY_READ, _REPORT
_COLUMNS = ["onset", "duration", "verdict", "reader", "basis", "time"]
_SZCORE_WORDS = {SEIZURE_KIND: "sz", NO_SEIZURE: "bckg"}
_BACKGROUND = NO_SEIZURE, ARTEFACT


def export_stems(store: VerdictStore) -> dict[str, str]:
    """By fingerprint. Recordings of one name are told apart as in a batch of ``detect``."""
    listings = store.listings()
    places = [
        store.folder / each.roots[-1] / (f"{each.name}.edf" if each.is_monitor else each.path)
        for each in listings
    ]
    return dict(zip((each.fingerprint for each in listings), distinct_stems(places), strict=True))


def exported_paths(store: VerdictStore, stem: str) -> dict[str, Path]:
    """By their endings."""
    return {ending: store.folder / EXPORTS / f"{stem}_{ending}" for ending in _ENDINGS}


def summary_for(opened: OpenRecording) -> str:
    verdicts = opened.store.verdicts(opened.listing.fingerprint)
    agreed = agreed_stretches(verdicts, opened.recording.duration_s, opened.gaps)
    # A monitor recorded more EEG than it kept.
    return summary_of(agreed, () if opened.listing.is_monitor else opened.gaps)


def export(opened: OpenRecording, stem: str, *, report: bool = True) -> dict[str, Path]:
    """No file is replaced until all are written. A report that is not written again stays."""
    opened.take_in_bedside()
    store, key, recording = opened.store, opened.listing.fingerprint, opened.recording
    paths, steps = exported_paths(store, stem), store.steps(key)
    agreed = agreed_stretches(verdicts := standing(steps), recording.duration_s, opened.gaps)
    writers: dict[str, Callable[[Path], object]] = {
        "events.tsv": lambda path: _write_seizures(path, agreed, recording),
        "annotations.edf": lambda path: _write_annotations(path, agreed, recording),
        "verdicts.tsv": lambda path: _write_verdicts(path, verdicts),
    }
    if unlabelled := [each for each in agreed if each.outcome not in (SEIZURE_KIND, *_BACKGROUND)]:
        writers = {_PARTLY_READ: lambda path: _write_unlabelled(path, unlabelled), **writers}
    if report:
        writers[_REPORT] = lambda path: write_report(
            path, replace(opened.analysis.result().findings, verdicts=tuple(verdicts))
        )
    protect(opened.reader.files, paths.values())
    is_report_old = not report and paths[_REPORT].exists() and key in store.stale()
    make_folder(store.folder / EXPORTS)
    store.note_stale([key], ALL_FILES)
    with ExitStack() as stack:
        for ending, write in writers.items():
            write(stack.enter_context(staged(paths[ending])))
    if not unlabelled:
        with about(paths[_PARTLY_READ]):
            paths[_PARTLY_READ].unlink(missing_ok=True)
    store.note_export(key, len(steps), REPORT_ONLY if is_report_old else None)
    return {ending: paths[ending] for ending in writers}


def note_old_exports(store: VerdictStore) -> None:
    """A store of version 1 did not note what it had exported, so the files' times must tell."""
    stems, old = export_stems(store), []
    for key, steps in store.steps_of(store.step_counts().keys() - store.stale().keys()).items():
        path = exported_paths(store, stems[key])["verdicts.tsv"]
        if not path.exists() or path.stat().st_mtime < max(step.time for step in steps):
            old.append(key)
    store.note_stale(old, ALL_FILES)


def _write_seizures(path: Path, agreed: Sequence[Agreed], recording: Recording) -> None:
    seizures = [(at, end - at, 1.0, ()) for at, end, outcome in agreed if outcome == SEIZURE_KIND]
    background: list[tuple[float, float]] = []
    for onset_s, end_s, outcome in agreed:
        if outcome in _BACKGROUND:
            joins = background and background[-1][1] == onset_s
            background.append((background.pop()[0] if joins else onset_s, end_s))
    write_events(path, seizures, recording.duration_s, recording.start, background)


def _write_annotations(path: Path, agreed: Sequence[Agreed], recording: Recording) -> None:
    marks = (Annotation(at, end - at, _SZCORE_WORDS.get(word, word)) for at, end, word in agreed)
    write_annotations(path, marks, recording.start)


def _write_verdicts(path: Path, verdicts: Sequence[Verdict]) -> None:
    def line(verdict: Verdict) -> tuple[str, ...]:
        onset_s, end_s, kind, reader, basis, time = verdict
        when = dt.datetime.fromtimestamp(time).astimezone().isoformat(timespec="seconds")
        return f"{onset_s:.2f}", f"{end_s - onset_s:.2f}", kind, inert(reader), basis, when

    write_table(path, _COLUMNS, map(line, verdicts))


def _write_unlabelled(path: Path, unlabelled: Sequence[Agreed]) -> None:
    total = phrases.duration(sum(end - at for at, end, _ in unlabelled))
    lines = [
        f"{total} of this recording has no label, whatever the events table suggests. To train or "
        "evaluate, give cotside the review's folder and not that table.",
        "",
        "onset\tduration\twhy",
        *(f"{at:.2f}\t{end - at:.2f}\t{outcome}" for at, end, outcome in unlabelled),
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
