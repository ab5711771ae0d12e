"""The methods that can be trained. This module loads no training library."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING

from cotside.features import bands
from cotside.stream.settings import FrontEndSettings

if TYPE_CHECKING:
    from cotside_trainer.networks.ansari import AnsariCnn

PRESETS = ("paper", "quick")
ALL_BANDS = "all"
BAND_CHOICES = (*bands.BANDS_HZ, ALL_BANDS)


@dataclass(frozen=True)
class Schedule:
    """How long and how hard to fit. An epoch is shorter than ``max_steps`` if the data are few."""

    forest_windows: int
    validation_windows: int
    max_epochs: int = 0
    max_steps: int = 0
    patience: int = 0
    augment: bool = False
    batch_size: int = 20
    learning_rate: float = 3e-3


@dataclass(frozen=True)
class Method:
    """``features`` and ``head`` name parts of the runtime; ``network`` is a module and a class."""

    description: str
    front_end: FrontEndSettings
    shortest_window_s: int
    features: str
    head: str
    presets: Mapping[str, Schedule]
    network: str = ""

    def network_class(self) -> "type[AnsariCnn]":
        module, name = self.network.split(".")
        found: type[AnsariCnn] = getattr(import_module(f"cotside_trainer.networks.{module}"), name)
        return found


_CNN_RF = Method(
    description="The convolutional network of Ansari et al. (2019) with a random forest.",
    front_end=FrontEndSettings(bands_hz=((0.5, 15.0),), filter_order=3, sfreq=30, window_s=90),
    shortest_window_s=29,  # Its layers reach across 859 samples.
    features="network",
    network="ansari.AnsariCnn",
    head="forest",
    presets={
        "paper": Schedule(
            max_epochs=60,
            max_steps=1500,
            patience=8,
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
    "student-t": Method(
        description="The non-Gaussianity 1/ν of Furui et al. (2021).",
        front_end=bands.FRONT_END,
        shortest_window_s=1,
        features="student-t",
        head="logistic",
        presets={"paper": Schedule(30_000, 6000), "quick": Schedule(3000, 1000)},
    ),
}
