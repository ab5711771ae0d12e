"""What training the ensemble costs: simulated waves, each member's epochs, and calibration."""

from dataclasses import replace
from pathlib import Path

from cotside_trainer.data.split import VALIDATION_SHARE
from cotside_trainer.method.costs import Cost, timed_line
from cotside_trainer.method.plan import Schedule
from cotside_trainer.method.rehearsal import Pace, Rehearsal
from cotside_trainer.methods.default.body_signals import body_signals
from cotside_trainer.methods.default.ensemble import N_MEMBERS, Ensemble
from cotside_trainer.methods.default.examples import Additions
from cotside_trainer.methods.default.fit_ensemble import count_discharges
from cotside_trainer.methods.default.fit_member import fit_member

_N_EPOCHS = 2  # The first one searches no background.
_FEWEST_DISCHARGES, _N_WINDOWS = 50, 1600
_BYTES_PER_WEIGHT = 4


def ensemble_pace(rehearsal: Rehearsal) -> Pace:
    plan, network, windows = rehearsal.plan, rehearsal.network, rehearsal.windows(_N_WINDOWS)
    assert isinstance(network, Ensemble)
    no_body = body_signals([], rehearsal.entry.reading, None, plan.front_end)

    def simulate(n_discharges: int, _: Path | None = None) -> Additions:
        return Additions.draw(n_discharges, no_body, plan.front_end, plan.seed)

    def fit(n_steps: int, folder: Path) -> None:
        brief = replace(plan.schedule, max_epochs=_N_EPOCHS, max_steps=n_steps)
        member, checkpoint = network.each[0], folder / "member.pt"
        fit_member(member, 1, windows, additions, replace(plan, schedule=brief), checkpoint)

    additions, reading = simulate(_FEWEST_DISCHARGES), rehearsal.reading_a_window
    waves = timed_line(simulate, _FEWEST_DISCHARGES, count_discharges(plan.schedule))
    epochs = timed_line(fit, 2, plan.schedule.max_steps)

    def pace(schedule: Schedule, n_windows: int) -> Cost:
        member_s = epochs(schedule.max_steps).seconds * schedule.max_epochs / _N_EPOCHS
        n_held_out = VALIDATION_SHARE * n_windows * bool(schedule.validation_windows)
        # Windows are read one by one to calibrate, and share their frames to choose the rules.
        n_read = min(schedule.validation_windows, n_held_out) + n_held_out / plan.front_end.window_s
        members = Cost(N_MEMBERS * member_s, n_bytes=_BYTES_PER_WEIGHT * network.count_parameters())
        return waves(count_discharges(schedule)) + members + reading * n_read

    return pace
