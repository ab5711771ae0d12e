"""The methods cnn-rf, cnn, features-1 to features-3 and heuristic."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from cotside.conditioning.settings import FrontEndSettings
from cotside.features.front_ends import CLASSIC_FRONT_END
from cotside_trainer.method.method import ALL_WINDOWS
from cotside_trainer.method.plan import Schedule
from cotside_trainer.recipes.enriched.method import Enriched
from cotside_trainer.recipes.supervised import Supervised

if TYPE_CHECKING:
    from cotside_trainer.method.head import Head
    from cotside_trainer.method.network import Network


def _network() -> type[Network]:
    from cotside_trainer.methods.ansari.network import AnsariCnn

    return AnsariCnn


def _levelled_network() -> type[Network]:
    from cotside_trainer.methods.ansari.network import LevelledCnn

    return LevelledCnn


def _heads() -> dict[str, type[Head]]:
    from cotside_trainer.methods.ansari.heads import ChannelForestHead, RulesHead

    return {"channel-forest": ChannelForestHead, "rules": RulesHead}


def _algorithm(number: int, features: str, head: str, shortest_window_s: int) -> Supervised:
    return Supervised(
        name=f"features-{number}",
        description=f"Algorithm {number} of Ansari et al. (2019): a forest on 55 classic features.",
        front_end=replace(CLASSIC_FRONT_END, montage="ansari-17" if number == 1 else "auto"),
        shortest_window_s=shortest_window_s,
        features=features,
        head=head,
        own_heads=_heads,
        presets={"paper": Schedule(6000, 1500), "quick": Schedule(600, 200)},
    )


def _with_enriched(method: Supervised, head: str) -> Supervised:
    enriched = Enriched.form_of(
        method,
        front_end=replace(method.front_end, window_s=16, ecg_resp=True),
        shortest_window_s=16,
        features="framed-network",
        network=_levelled_network,
        head=head,
        step_share=3,
    )
    return replace(method, enriched=enriched)


_CNN_RF = Supervised(
    name="cnn-rf",
    is_pruned=True,
    description="The convolutional network of Ansari et al. (2019) with a random forest.",
    front_end=FrontEndSettings(bands_hz=((0.5, 15.0),), filter_order=3, sfreq=30, window_s=90),
    shortest_window_s=29,  # Its layers reach across 859 samples.
    features="framed-network-8",
    network=_network,
    head="forest",
    presets={
        "paper": Schedule(30_000, 6000, max_epochs=60, max_steps=1500, patience=8),
        "quick": Schedule(1000, 300, max_epochs=8, max_steps=25, patience=4, augment=True),
    },
)
_CNN = replace(
    _CNN_RF,
    name="cnn",
    description="The convolutional network of Ansari et al. (2019) with its own classifier.",
    head="identity",
)
ANSARI = (
    _with_enriched(_CNN_RF, "calibrated-forest"),
    _with_enriched(_CNN, "logistic"),
    _algorithm(1, "classic-joined", "forest", 2),
    _algorithm(2, "classic-channels", "channel-forest", 2),
    _algorithm(3, "classic-epochs", "channel-forest", 8),
    Supervised(
        name="heuristic",
        description="Rules for spike trains and oscillations, after Ansari et al. (2019).",
        front_end=replace(CLASSIC_FRONT_END, window_s=16),
        shortest_window_s=8,
        features="heuristic",
        head="rules",
        own_heads=_heads,
        presets=ALL_WINDOWS,
    ),
)
