"""From a trained network to decisions: its head, its threshold and its rules for events."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from cotside.labels.labels import BACKGROUND, LEFT_OUT, SEIZURE
from cotside.model.bundle import Bundle
from cotside.support.console import Say
from cotside.support.progress import tracked
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.windows import RecordingWindows, WindowSet
from cotside_trainer.heads import calibration, event_rules
from cotside_trainer.heads.calibrated_forest import CalibratedForestHead
from cotside_trainer.heads.false_alarms import FALSE_ALARMS_AN_HOUR, hours_needed
from cotside_trainer.heads.linear import LogisticHead
from cotside_trainer.method.head import EVEN_ODDS, Fitted, TunedRules
from cotside_trainer.method.network import FramedNetwork, Network
from cotside_trainer.method.plan import Plan
from cotside_trainer.method.run import LABELS, Run
from cotside_trainer.recipes.enriched.grow_forest import grow_forest
from cotside_trainer.recipes.enriched.growth import REVISION
from cotside_trainer.recipes.enriched.held_out_scores import Scorer
from cotside_trainer.recipes.enriched.material import Material, weighed

_UNCALIBRATED_WINDOWS = 50  # Only for the error that the run reports.
_FEWER_CHANNELS, _HIGH_QUANTILE = (1, 2, 4, 8), 0.98


def fit_decision(
    network: Network,
    run: Run,
    material: Material,
    held_out: Collection[str],
    start: Bundle | None,
    say: Say,
) -> Fitted:
    plan, grown = run.record.plan, None
    if plan.head == "calibrated-forest":
        assert isinstance(network, FramedNetwork)
        grown = grow_forest(network, material)
    scorer = Scorer(network, plan.front_end.window_s, grown.log_odds if grown else None)
    tested = weighed(run, held_out) if held_out else material.windows
    first = LogisticHead.of(start) if start else None
    head = _calibration(scorer, tested, bool(held_out), plan, first, say)
    if rules := _rules(scorer, head, run, held_out, say):
        head = replace(head, threshold=rules.events.threshold)
    elif start and first and np.array_equal(head.coefficients, first.coefficients):
        rules = TunedRules(start.manifest.events)
    head = CalibratedForestHead(grown.trees, **vars(head)) if grown else head
    return Fitted(network.eval(), head, tuple(sorted(held_out)), rules=rules)


def wanted_rate(plan: Plan) -> float:
    """Of false alarms an hour."""
    return float(plan.choices.get("--false-alarms", FALSE_ALARMS_AN_HOUR))


def _calibration(
    scorer: Scorer,
    windows: WindowSet,
    are_new: bool,
    plan: Plan,
    first: LogisticHead | None,
    say: Say,
) -> LogisticHead:
    most = plan.schedule.validation_windows if are_new else _UNCALIBRATED_WINDOWS
    indices, weights = windows.spread(most)
    labels, datasets = windows.labels[indices], windows.datasets[indices]
    log_odds = scorer.recent(windows, indices)
    own = datasets == plan.choices.get("--calibrate-on", "")
    if not (has_target := len(set(labels[own])) > 1):
        own[:] = True
    balanced, groups = np.zeros(len(labels)), np.unique(datasets, return_inverse=True)[1]
    balanced[own] = weights[own] / np.bincount(labels[own], weights[own])[labels[own]]
    if are_new and (
        found := calibration.curve_and_threshold(log_odds, labels, weights, groups, balanced)
    ):
        curve, threshold = found
        head, is_quiet = LogisticHead(curve, threshold=threshold), labels == BACKGROUND
        if plan.schedule.revision >= REVISION and not plan.front_end.channels:
            shifts = _shifts(scorer, windows, indices[is_quiet], log_odds[is_quiet])
            head = replace(head, shifts=curve[0] * shifts)
        whose = datasets[own][0] if has_target else "all the data"
        say(f"Calibrated on held-out patients of {whose}.")
    else:
        head = first or LogisticHead(calibration.UNCALIBRATED)
        kept = "the first model's calibration is kept" if first else "it stays uncalibrated"
        say(f"These patients are too few to calibrate the model on, so {kept}.")
    is_wrong = (calibration.smoothed(head.coefficients, log_odds) >= EVEN_ODDS) != labels
    return replace(head, error=float(np.average(is_wrong, weights=weights)))


def _shifts(scorer: Scorer, windows: WindowSet, background: Integers, log_odds: Floats) -> Floats:
    """With these, background on fewer channels scores high as seldom as on all of them."""

    def high(recent: Floats) -> float:
        return float(np.quantile(np.nanmean(recent, axis=1), _HIGH_QUANTILE))

    n_usual = int(np.median([len(windows[index]) for index in background.tolist()]))
    measured = {
        n_channels: high(log_odds) - high(scorer.recent(windows, background, n_channels))
        for n_channels in _FEWER_CHANNELS
        if n_channels < n_usual
    }
    return calibration.channel_shifts({**measured, n_usual: 0.0})


def _rules(
    scorer: Scorer, head: LogisticHead, run: Run, held_out: Collection[str], say: Say
) -> TunedRules | None:
    """On the data set to calibrate on if it has the hours and a seizure, or else on all."""
    plan, classes = run.record.plan, run.arrays(LABELS)
    rate, sources = wanted_rate(plan), [s for s in run.sources() if s.patient in held_out]
    own = [each for each in sources if each.dataset == plan.choices.get("--calibrate-on")]
    used = next((each for each in (own, sources) if _are_enough(each, rate)), [])
    recordings = [
        event_rules.HeldOut(scorer.unsmoothed_trace(head, source), classes[source.cached.key])
        for source in (tracked(used, "Scoring held-out patients", len(used)) if used else ())
    ]
    return event_rules.rules_for_rate(
        recordings, rate, plan.front_end.window_s, head.threshold, say
    )


def _are_enough(sources: list[RecordingWindows], rate: float) -> bool:
    labels = np.concatenate([[], *(source.classes for source in sources)])
    return bool(np.sum(labels != LEFT_OUT) >= 3600 * hours_needed(rate) and SEIZURE in labels)
