"""What happened to one patient, as counts that can be added up."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from cotside.labels.labels import BACKGROUND, LEFT_OUT, SEIZURE
from cotside.support.stretches import stretches
from cotside_evaluation.scoring import Scored
from cotside_kernels.arrays import Bools, Floats


@dataclass
class Counts:
    """Seconds whose label is left out count under ``left_out_s`` and nowhere else.

    ``unread_s`` are those of them on which no reader of a review was sure.
    """

    recorded_s: int = 0
    left_out_s: int = 0
    unscored_seizure_s: int = 0
    unscored_background_s: int = 0
    true_positive_s: int = 0
    false_negative_s: int = 0
    false_positive_s: int = 0
    true_negative_s: int = 0
    seizures: int = 0
    seizures_detected: int = 0
    seizures_unscored: int = 0
    false_alarms: int = 0
    alarms_on_left_out: int = 0
    evaluated_s: int = 0
    labelled_burden_s: int = 0
    detected_burden_s: int = 0
    szcore_seizures: int = 0
    szcore_detected: int = 0
    szcore_false_alarms: int = 0
    unread_s: int = 0


@dataclass
class Tally:
    """``scores`` and ``is_seizure`` hold the seconds that were both scored and labelled."""

    patient: str
    scores: Floats
    is_seizure: Bools
    counts: Counts = field(default_factory=Counts)
    delays_s: list[float] = field(default_factory=list)


def by_patient(recordings: Iterable[Scored]) -> dict[str, list[Scored]]:
    groups: dict[str, list[Scored]] = {}
    for scored in recordings:
        groups.setdefault(scored.case.patient, []).append(scored)
    return groups


def tally(patient: str, recordings: Sequence[Scored]) -> Tally:
    probability = np.concatenate([each.probability for each in recordings])
    classes = np.concatenate([each.case.classes for each in recordings])
    used = np.isfinite(probability) & (classes != LEFT_OUT)
    found = Tally(patient, probability[used], classes[used] == SEIZURE)
    for scored in recordings:
        _count_seconds(scored, found.counts)
        found.delays_s += _count_events(scored, found.counts)
        _count_szcore(scored, found.counts)
    return found


def _count_seconds(scored: Scored, counts: Counts) -> None:
    seizure, background = scored.case.classes == SEIZURE, scored.case.classes == BACKGROUND
    is_high = scored.probability >= scored.threshold if scored.threshold else scored.detected
    high, low = (np.isfinite(scored.probability) & each for each in (is_high, ~is_high))
    evaluated = scored.evaluated & (seizure | background)
    counts.recorded_s += len(seizure)
    for name, seconds in {
        "left_out_s": ~seizure & ~background,
        "unread_s": scored.case.n_judges == 0,
        "unscored_seizure_s": seizure & ~high & ~low,
        "unscored_background_s": background & ~high & ~low,
        "true_positive_s": seizure & high,
        "false_negative_s": seizure & low,
        "false_positive_s": background & high,
        "true_negative_s": background & low,
        "evaluated_s": evaluated,
        "labelled_burden_s": evaluated & seizure,
        "detected_burden_s": evaluated & scored.detected,
    }.items():
        setattr(counts, name, getattr(counts, name) + int(seconds.sum()))


def _count_events(scored: Scored, counts: Counts) -> list[float]:
    """As neonatal papers count: nothing is merged, and any overlap is a detection.

    Returns the delay from each detected seizure's onset to its first alarm.
    """
    classes, (onsets, ends, alarms) = scored.case.classes, scored.events.T
    delays_s = []
    for first, stop in stretches(classes == SEIZURE):
        counts.seizures += 1
        overlapping = (onsets < stop) & (ends > first)
        if np.isnan(scored.probability[first:stop]).all():
            counts.seizures_unscored += 1
        elif overlapping.any():
            counts.seizures_detected += 1
            if np.isfinite(alarm := float(alarms[overlapping].min())):
                delays_s.append(max(alarm - first, 0.0))
    for onset, end in zip(onsets.astype(int), ends.astype(int), strict=True):
        if SEIZURE not in classes[onset:end]:
            is_disputed = LEFT_OUT in classes[onset:end]
            counts.alarms_on_left_out += is_disputed
            counts.false_alarms += not is_disputed
    return delays_s


def _count_szcore(scored: Scored, counts: Counts) -> None:
    """SzCORE knows no third class, so seconds that are disputed are background to it.

    It is not shown an event in time that nobody read.
    """
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring

    if n_seconds := len(scored.case.classes):
        seizure, n_judges = scored.case.classes == SEIZURE, scored.case.n_judges
        reference = Annotation(stretches(seizure), 1, n_seconds)
        spans = sorted(map(tuple, scored.events[:, :2].astype(int).tolist()))
        judged = [(a, b) for a, b in spans if n_judges[a:b].all() or seizure[a:b].any()]
        detections = Annotation(judged, 1, n_seconds)
        scoring = EventScoring(reference, detections)
        counts.szcore_seizures += int(scoring.refTrue)
        counts.szcore_detected += int(scoring.tp)
        counts.szcore_false_alarms += int(scoring.fp)
