"""Labelled recordings, checked before any long work starts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from cotside.labels.advice import check_labels_match, ignored_note
from cotside.labels.marks import Mark
from cotside.labels.options import LabelOptions
from cotside.labels.patients import PatientFinder
from cotside.labels.verdicts.steps import SEIZURE_KIND
from cotside.recording.electrodes import parse_lead
from cotside.recording.options import ReadOptions
from cotside.recording.readers.finding import Found, joined_recordings, survey
from cotside.recording.readers.formats import EDF_ENDINGS, is_packed
from cotside.recording.readers.opening import open_reader
from cotside.recording.readers.reader import EEG, Reader, digest_of
from cotside.recording.recording import Recording
from cotside.recording.sources import from_reader
from cotside.review.sources import completed, open_source
from cotside.support import phrases
from cotside.support.errors import CotsideError, about
from cotside.support.files import name_of, stem_of
from cotside.support.progress import tracked
from cotside_kernels.arrays import Bools, Integers
from cotside_trainer.data.layouts import LabelFinder
from cotside_trainer.data.reviews import Reviewed, is_review, review_notes, reviewed_recordings

_MOST_UNREAD = 5


@dataclass(frozen=True)
class DataFolder:
    """``notes`` are doubts about its files. ``unread`` lists those that are plainly not data."""

    name: str
    notes: tuple[str, ...]
    unread: str


@dataclass(frozen=True, eq=False)
class Case:
    """A recording, or the part of one from ``first_s`` on.

    ``classes`` has ``SEIZURE``, ``BACKGROUND`` or ``LEFT_OUT`` for each second, and ``votes`` each
    expert's own marks. If there are ``files``, they are the recording and ``path`` only names it.
    With a ``review``, the experts are its readers, who may each have read only a part.
    A recording that was given in memory is ``held``.
    """

    path: Path
    name: str
    dataset: str
    patient: str
    fingerprint: str
    votes: Mapping[str, Bools]
    classes: Integers
    notes: tuple[str, ...]
    order: int
    sfreq: float
    first_s: int = 0
    files: tuple[Path, ...] = ()
    folder: DataFolder | None = None
    review: Reviewed | None = None
    held: Reader | None = None

    @property
    def n_judges(self) -> Integers:
        """For each second, how many of the experts said whether it is seizure."""
        if not self.review:
            return np.full(len(self.classes), max(len(self.votes), 1))
        counts: Integers = self.review.panel.sure.sum(axis=0)
        return counts[self.first_s : self.first_s + len(self.classes)]

    def part(self, first_s: int, stop_s: int) -> "Case":
        return replace(
            self,
            name=f"{self.name} ({first_s}–{stop_s} s)",
            fingerprint=f"{self.fingerprint}-{first_s}-{stop_s}",
            votes={name: marks[first_s:stop_s] for name, marks in self.votes.items()},
            classes=self.classes[first_s:stop_s],
            first_s=self.first_s + first_s,
        )

    def open(self, reading: ReadOptions) -> Recording:
        reading = completed(reading, self.review.listing) if self.review else reading
        whole = from_reader(self.held or open_source(self.path, self.files), reading)
        start = math.ceil(self.first_s * whole.sfreq)
        return replace(
            whole,
            n_times=math.ceil(len(self.classes) * whole.sfreq),
            read=lambda first, stop: whole.read(start + first, start + stop),
        )


def load_cases(
    roots: Sequence[Path], reading: ReadOptions, labelling: LabelOptions, *, join: bool = False
) -> list[Case]:
    """Every recording under the roots. A copy of one that was already found is an error.

    With ``join``, the files under each subfolder of a root are one recording.
    """
    seen: dict[str, Path] = {}
    careful = replace(labelling, elsewhere=cache(lambda: sorted(_texts(roots, labelling, join))))
    marked: list[tuple[Case, tuple[Mark, ...]]] = []
    for root in roots:
        if is_review(root):
            marked += [(case, ()) for case in _load_review(root, reading, labelling, seen)]
        else:
            marked += _load_folder(root, reading, careful, join, seen)
    everywhere = [mark for _, marks in marked for mark in marks]
    check_labels_match(everywhere, labelling)
    seizures = list({mark.text: mark for mark in everywhere if not mark.is_ignored}.values())
    cases = []
    for order, (case, marks) in enumerate(marked):
        note = ignored_note(marks, seizures, labelling)
        cases.append(replace(case, order=order, notes=(*case.notes, note) if note else case.notes))
    return cases


def _load_folder(
    root: Path, reading: ReadOptions, labelling: LabelOptions, join: bool, seen: dict[str, Path]
) -> list[tuple[Case, tuple[Mark, ...]]]:
    """``seen`` has the path of each fingerprint so far."""
    found = survey(root)
    recordings = _recordings(found, join)

    def readers() -> Iterator[Reader]:
        return (open_reader(path, parts) for path, parts in recordings.items())

    labels_of, patient_of, marked = LabelFinder(root, readers, labelling), PatientFinder(root), []
    for path, reader in tracked(
        zip(recordings, readers(), strict=True), f"Checking {root}", len(recordings)
    ):
        fingerprint = reader.fingerprint()
        if fingerprint in seen and is_packed(path.relative_to(root)):
            found.skipped["a packed copy of another recording"].append(path)
            continue
        _claim(fingerprint, path, seen)
        recording, labels = from_reader(reader, reading), labels_of(reader)
        with about(path):
            classes = labels.per_second(recording.n_seconds, labelling)
        case = Case(
            path=path.absolute(),
            name=name_of(root) if path == root else path.relative_to(root).as_posix(),
            dataset=_dataset(root, recording),
            patient=patient_of(path),
            fingerprint=fingerprint + _excluded(reader),
            votes=dict(zip(labels.experts, labels.votes(recording.n_seconds), strict=True)),
            classes=classes,
            notes=(*recording.notes, *labels.notes),
            order=0,
            sfreq=float(recording.sfreq),
            files=tuple(part.absolute() for part in recordings[path]),
        )
        marked.append((case, labels.marks))
    unread = labels_of.unrelated(path for path in found.others if path != patient_of.table)
    notes = (*found.warnings, *labels_of.doubts(found.others), *_absent([c for c, _ in marked]))
    folder = DataFolder(root.resolve().name, notes, found.listed(unread, _MOST_UNREAD))
    return [(replace(case, folder=folder), marks) for case, marks in marked]


def _absent(cases: Sequence[Case]) -> Iterator[str]:
    """A table of one recording cannot show a reader who marked nothing in it."""
    panel = {name for case in cases if len(case.votes) > 1 for name in case.votes}
    if partly := [case.name for case in cases if not panel <= case.votes.keys()]:
        yield (
            f"only some of the readers have labels for {phrases.some_of(partly, 5)}, so the rule "
            "counts those; for one who found no seizure, add a row with their name and no times"
        )


def _texts(roots: Sequence[Path], labelling: LabelOptions, join: bool) -> Iterator[str]:
    """Of all the labels that can be read. Once a label is named, no text is unclear."""
    lenient = replace(labelling, seizure_labels=("seizure",))
    for root in roots:
        finder = LabelFinder(root, tuple, lenient)
        for path, parts in _recordings(survey(root), join).items():
            with suppress(CotsideError):
                yield from finder.texts(open_reader(path, parts))


def _load_review(
    root: Path, reading: ReadOptions, labelling: LabelOptions, seen: dict[str, Path]
) -> list[Case]:
    cases = []
    for review, located, patient in reviewed_recordings(root):
        listing, panel, reader = review.listing, review.panel, located.reader
        assert reader.path
        _claim(listing.fingerprint, reader.path, seen)
        recording = from_reader(reader, completed(reading, listing))
        # A monitor's log grows, and a review may have been told how to read its recording.
        variant = digest_of([f"{panel.n_seconds} {listing.reading.identity}".encode()])
        case = Case(
            path=reader.path,
            name=listing.name,
            dataset=_dataset(root, recording),
            patient=patient,
            fingerprint=f"{listing.fingerprint}{_excluded(reader)}-{variant[:8]}",
            votes=dict(zip(panel.readers, panel.marked(SEIZURE_KIND), strict=True)),
            classes=panel.classes(labelling),
            notes=recording.notes,
            order=0,
            sfreq=float(recording.sfreq),
            files=tuple(located.root / part for part in listing.parts),
            review=review,
        )
        cases.append(case)
    notes = review_notes(root, [case.review for case in cases if case.review], labelling)
    return [replace(case, folder=DataFolder(root.resolve().name, notes, "")) for case in cases]


def _claim(fingerprint: str, path: Path, seen: dict[str, Path]) -> None:
    if fingerprint in seen:
        raise CotsideError(f"{path}: the same recording as {seen[fingerprint]}; keep one")
    seen[fingerprint] = path.absolute()


def _dataset(root: Path, recording: Recording) -> str:
    return root.resolve().name + (" (simulated)" if recording.is_simulated else "")


def _recordings(found: Found, join: bool) -> dict[Path, list[Path]]:
    """Each with its parts, if it is joined. Packed ones come last, as they may be copies."""
    files = []
    edfs = {(p.parent, stem_of(p)) for p in found.recordings if p.suffix.lower() in EDF_ENDINGS}
    for path in sorted(found.recordings, key=lambda each: is_packed(each.relative_to(found.root))):
        if path.suffix.lower() not in EDF_ENDINGS and (path.parent, stem_of(path)) in edfs:
            found.skipped["an EDF file beside it has the same name"].append(path)
        else:
            files.append(path)
    return joined_recordings(found.root, files) if join else {path: [] for path in files}


def _excluded(reader: Reader) -> str:
    """The electrodes that a table beside the file leaves out. Caches must notice a change."""
    return "".join(
        f"x{row}"
        for row, signal in enumerate(reader.inputs)
        if signal.flaw or (signal.kind != EEG and parse_lead(signal.label))
    )
