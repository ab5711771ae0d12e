"""What the enriched recipe costs: simulated waves, each network's epochs, and calibration."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from cotside_trainer.data.split import VALIDATION_SHARE
from cotside_trainer.method.costs import Cost, timed_line, total
from cotside_trainer.method.plan import Schedule
from cotside_trainer.method.rehearsal import CostEstimate, Rehearsal
from cotside_trainer.recipes.enriched.banks import Additions
from cotside_trainer.recipes.enriched.body_signals import body_signals
from cotside_trainer.recipes.enriched.fit_enriched import Pupils
from cotside_trainer.recipes.enriched.fit_pupil import fit_pupil
from cotside_trainer.recipes.enriched.material import Material, count_discharges
from cotside_trainer.recipes.enriched.pupils import Pupil

_N_EPOCHS = 2  # The first one searches no background.
_FEWEST_DISCHARGES, _N_WINDOWS = 50, 1600
_BYTES_PER_WEIGHT = 4


def enriched_estimate(pupils_of: Pupils, rehearsal: Rehearsal) -> CostEstimate:
    plan, network, windows = rehearsal.plan, rehearsal.network, rehearsal.windows(_N_WINDOWS)
    assert network
    no_body = body_signals([], rehearsal.entry.reading, None, plan.front_end)

    def simulate(n_discharges: int, _: Path | None = None) -> Additions:
        return Additions.draw(n_discharges, no_body, plan)

    def fit(pupil: Pupil, n_steps: int, folder: Path) -> None:
        brief = replace(plan.schedule, max_epochs=_N_EPOCHS, max_steps=n_steps)
        material = Material(replace(plan, schedule=brief), windows, additions)
        fit_pupil(pupil, 1, material, folder / "pupil.pt")

    additions, reading = simulate(_FEWEST_DISCHARGES), rehearsal.reading_a_window
    waves = timed_line(simulate, _FEWEST_DISCHARGES, count_discharges(plan))
    pupils = pupils_of(network, plan).values()
    kinds = {(type(each), type(each.network)): each for each in pupils}  # Each is timed once.
    epochs = {k: timed_line(partial(fit, p), 2, plan.schedule.max_steps) for k, p in kinds.items()}

    def cost_of(schedule: Schedule, n_windows: int) -> Cost:
        brief = total(epochs[type(p), type(p.network)](schedule.max_steps) for p in pupils)
        n_held_out = VALIDATION_SHARE * n_windows * bool(schedule.validation_windows)
        # Windows are read one by one to calibrate, and share their frames to choose the rules.
        n_read = min(schedule.validation_windows, n_held_out) + n_held_out / plan.front_end.window_s
        n_bytes = _BYTES_PER_WEIGHT * network.count_parameters()
        fitting = Cost(brief.seconds * schedule.max_epochs / _N_EPOCHS, n_bytes=n_bytes)
        return (
            waves(count_discharges(replace(plan, schedule=schedule))) + fitting + reading * n_read
        )

    return cost_of
