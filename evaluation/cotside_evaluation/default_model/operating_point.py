"""One calibration curve and one threshold for all folds, from each patient's held-out scores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from cotside.conditioning.settings import EventSettings
from cotside.labels.labels import LEFT_OUT
from cotside_evaluation.default_model.recipe import INFANTS, NEWBORNS, WINDOW_S
from cotside_evaluation.scoring import Scored
from cotside_kernels.arrays import Floats
from cotside_trainer.data.cases import Case
from cotside_trainer.heads.calibration import fit_curve, recent_in
from cotside_trainer.heads.event_rules import replay

UNSMOOTHED = EventSettings(smoothing_s=1)
_THRESHOLDS = np.arange(99, 0, -1) / 100
_MOST_ALARMS_AN_HOUR, _MOST_CLIPS_SHARE = 0.5, 0.1


@dataclass(frozen=True)
class Outcomes:
    """What one threshold makes of the three data sets."""

    recordings: Sequence[Scored]

    def of(self, dataset: str) -> list[Scored]:
        return [each for each in self.recordings if each.case.dataset == dataset]

    @property
    def infants_alarms(self) -> int:
        return sum(len(each.events) for each in self.of(INFANTS))

    @property
    def infants_hours(self) -> float:
        return sum(int(each.evaluated.sum()) for each in self.of(INFANTS)) / 3600

    @property
    def quiet_clips(self) -> list[bool]:
        """Whether each seizure-free newborn's clip alarms."""
        return [len(each.events) > 0 for each in self.of(NEWBORNS) if is_seizure_free(each.case)]

    @property
    def is_quiet(self) -> bool:
        return bool(
            self.infants_alarms <= _MOST_ALARMS_AN_HOUR * self.infants_hours
            and np.mean(self.quiet_clips) <= _MOST_CLIPS_SHARE
        )


def is_seizure_free(case: Case) -> bool:
    return not any(marks.any() for marks in case.votes.values())


def pooled_curve(uncalibrated: Sequence[Scored]) -> Floats:
    """From unsmoothed traces. It is fitted as if seizure and background were equally common."""
    recent, labels = [], []
    for each in uncalibrated:
        used = np.isfinite(each.probability) & (each.case.classes != LEFT_OUT)
        recent.append(recent_in(special.logit(each.probability.clip(1e-12, 1 - 1e-12)))[used])
        labels.append(each.case.classes[used])
    classes = np.concatenate(labels)
    return fit_curve(np.concatenate(recent), classes, 1 / np.bincount(classes)[classes])


def sweep(unsmoothed: Sequence[Scored]) -> Callable[[float], Outcomes]:
    """The events that any threshold gives, by the runtime's own rules."""
    return cache(lambda threshold: Outcomes([_replayed(each, threshold) for each in unsmoothed]))


def quiet_threshold(at: Callable[[float], Outcomes], left_out: Sequence[Case] = ()) -> float:
    """The lowest from which on healthy infants and seizure-free newborns stay quiet."""
    lowest = 1.0
    for threshold in _THRESHOLDS.tolist():
        if not Outcomes([s for s in at(threshold).recordings if s.case not in left_out]).is_quiet:
            break
        lowest = threshold
    return lowest


def _replayed(scored: Scored, threshold: float) -> Scored:
    smoothed, found = replay(scored.probability, EventSettings(threshold), WINDOW_S)
    events = [(each.onset, each.onset + each.duration, each.alarm) for each in found]
    return Scored(scored.case, threshold, smoothed, scored.evaluated, np.reshape(events, (-1, 3)))
