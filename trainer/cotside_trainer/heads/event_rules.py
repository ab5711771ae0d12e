"""Choosing the threshold, the smoothing and the shortest event for a rate of false alarms."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from cotside.conditioning.settings import EventSettings
from cotside.detection.events import Event, EventTracker
from cotside.labels.labels import BACKGROUND, LEFT_OUT, SEIZURE
from cotside.support.console import Say
from cotside.support.stretches import stretches
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.heads.false_alarms import hours_needed
from cotside_trainer.method.head import TunedRules

_THRESHOLDS = [each / 100 for each in range(5, 100)]
_RELEASE_RATIOS, _SMOOTHINGS_S, _MIN_DURATIONS_S = (0.8, 0.6), (5, 3, 9, 15), (10, 20)
_MOST_FALSE_SHARE = 0.05  # Of the background. Otherwise one endless event would pass as quiet.


class HeldOut(NamedTuple):
    """For each second of a recording: the probability before smoothing or NaN, and the class."""

    probability: Floats
    classes: Integers


class _Count(NamedTuple):
    false_alarms: int
    false_s: int
    seizures_found: float
    seconds_found: float


def replay(
    probability: Floats, settings: EventSettings, window_s: int
) -> tuple[Floats, tuple[Event, ...]]:
    """The smoothed trace and the events that the runtime makes of these probabilities."""
    tracker, smoothed = EventTracker(settings, window_s, ()), probability.tolist()
    for second, each in enumerate(smoothed):
        if math.isnan(each):
            tracker.skip(has_signal=True)
        else:
            smoothed[second] = tracker.score(each)
    tracker.finish()
    return np.array(smoothed), tracker.take_ended()


def tuned_rules(
    recordings: Sequence[HeldOut], rate: float, window_s: int, smoothing_s: int | None = None
) -> TunedRules | None:
    """Of the rules that keep to ``rate`` an hour, those that find most seizures and most of each.

    The usual rules come first, and win a tie. None if no threshold keeps to the rate.
    """
    hours = scored_hours(recordings)
    most_false_s = _MOST_FALSE_SHARE * sum(np.sum(c == BACKGROUND).item() for _, c in recordings)

    def is_quiet(settings: EventSettings) -> bool:
        count = _count(recordings, settings, window_s)
        return bool(count.false_alarms <= rate * hours and count.false_s <= most_false_s)

    counts, smoothings_s = {}, (smoothing_s,) if smoothing_s else _SMOOTHINGS_S
    for rules in product(_RELEASE_RATIOS, smoothings_s, _MIN_DURATIONS_S):
        candidates = [EventSettings(threshold, *rules) for threshold in _THRESHOLDS]
        for lowest in candidates[bisect_left(candidates, True, key=is_quiet) :][:1]:
            counts[lowest] = _count(recordings, lowest, window_s)
    if not counts:
        return None
    best = max(counts, key=lambda each: counts[each].seizures_found + counts[each].seconds_found)
    return TunedRules(best, hours, counts[best].false_alarms / hours, counts[best].seizures_found)


def rules_for_rate(
    recordings: Sequence[HeldOut],
    rate: float,
    window_s: int,
    usual_threshold: float,
    say: Say,
    smoothing_s: int | None = None,
) -> TunedRules | None:
    """It says what it chose, or why it could not. ``recordings`` is empty if they are too short."""
    rules = tuned_rules(recordings, rate, window_s, smoothing_s) if recordings else None
    lack = f"that takes {hours_needed(rate):.3g} h of held-out EEG, with a seizure in it"
    lack = "no threshold was that quiet" if recordings else lack
    unset = f"Threshold {usual_threshold:.2f}. It is not set for {rate:g} false alarms an hour"
    say(_describe(rules, rate) if rules else f"{unset}: {lack}.")
    return rules


def scored_hours(recordings: Sequence[HeldOut]) -> float:
    return float(sum(np.sum(np.isfinite(p) & (c != LEFT_OUT)) for p, c in recordings) / 3600)


def _describe(rules: TunedRules, rate: float) -> str:
    events = rules.events
    return (
        f"For {rate:g} false alarms an hour: threshold {events.threshold:.2f}, "
        f"{events.smoothing_s} s of smoothing and events of {events.min_duration_s} s or more. In "
        f"the {rules.hours:.1f} h that chose them, they gave {rules.false_alarms_per_hour:.2f} an "
        f"hour and found {rules.sensitivity:.0%} of the seizures."
    )


def _count(recordings: Sequence[HeldOut], settings: EventSettings, window_s: int) -> _Count:
    """As ``evaluate`` counts: an alarm on seizure or on disputed seconds is not false."""
    false_alarms, false_s, found = 0, 0, []
    for probability, classes in recordings:
        detected = np.zeros(len(classes), np.bool_)
        for event in replay(probability, settings, window_s)[1]:
            span = slice(int(event.onset), int(event.onset + event.duration))
            detected[span] = True
            false_alarms += bool(np.all(classes[span] == BACKGROUND))
        false_s += int(np.sum(detected & (classes == BACKGROUND)))
        found += [detected[first:stop] for first, stop in stretches(classes == SEIZURE)]
    shares = np.mean([each.any() for each in found]), np.concatenate(found).mean()
    return _Count(false_alarms, false_s, *map(float, shares))
