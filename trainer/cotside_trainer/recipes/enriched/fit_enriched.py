"""Training a network by the enriched recipe, and calibrating it on patients that it never saw."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import torch

from cotside.conditioning.settings import FrontEndSettings
from cotside.labels.labels import LEFT_OUT
from cotside.model.bundle import Bundle
from cotside.recording.options import ReadOptions
from cotside.support import phrases
from cotside.support.console import Say
from cotside_trainer.data.cases import Case
from cotside_trainer.data.split import TooFewPatientsError, count_having, hold_out, stratify
from cotside_trainer.data.windows import RecordingWindows
from cotside_trainer.heads.false_alarms import hours_needed
from cotside_trainer.method.head import Fitted
from cotside_trainer.method.network import Network
from cotside_trainer.method.plan import Plan, Schedule
from cotside_trainer.method.run import Run
from cotside_trainer.networks.batches import best_device
from cotside_trainer.recipes.enriched.body_signals import body_signals
from cotside_trainer.recipes.enriched.fit_decision import fit_decision, wanted_rate
from cotside_trainer.recipes.enriched.fit_pupil import fit_pupil
from cotside_trainer.recipes.enriched.material import BODY, Material
from cotside_trainer.recipes.enriched.mining import searched_share
from cotside_trainer.recipes.enriched.pupils import Pupil

Pupils: TypeAlias = Callable[[Network, Plan], dict[str, Pupil]]
_FEWEST_PATIENTS = 4


def fit_enriched(
    build: Callable[[FrontEndSettings, Schedule], Network],
    load_start: Callable[[Network], Bundle | None],
    pupils_of: Pupils,
    artefacts: Path | None,
    run: Run,
    cases: Sequence[Case],
    reading: ReadOptions,
    say: Say,
) -> Fitted:
    """Without validation windows it trains on everyone, and leaves calibration to the caller."""
    plan, sources = run.record.plan, [s for s in run.sources() if np.any(s.classes != LEFT_OUT)]
    held_out = _held_out(sources, plan)
    torch.manual_seed(plan.seed)
    network = build(plan.front_end, plan.schedule)
    start = load_start(network)
    pupils = pupils_of(network.to(best_device()), plan)
    seen = [case for case in cases if case.patient not in held_out]
    body = body_signals(seen, reading, artefacts, plan.front_end)
    run.save_arrays(BODY, {"pieces": body})
    material = Material.of(run, held_out)
    for number, (name, pupil) in enumerate(pupils.items(), start=1):
        with network.scaffolded():
            fit_pupil(pupil, number, material, run.checkpoint(name), is_tuning=bool(start))
        pupil.network.zero_grad()  # Later stages then leave it as it is.
    n_steps = plan.schedule.max_epochs * plan.schedule.max_steps
    say(
        f"Trained {phrases.count(len(pupils), 'network')} on the {best_device().type.upper()}, "
        f"with a budget of {n_steps:,} steps. Each searched "
        f"{searched_share(material.windows, plan):.0%} of the background for its hardest windows, "
        f"and saw {phrases.count(len(body), 'piece')} of real ECG and breathing."
    )
    return fit_decision(network.eval(), run, material, held_out, start, say)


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
            f"add a recording with at least {plan.front_end.window_s} s of it"
        )
    is_wanted = (
        plan.schedule.validation_windows and min(n_seizure, n_background) >= _FEWEST_PATIENTS
    )
    held_out = hold_out(strata, plan.seed) if is_wanted else set()
    labelled_s = sum(np.sum(s.classes != LEFT_OUT) for s in sources if s.patient in held_out)
    if plan.init and labelled_s < 3600 * hours_needed(wanted_rate(plan)):
        return set()
    return held_out
