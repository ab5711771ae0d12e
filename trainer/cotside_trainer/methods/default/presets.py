"""The default method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from cotside.conditioning.settings import FrontEndSettings
from cotside.support.errors import check_option
from cotside.support.numbers import whole_number
from cotside_trainer.heads.false_alarms import FALSE_ALARMS_AN_HOUR, alarm_rate
from cotside_trainer.method.method import Choices, Flag, Method, Recipe
from cotside_trainer.method.plan import Schedule
from cotside_trainer.methods.default.growth import steps_for, with_steps

if TYPE_CHECKING:
    from cotside_trainer.data.cases import Case
    from cotside_trainer.method.network import Network

LOW_RATE = FrontEndSettings(bands_hz=((0.5, 14.0),), filter_order=2, sfreq=32, window_s=16)
_FOLLOWS_THE_DATA = Schedule(
    head_windows=0,
    validation_windows=4000,
    batch_size=96,
    learning_rate=4e-3,
    weight_decay=0.05,
    revision=2,
)


def _model_path(model: str | Path) -> Path:
    from cotside.model.bundle import locate_bundle

    return locate_bundle(model).absolute()


@dataclass(frozen=True)
class _Default(Method):
    """Its paths are absolute, as other processes open them from other folders."""

    init: Path | None = Flag(
        'fine-tune this bundle, or "default".', (), "MODEL", _model_path, is_exclusive=True
    ).field()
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

    def choose(self, usual: Choices, cases: Sequence[Case]) -> Choices:
        from cotside.labels.labels import LEFT_OUT
        from cotside_trainer.methods.default.body_signals import digest_of
        from cotside_trainer.methods.default.start import Start

        if self.calibrate_on:
            check_option("data set", self.calibrate_on, dict.fromkeys(c.dataset for c in cases))
        given = {"--calibrate-on": self.calibrate_on, "--false-alarms": self.false_alarms}
        given["--artefacts"] = digest_of(self.artefacts) if self.artefacts else None
        stored = {flag: str(value) for flag, value in given.items() if value}
        start = Start.open(self.init) if self.init else None
        schedule = start.fitting(usual.schedule) if start else usual.schedule
        hours = sum(int((case.classes != LEFT_OUT).sum()) for case in cases) / 3600
        n_usual = schedule.max_epochs * schedule.max_steps or steps_for(
            hours, is_tuning=bool(start)
        )
        if self.steps or not schedule.max_epochs:
            schedule = with_steps(schedule, self.steps or n_usual)
        if self.steps and self.steps < n_usual:
            shortcut = f"--steps {self.steps} in place of about {n_usual:,}"
            usual = replace(usual, shortcuts=(shortcut,))
        return replace(
            usual, schedule=schedule, stored=stored, start=start.bundle if start else None
        )

    def recipe(self) -> Recipe:
        from cotside_trainer.methods.default.fit_ensemble import fit_ensemble
        from cotside_trainer.methods.default.pace import ensemble_pace

        return Recipe(partial(fit_ensemble, self.init, self.artefacts), ensemble_pace)


def _network() -> type[Network]:
    from cotside_trainer.methods.default.ensemble import Ensemble

    return Ensemble


DEFAULT = _Default(
    name="default",
    description="Small convolutional networks that learned from real and simulated discharges.",
    front_end=replace(LOW_RATE, ecg_resp=True),
    shortest_window_s=16,
    features="framed-network",
    network=_network,
    has_fixed_window=True,
    head="logistic",
    presets={
        "paper": _FOLLOWS_THE_DATA,
        "quick": replace(
            _FOLLOWS_THE_DATA, max_epochs=2, max_steps=50, width=24, validation_windows=1000
        ),
    },
)
