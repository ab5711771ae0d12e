"""Training the ensemble, and calibrating it on patients that none of its members has seen."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from cotside.labels.labels import LEFT_OUT
from cotside.recording.options import ReadOptions
from cotside.support import phrases
from cotside.support.console import Say
from cotside_trainer.data.cases import Case
from cotside_trainer.data.split import TooFewPatientsError, count_having, hold_out, stratify
from cotside_trainer.data.windows import RecordingWindows, WindowSet
from cotside_trainer.heads.false_alarms import hours_needed
from cotside_trainer.method.head import Fitted, TunedRules
from cotside_trainer.method.network import Size
from cotside_trainer.method.plan import Plan, Schedule
from cotside_trainer.method.run import Run
from cotside_trainer.methods.default.body_signals import body_signals
from cotside_trainer.methods.default.ensemble import N_MEMBERS, Ensemble
from cotside_trainer.methods.default.examples import Additions
from cotside_trainer.methods.default.fit_decision import fit_calibration, fit_rules, wanted_rate
from cotside_trainer.methods.default.fit_member import fit_member
from cotside_trainer.methods.default.mining import searched_share
from cotside_trainer.methods.default.sources import source_weights
from cotside_trainer.methods.default.start import Start
from cotside_trainer.networks.batches import best_device

_DISCHARGES_PER_STEP, _MOST_DISCHARGES = 25, 16_000
_FEWEST_PATIENTS = 4


def fit_ensemble(
    init: Path | None,
    artefacts: Path | None,
    run: Run,
    cases: Sequence[Case],
    reading: ReadOptions,
    say: Say,
) -> Fitted:
    """Without validation windows it trains on everyone, and leaves calibration to the caller."""
    plan, sources = run.record.plan, [s for s in run.sources() if np.any(s.classes != LEFT_OUT)]
    schedule, held_out = plan.schedule, _held_out(sources, plan)
    start = Start.open(init) if init else None
    torch.manual_seed(plan.seed)
    network = Ensemble(
        Size(sources[0].cached.framing.per_second, schedule.width, schedule.revision)
    )
    if start:
        start.load_into(network)
    network.to(best_device())
    seen = [case for case in cases if case.patient not in held_out]
    body = body_signals(seen, reading, artefacts, plan.front_end)
    n_steps = schedule.max_epochs * schedule.max_steps
    additions = Additions.draw(count_discharges(schedule), body, plan.front_end, plan.seed)
    training = _weighed([s for s in sources if s.patient not in held_out], plan)
    for number, member in enumerate(network.each, start=1):
        fit_member(member, number, training, additions, plan, run.checkpoint(f"member-{number}"))
    say(
        f"Trained {N_MEMBERS} networks on the {best_device().type.upper()}, for {n_steps:,} steps "
        f"each. Each searched {searched_share(training, plan):.0%} of the background for its "
        f"hardest windows, and saw {phrases.count(len(body), 'piece')} of real ECG and breathing."
    )
    tested = _weighed([s for s in sources if s.patient in held_out], plan) if held_out else training
    head = fit_calibration(network, tested, bool(held_out), plan, start, say)
    pairs = [pair for pair in zip(cases, run.sources(), strict=True) if pair[0].patient in held_out]
    if rules := fit_rules(network, head, pairs, plan, say):
        head = replace(head, threshold=rules.events.threshold)
    elif start and np.array_equal(head.coefficients, start.curve):
        rules = TunedRules(start.bundle.manifest.events)
    return Fitted(network.eval(), head, tuple(sorted(held_out)), rules=rules)


def count_discharges(schedule: Schedule) -> int:
    return min(schedule.max_epochs * schedule.max_steps * _DISCHARGES_PER_STEP, _MOST_DISCHARGES)


def _held_out(sources: Sequence[RecordingWindows], plan: Plan) -> set[str]:
    """Nobody, if too few patients have each class.

    Fine-tuning also needs the hours to count false alarms in. A threshold from a few minutes is
    far worse than the one that the first model already has.
    """
    strata = stratify(sources)
    n_seizure, n_background = count_having(strata.values())
    if not n_background:
        raise TooFewPatientsError(
            "no window is wholly background, to which simulated seizures could be added; "
            "add a recording with at least 16 s of it"
        )
    is_wanted = (
        plan.schedule.validation_windows and min(n_seizure, n_background) >= _FEWEST_PATIENTS
    )
    held_out = hold_out(strata, plan.seed) if is_wanted else set()
    labelled_s = sum(np.sum(s.classes != LEFT_OUT) for s in sources if s.patient in held_out)
    if plan.init and labelled_s < 3600 * hours_needed(wanted_rate(plan)):
        return set()
    return held_out


def _weighed(sources: Sequence[RecordingWindows], plan: Plan) -> WindowSet:
    windows = WindowSet(sources)
    windows.weights = source_weights(windows, plan.choices.get("--calibrate-on"))
    return windows
