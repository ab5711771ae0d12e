"""Recordings that a program hands over with their labels: arrays, MNE's ``Raw``, or files."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cotside.labels.advice import check_labels_match
from cotside.labels.labels import (
    ANY_RECORDING,
    BACKGROUND,
    LEFT_OUT,
    ONLY_EXPERT,
    SEIZURE,
    LabelFile,
    Labels,
    Target,
    checked_span,
    combine,
    fixed,
)
from cotside.labels.marks import Mark
from cotside.labels.options import LabelOptions
from cotside.labels.patients import patient_name
from cotside.labels.reader import annotations_of, read_label_file
from cotside.recording.options import ReadOptions
from cotside.recording.readers.reader import Pick, Reader
from cotside.recording.recording import Recording
from cotside.recording.sources import from_reader, reader_of
from cotside.support.errors import CotsideError, about
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.cases import Case

_STEP = 2**16
_FORMS = (
    "give the seizures as [(onset_s, end_s), ...], [] for none, a class for each second or each "
    "sample, or a label file"
)


def given_cases(
    sources: Sequence[Any],
    labels: Sequence[Any],
    patients: Sequence[object] | None,
    layout: tuple[float | None, Sequence[str] | None],
    reading: ReadOptions,
    labelling: LabelOptions,
) -> list[Case]:
    """``layout`` is the rate and the signals' names of the arrays among them.

    Labels that are None are taken from the recording's annotations.
    """
    cases, marks, seen = [], list[Mark](), dict[str, str]()
    for order, (source, given) in enumerate(zip(sources, labels, strict=True)):
        name, is_array = f"recording-{order + 1}", isinstance(source, np.ndarray)
        with about(name):
            reader = reader_of(source, reading, *(layout if is_array else (None, None)))
            recording = from_reader(reader, reading)
            found, classes = _labelled(given, reader, recording, labelling)
        path, digest = reader.path or Path(name), _digest(reader, recording)
        if seen.setdefault(digest, name) != name:
            raise CotsideError(f"{name}: the same recording as {seen[digest]}; keep one")
        case = Case(
            path=path.absolute(),
            name=path.name,
            dataset="given" + " (simulated)" * recording.is_simulated,
            patient=patient_name(str(patients[order]) if patients is not None else name),
            fingerprint=digest,
            votes=dict(zip(found.experts, found.votes(len(classes)), strict=True))
            or {ONLY_EXPERT: classes == SEIZURE},
            classes=classes,
            notes=(*recording.notes, *found.notes),
            order=order,
            sfreq=float(recording.sfreq),
            held=None if reader.files else reader,
            files=tuple(Path(each).absolute() for each in source if len(source) > 1)
            if isinstance(source, list | tuple)
            else (),
        )
        cases.append(case)
        marks += found.marks
    check_labels_match(marks, labelling)
    if patients is None and len(cases) > 1:
        note = "each was taken for a patient of its own; if that is wrong, give patients"
        return [replace(case, notes=(*case.notes, note)) for case in cases]
    return cases


def _labelled(
    given: Any, reader: Reader, recording: Recording, options: LabelOptions
) -> tuple[Labels, Integers]:
    target = Target.of(reader)
    if given is None:
        if not (reader.can_annotate and reader.annotations()):
            raise CotsideError(f"it has neither labels nor annotations; in labels, {_FORMS}")
        file = annotations_of(reader, options)
    elif isinstance(given, str | os.PathLike):
        file = read_label_file(Path(given), options)
    elif (values := _numbers(given)).ndim == 1 and len(values):
        return Labels({}), _classes(values, recording)
    else:
        pairs = enumerate(values.reshape(-1, 2).tolist(), start=1)
        spans = tuple(checked_span(onset, end, f"label {n}") for n, (onset, end) in pairs)
        file = LabelFile(Path("labels"), "", {ANY_RECORDING: fixed(Labels({ONLY_EXPERT: spans}))})
    found = combine([file], target)
    return found, found.per_second(recording.n_seconds, options)


def _numbers(given: Any) -> Floats:
    try:
        values = np.asarray(given, float)
    except (TypeError, ValueError):
        raise CotsideError(f"its labels are not numbers; {_FORMS}") from None
    if values.ndim != 1 and values.shape[1:] != (2,):
        raise CotsideError(f"its labels have the shape {values.shape}; {_FORMS}")
    return values


def _classes(values: Floats, recording: Recording) -> Integers:
    """A second takes the class of its middle sample."""
    n_seconds = recording.n_seconds
    if len(values) == recording.n_times:
        values = values[((np.arange(n_seconds) + 0.5) * float(recording.sfreq)).astype(int)]
    elif not n_seconds <= len(values) < recording.duration_s + 1:
        raise CotsideError(f"it lasts {n_seconds} s, but has {len(values)} labels; {_FORMS}")
    values = np.where(np.isnan(values), LEFT_OUT, values)[:n_seconds]
    if not np.isin(values, (SEIZURE, BACKGROUND, LEFT_OUT)).all():
        raise CotsideError("a class must be 1 for seizure, 0 for none, or -1 to leave it out")
    return values.astype(np.int8)


def _digest(reader: Reader, recording: Recording) -> str:
    """Of every sample, as an array can be changed anywhere. The caches rest on it."""
    if reader.files:
        return reader.fingerprint()
    rows = [Pick(row) for row in range(len(reader.inputs))]
    read, digest = (
        reader.samples(rows, recording.sfreq),
        hashlib.sha256(repr(reader.inputs).encode()),
    )
    for start in range(0, recording.n_times, _STEP):
        digest.update(read(start, min(start + _STEP, recording.n_times)).tobytes())
    return digest.hexdigest()[:20]
