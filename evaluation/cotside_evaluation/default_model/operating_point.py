"""One calibration curve and one threshold for all folds, from each patient's held-out scores."""

from collections.abc import Mapping, Sequence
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
from cotside_trainer.heads.calibration import channel_shifts, fit_curve, recent_in
from cotside_trainer.heads.event_rules import replay

UNSMOOTHED = EventSettings(smoothing_s=1)
_THRESHOLDS, _NEVER = np.r_[998:950:-2, 950:0:-10] / 1000, 0.999  # Finer where odds are steep.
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
    def infants_rate(self) -> float:
        return self.infants_alarms / self.infants_hours

    @property
    def quiet_clips(self) -> list[bool]:
        """Whether each seizure-free newborn's clip alarms."""
        return [len(each.events) > 0 for each in self.of(NEWBORNS) if is_seizure_free(each.case)]

    @property
    def is_quiet(self) -> bool:
        return bool(
            self.infants_rate <= _MOST_ALARMS_AN_HOUR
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


class Sweep:
    """The events that any threshold makes of unsmoothed traces, by the runtime's own rules."""

    def __init__(self, unsmoothed: Sequence[Scored]) -> None:
        self._unsmoothed = unsmoothed
        self.at = cache(lambda threshold: Outcomes([_replayed(s, threshold) for s in unsmoothed]))

    def of(self, cases: Sequence[Case], threshold: float, shift: float) -> list[Scored]:
        return [_replayed(s, threshold, shift) for s in self._unsmoothed if s.case in cases]

    def quiet_threshold(self, left_out: Sequence[Case] = ()) -> float:
        """The lowest from which on healthy infants and seizure-free newborns stay quiet."""
        lowest = _NEVER
        for threshold in _THRESHOLDS.tolist():
            others = [each for each in self.at(threshold).recordings if each.case not in left_out]
            if not Outcomes(others).is_quiet:
                break
            lowest = threshold
        return lowest


def quiet_point(sweeps: Mapping[int, Sweep], left_out: Sequence[Case] = ()) -> tuple[float, Floats]:
    """The threshold for the most channels, and the shifts that make it as quiet on fewer.

    Fewer channels never get the smaller shift, which would be the luck of one montage.
    """
    counts = sorted(sweeps, reverse=True)
    thresholds = np.maximum.accumulate([sweeps[n].quiet_threshold(left_out) for n in counts])
    shifts = special.logit(thresholds[0]) - special.logit(thresholds)
    return float(thresholds[0]), channel_shifts(dict(zip(counts, shifts, strict=True)))


def _replayed(scored: Scored, threshold: float, shift: float = 0) -> Scored:
    unsmoothed = special.expit(special.logit(scored.probability) + shift)
    smoothed, found = replay(unsmoothed, EventSettings(threshold), WINDOW_S)
    events = [(each.onset, each.onset + each.duration, each.alarm) for each in found]
    return Scored(scored.case, threshold, smoothed, scored.evaluated, np.reshape(events, (-1, 3)))
