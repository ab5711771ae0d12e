"""What ``cotside info`` prints of labels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cotside.labels.advice import counted, ignored_note
from cotside.labels.agreement import count_votes, fleiss_kappa
from cotside.labels.annotated import annotation_marks
from cotside.labels.labels import LEFT_OUT, SEIZURE, Labels, Target, combine
from cotside.labels.marks import Mark
from cotside.labels.options import LabelOptions
from cotside.labels.reader import annotations_of, read_label_file
from cotside.recording.readers.reader import Reader
from cotside.support.console import complain, say, show_table
from cotside.support.errors import CotsideError, about


def show_labels(reader: Reader, paths: Sequence[Path], options: LabelOptions) -> list[Mark]:
    """The label files against the recording or, with none, its own annotations."""
    target = Target.of(reader)
    if not paths:
        return _show_annotations(reader, target, options)
    found = combine([read_label_file(path, options) for path in paths], target)
    classes = found.per_second(int(reader.duration_s), options)
    say()
    say(
        f"The labels fit: {np.sum(classes == SEIZURE):,} s of seizure, "
        f"{np.sum(classes == LEFT_OUT):,} s left out"
    )
    _show_seizures(found)
    return _warn(reader.path, [found], options)


def show_label_file(path: Path, options: LabelOptions) -> list[Mark]:
    file = read_label_file(path, options)
    with about(path):
        found = {name: reading(None) for name, reading in file.recordings.items()}
    say(f"{path}: {file.format}")
    if len(found) == 1:
        _show_seizures(*found.values())
    else:
        _show_recordings(found)
    return _warn(path, list(found.values()), options)


def _show_annotations(reader: Reader, target: Target, options: LabelOptions) -> list[Mark]:
    """Nobody said that they are labels, so their faults are only warnings."""
    try:
        marks = annotation_marks(reader, options)
    except CotsideError:
        return []  # The recording's own description has said why.
    if marks:
        say()
        say(f"Its annotations: {counted((mark.text for mark in marks), None)}")
        try:
            found = combine([annotations_of(reader, options)], target)
            _show_seizures(found)
            _warn(reader.path, [found], options)
        except CotsideError as error:
            complain("warning", error)
    return marks


def _warn(path: Path | None, found: Sequence[Labels], options: LabelOptions) -> list[Mark]:
    marks = [mark for labels in found for mark in labels.marks]
    notes = dict.fromkeys(note for labels in found for note in labels.notes)
    for note in filter(None, [*notes, ignored_note(marks, marks, options, most=None)]):
        complain("warning", f"{path}: {note}")
    return marks


def _show_recordings(found: dict[str, Labels]) -> None:
    rows = [("Recording", "Expert", "Length (s)", "Seizures", "Seizure (s)")]
    for name, labels in found.items():
        length = "-" if labels.duration_s is None else f"{labels.duration_s:g}"
        for expert, spans in labels.experts.items():
            total = sum(end - onset for onset, end in spans)
            rows.append((name, expert or "-", length, str(len(spans)), f"{total:g}"))
    show_table(rows)
    if found and all(len(labels.experts) > 1 and labels.duration_s for labels in found.values()):
        votes = np.hstack([labels.votes(int(labels.duration_s or 0)) for labels in found.values()])
        say(f"Fleiss' kappa over all seconds: {fleiss_kappa(count_votes(votes)):.4f}")


def _show_seizures(labels: Labels) -> None:
    rows = [
        (expert or "-", f"{onset:.2f}", f"{end - onset:.2f}")
        for expert, spans in labels.experts.items()
        for onset, end in spans
    ]
    show_table([("Expert", "Onset (s)", "Duration (s)"), *rows] if rows else [("No seizures",)])
