"""From a trained ensemble to decisions: its curve, its threshold and its rules for events."""

from collections.abc import Sequence

import numpy as np

from cotside.labels.labels import LEFT_OUT, SEIZURE
from cotside.support.console import Say
from cotside.support.progress import tracked
from cotside_trainer.data.cases import Case
from cotside_trainer.data.windows import RecordingWindows, WindowSet
from cotside_trainer.heads import calibration, event_rules
from cotside_trainer.heads.false_alarms import FALSE_ALARMS_AN_HOUR, hours_needed
from cotside_trainer.heads.linear import LogisticHead
from cotside_trainer.method.head import EVEN_ODDS, TunedRules
from cotside_trainer.method.plan import Plan
from cotside_trainer.methods.default.ensemble import Ensemble
from cotside_trainer.methods.default.held_out_scores import recent_log_odds, unsmoothed_trace
from cotside_trainer.methods.default.start import Start

_UNCALIBRATED_WINDOWS = 50  # Only for the error that the run reports.


def fit_calibration(
    network: Ensemble, windows: WindowSet, are_new: bool, plan: Plan, start: Start | None, say: Say
) -> LogisticHead:
    most = plan.schedule.validation_windows if are_new else _UNCALIBRATED_WINDOWS
    indices, weights = windows.spread(most)
    labels, datasets = windows.labels[indices], windows.datasets[indices]
    log_odds = recent_log_odds(network, windows, indices, plan.front_end.window_s)
    own = datasets == plan.choices.get("--calibrate-on", "")
    if not (has_target := len(set(labels[own])) > 1):
        own[:] = True
    balanced = weights[own] / np.bincount(labels[own], weights[own])[labels[own]]
    curve = calibration.fit_curve(log_odds[own], labels[own], balanced) if are_new else None
    if curve is not None and curve[0] > 0:
        groups = np.unique(datasets, return_inverse=True)[1]
        threshold = calibration.quiet_threshold(
            calibration.smoothed(curve, log_odds), labels, weights, groups
        )
        whose = datasets[own][0] if has_target else "all the data"
        say(f"Calibrated on held-out patients of {whose}.")
    else:
        curve, threshold = (
            (start.curve, start.threshold) if start else (calibration.UNCALIBRATED, EVEN_ODDS)
        )
        kept = "the first model's calibration is kept" if start else "it stays uncalibrated"
        say(f"These patients are too few to calibrate the model on, so {kept}.")
    is_wrong = (calibration.smoothed(curve, log_odds) >= EVEN_ODDS) != labels
    return LogisticHead(
        curve, threshold=threshold, error=float(np.average(is_wrong, weights=weights))
    )


def wanted_rate(plan: Plan) -> float:
    """Of false alarms an hour."""
    return float(plan.choices.get("--false-alarms", FALSE_ALARMS_AN_HOUR))


def fit_rules(
    network: Ensemble,
    head: LogisticHead,
    held_out: Sequence[tuple[Case, RecordingWindows]],
    plan: Plan,
    say: Say,
) -> TunedRules | None:
    """On the data set to calibrate on if it has the hours and a seizure, or else on all."""
    rate = wanted_rate(plan)
    own = [pair for pair in held_out if pair[0].dataset == plan.choices.get("--calibrate-on")]
    needed = hours_needed(rate)
    lack = f"that takes {needed:.3g} h of held-out EEG, with a seizure in it"
    for pairs in (own, held_out):
        labels = np.concatenate([[], *(source.classes for _, source in pairs)])
        if np.sum(labels != LEFT_OUT) < 3600 * needed or SEIZURE not in labels:
            continue
        recordings = [
            event_rules.HeldOut(
                unsmoothed_trace(network, head.coefficients, source, plan), case.classes
            )
            for case, source in tracked(pairs, "Scoring held-out patients", len(pairs))
        ]
        if rules := event_rules.tuned_rules(recordings, rate, plan.front_end.window_s):
            say(event_rules.describe_rules(rules, rate))
            return rules
        lack = "no threshold was that quiet"
        break
    say(f"Threshold {head.threshold:.2f}. It is not set for {rate:g} false alarms an hour: {lack}.")
    return None
