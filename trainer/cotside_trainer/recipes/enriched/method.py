"""A method that the enriched recipe trains, and how any network's method becomes one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from cotside.conditioning.settings import FrontEndSettings
from cotside.support.errors import check_option
from cotside.support.numbers import whole_number
from cotside_trainer.heads.false_alarms import FALSE_ALARMS_AN_HOUR, alarm_rate
from cotside_trainer.method.method import Choices, Flag, Method, Recipe
from cotside_trainer.method.plan import Plan, Schedule
from cotside_trainer.recipes.enriched.growth import REVISION, steps_for, with_steps

if TYPE_CHECKING:
    from cotside.model.bundle import Bundle
    from cotside_trainer.data.cases import Case
    from cotside_trainer.method.network import Network
    from cotside_trainer.recipes.enriched.pupils import Pupil

RECIPES = SUPERVISED, ENRICHED = "supervised", "enriched"
LOW_RATE = FrontEndSettings(bands_hz=((0.5, 14.0),), filter_order=2, sfreq=32, window_s=16)
FOLLOWS_THE_DATA = Schedule(
    head_windows=0,
    validation_windows=4000,
    batch_size=96,
    learning_rate=4e-3,
    weight_decay=0.05,
    revision=REVISION,
)
Kind = TypeVar("Kind", bound="Enriched")


@dataclass(frozen=True)
class Enriched(Method):
    """It takes ``step_share`` times the usual steps, and may be ``a_form`` of a supervised method.

    Its paths are absolute, as other processes open them from other folders.
    """

    step_share: float = 1.0
    is_a_form: bool = False
    calibrate_on: str | None = Flag(
        "the DATA folder that is most like your patients.", (), "NAME", lambda d: Path(d).name
    ).field()
    steps: int | None = Flag(
        "for each network; by default they follow the data.",
        (),
        "N",
        lambda n: whole_number("--steps", n, 2),
    ).field()
    false_alarms: float | None = Flag(
        f"how many an hour to allow; by default {FALSE_ALARMS_AN_HOUR}.", (), "RATE", alarm_rate
    ).field()
    artefacts: Path | None = Flag(
        "ECG and respiration recordings to mix in.", (), "DIR", lambda d: Path(d).absolute()
    ).field()

    @classmethod
    def form_of(cls: type[Kind], method: Method, width: int = 0, **changes: Any) -> Kind:
        """Of a method whose network learns by gradient descent."""
        kept: dict[str, Any] = {each.name: getattr(method, each.name) for each in fields(Method)}
        full = replace(FOLLOWS_THE_DATA, width=width)
        presets = {"paper": full, "quick": quick(full)}
        kept |= {"presets": presets, "head": "logistic", "front_ends": {}, "parts": ()}
        return cls(**(kept | changes), is_a_form=True)

    def choose(self, usual: Choices, cases: Sequence[Case]) -> Choices:
        from cotside.labels.labels import LEFT_OUT
        from cotside_trainer.recipes.enriched.body_signals import digest_of

        if self.calibrate_on:
            check_option("data set", self.calibrate_on, dict.fromkeys(c.dataset for c in cases))
        given = {"--calibrate-on": self.calibrate_on, "--false-alarms": self.false_alarms}
        given["--artefacts"] = digest_of(self.artefacts) if self.artefacts else None
        given["--recipe"] = ENRICHED if self.is_a_form else None
        stored = {flag: str(value) for flag, value in given.items() if value}
        schedule, front_end = usual.schedule, usual.front_end
        hours = sum(int((case.classes != LEFT_OUT).sum()) for case in cases) / 3600
        n_usual = schedule.max_epochs * schedule.max_steps or steps_for(
            hours, self.step_share, is_tuning=bool(usual.start)
        )
        if self.steps or not schedule.max_epochs:
            schedule = with_steps(schedule, self.steps or n_usual)
        if self.steps and self.steps < n_usual:
            shortcut = f"--steps {self.steps} in place of about {n_usual:,}"
            usual = replace(usual, shortcuts=(shortcut,))
        cancels = front_end.can_cancel_lines and schedule.revision >= REVISION
        front_end = replace(front_end, cancels_lines=cancels)
        return replace(usual, front_end=front_end, schedule=schedule, stored=stored)

    def load_start(self, network: Network) -> Bundle | None:
        """Give the network the weights of the model from which training goes on, if any."""
        return None

    def pupils(self, network: Network, plan: Plan) -> dict[str, Pupil]:
        """What is trained, one after the other, by name."""
        from cotside_trainer.recipes.enriched.pupils import pupil_for

        return {name: pupil_for(each, plan.front_end) for name, each in network.stages().items()}

    def recipe(self) -> Recipe:
        from cotside_trainer.recipes.enriched.fit_enriched import fit_enriched
        from cotside_trainer.recipes.enriched.time_estimate import enriched_estimate

        return Recipe(
            partial(fit_enriched, self.build, self.load_start, self.pupils, self.artefacts),
            partial(enriched_estimate, self.pupils),
        )


def quick(schedule: Schedule, **changes: Any) -> Schedule:
    return replace(schedule, max_epochs=2, max_steps=50, validation_windows=1000, **changes)
