"""The default method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from cotside_trainer.method.method import Choices, Flag
from cotside_trainer.recipes.enriched.method import FOLLOWS_THE_DATA, LOW_RATE, Enriched, quick

if TYPE_CHECKING:
    from cotside.model.bundle import Bundle
    from cotside_trainer.data.cases import Case
    from cotside_trainer.method.network import Network
    from cotside_trainer.method.plan import Plan
    from cotside_trainer.recipes.enriched.pupils import Pupil


def _model_path(model: str | Path) -> Path:
    from cotside.model.bundle import locate_bundle

    return locate_bundle(model).absolute()


@dataclass(frozen=True)
class _Default(Enriched):
    init: Path | None = Flag(
        'fine-tune this bundle, or "default".', (), "MODEL", _model_path, is_exclusive=True
    ).field()

    def choose(self, usual: Choices, cases: Sequence[Case]) -> Choices:
        from cotside_trainer.methods.default.initial_model import InitialModel

        if self.init:
            start = InitialModel.open(self.init)
            usual = replace(usual, schedule=start.fitting(usual.schedule), start=start.bundle)
        return super().choose(usual, cases)

    def load_start(self, network: Network) -> Bundle | None:
        from cotside_trainer.methods.default.initial_model import InitialModel

        return InitialModel.open(self.init).load_into(network) if self.init else None

    def pupils(self, network: Network, plan: Plan) -> dict[str, Pupil]:
        from cotside_trainer.methods.default.distilling import pupils_of

        return pupils_of(network, is_tuning=bool(plan.init))


def _network() -> type[Network]:
    from cotside_trainer.methods.default.ensemble import Ensemble

    return Ensemble


DEFAULT = _Default(
    name="default",
    description="A small convolutional network that learned from real and simulated discharges.",
    front_end=replace(LOW_RATE, ecg_resp=True),
    shortest_window_s=16,
    features="framed-network",
    network=_network,
    has_fixed_window=True,
    head="logistic",
    presets={"paper": FOLLOWS_THE_DATA, "quick": quick(FOLLOWS_THE_DATA, width=24)},
)
