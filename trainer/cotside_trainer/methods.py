"""The methods that can be trained. This module loads no training library."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING

from cotside.stream.settings import FrontEndSettings

if TYPE_CHECKING:
    from cotside_trainer.networks.ansari import AnsariCnn

PRESETS = ("paper", "quick")


@dataclass(frozen=True)
class Schedule:
    """How long and how hard to fit. An epoch is shorter than ``max_steps`` if the data are few."""

    max_epochs: int
    max_steps: int
    patience: int
    augment: bool
    forest_windows: int
    validation_windows: int
    batch_size: int = 20
    learning_rate: float = 3e-3


@dataclass(frozen=True)
class Method:
    description: str
    front_end: FrontEndSettings
    shortest_window_s: int
    network: str
    head: str
    presets: Mapping[str, Schedule]

    def network_class(self) -> "type[AnsariCnn]":
        module, name = self.network.split(".")
        found: type[AnsariCnn] = getattr(import_module(f"cotside_trainer.networks.{module}"), name)
        return found


_CNN_RF = Method(
    description="The convolutional network of Ansari et al. (2019) with a random forest.",
    front_end=FrontEndSettings(band_hz=(0.5, 15.0), filter_order=3, sfreq=30, window_s=90),
    shortest_window_s=29,  # Its layers reach across 859 samples.
    network="ansari.AnsariCnn",
    head="forest",
    presets={
        "paper": Schedule(
            max_epochs=60,
            max_steps=1500,
            patience=8,
            augment=False,
            forest_windows=30_000,
            validation_windows=6000,
        ),
        "quick": Schedule(
            max_epochs=8,
            max_steps=25,
            patience=4,
            augment=True,
            forest_windows=1000,
            validation_windows=300,
        ),
    },
)

METHODS = {
    "cnn-rf": _CNN_RF,
    "cnn": replace(
        _CNN_RF,
        description="The convolutional network of Ansari et al. (2019) with its own classifier.",
        head="identity",
    ),
}
