"""Another detector's predictions, in the form of a bundle's scores."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cotside.conditioning.settings import EventSettings
from cotside.labels.labels import Target
from cotside.labels.options import LabelOptions
from cotside.labels.reader import read_label_file
from cotside.recording.options import ReadOptions
from cotside.support.errors import CotsideError, about, warn
from cotside.support.progress import tracked
from cotside_evaluation.predictions.finding import EVENTS, TRACE, find_predictions
from cotside_evaluation.predictions.traces import read_trace
from cotside_evaluation.scoring import Scored
from cotside_kernels.arrays import Floats
from cotside_trainer.data.cases import Case
from cotside_trainer.heads.event_rules import replay


def read_predictions(
    folder: Path, cases: Sequence[Case], reading: ReadOptions, threshold: float | None
) -> list[Scored]:
    with about(folder):
        files = find_predictions(folder, cases)
    each = tracked(zip(cases, files, strict=True), f"Reading {folder}", len(cases))
    return [_scored(case, own, reading, threshold) for case, own in each]


def _scored(
    case: Case, files: Mapping[str, Path], reading: ReadOptions, threshold: float | None
) -> Scored:
    n_seconds = len(case.classes)
    if TRACE not in files:
        events = _events(files[EVENTS], case, reading)
        bare = Scored(case, None, np.zeros(n_seconds), np.ones(n_seconds, bool), events)
        return Scored(case, None, 1.0 * bare.detected, bare.evaluated, events, has_scores=False)
    with about(files[TRACE]):
        probability, evaluated = read_trace(files[TRACE], n_seconds)
    if EVENTS in files:
        return Scored(
            case, threshold, probability, evaluated, _events(files[EVENTS], case, reading)
        )
    rules = EventSettings(threshold or EventSettings.threshold, smoothing_s=1)
    found = [(e.onset, e.onset + e.duration, e.alarm) for e in replay(probability, rules, 1)[1]]
    return Scored(case, rules.threshold, probability, evaluated, np.reshape(found, (-1, 3)))


def _events(path: Path, case: Case, reading: ReadOptions) -> Floats:
    """Onsets and ends in whole seconds, each at least one long. Their alarms are unknown."""
    reader, n_seconds = case.open(reading).reader, len(case.classes)
    assert reader
    target = replace(Target.of(reader), name=case.path.name)
    labels = read_label_file(path, LabelOptions()).labels_for(target)
    if len(labels.experts) != 1:
        raise CotsideError(f"{path}: it holds several readers' marks; give one detector's events")
    for note in labels.notes:
        warn(f"{path}: {note}")
    spans = np.reshape(sorted(*labels.experts.values()), (-1, 2))
    onsets, ends = np.ceil(spans - 0.5).T
    onsets = onsets.clip(0, max(n_seconds - 1, 0))
    ends = np.minimum(np.maximum(ends, onsets + 1), n_seconds)
    return np.column_stack([onsets, ends, np.full(len(spans), np.nan)])
