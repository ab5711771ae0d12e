"""The methods statenet and moe, and seven baselines."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from cotside.conditioning.settings import FrontEndSettings
from cotside_trainer.method.plan import Schedule
from cotside_trainer.recipes.enriched.method import LOW_RATE, Enriched
from cotside_trainer.recipes.supervised import Supervised

if TYPE_CHECKING:
    from cotside_trainer.method.head import Head
    from cotside_trainer.method.network import Network

_LEVELLED = "levelled statenet"
_PAPER = Schedule(
    head_windows=10_000,
    validation_windows=2000,
    max_epochs=40,
    max_steps=1000,
    patience=6,
    batch_size=16,
    learning_rate=1e-3,
    weight_decay=1e-4,
    width=32,
)
_BEDSIDE = replace(_PAPER, max_steps=500, augment=True, learning_rate=3e-3, width=24)
_QUICK = replace(
    _BEDSIDE,
    head_windows=600,
    validation_windows=100,
    max_epochs=5,
    max_steps=25,
    batch_size=12,
    learning_rate=6e-3,
    width=16,
)


def _network(name: str) -> type[Network]:
    from cotside_trainer.methods.li import mixture, statenet
    from cotside_trainer.methods.li.baselines import (
        dcrnn,
        descriptors,
        gru,
        inception,
        mlstm_fcn,
        rocket,
        tcn,
    )

    return {
        "statenet": statenet.StateNet,
        _LEVELLED: statenet.LevelledStateNet,
        "moe": mixture.MixtureOfExperts,
        "gbdt": descriptors.Descriptors,
        "rocket": rocket.Rocket,
        "gru": gru.Gru,
        "tcn": tcn.Tcn,
        "mlstm-fcn": mlstm_fcn.MlstmFcn,
        "inception-time": inception.InceptionTime,
        "dcrnn": dcrnn.Dcrnn,
    }[name]


def _heads() -> dict[str, type[Head]]:
    from cotside_trainer.methods.li.heads import BoostedHead, RidgeHead

    return {"boosted": BoostedHead, "ridge": RidgeHead}


def _method(name: str, subject: str, head: str = "identity") -> Supervised:
    method = Supervised(
        name=name,
        description=f"{subject} Li et al. (2023).",
        front_end=FrontEndSettings(((0.5, 70.0),), filter_order=2, sfreq=200, window_s=30),
        front_ends={"bedside": LOW_RATE, "quick": replace(LOW_RATE, window_s=12)},
        shortest_window_s=6,
        features="framed-network" if name == "statenet" else "network",
        network=partial(_network, name),
        head=head,
        own_heads=_heads,
        presets={"paper": _PAPER, "quick": _QUICK, "bedside": _BEDSIDE},
    )
    if head != "identity":  # Its features learn nothing.
        return method
    front_end = replace(LOW_RATE, ecg_resp=True)
    enriched = Enriched.form_of(method, _BEDSIDE.width, front_end=front_end)
    if name == "statenet":
        enriched = Enriched.form_of(
            enriched, 48, network=partial(_network, _LEVELLED), shortest_window_s=8, step_share=2.5
        )
    return replace(method, enriched=enriched)


_STATENET = _method("statenet", "STATENet, of")
_GRU, _TCN = _method("gru", "A GRU, a baseline of"), _method("tcn", "A TCN, a baseline of")
_DCRNN = _method("dcrnn", "DCRNN, a baseline of")
LI = (
    _STATENET,
    replace(_method("moe", "The mixture of experts of"), parts=(_GRU, _TCN, _DCRNN, _STATENET)),
    _method("gbdt", "Boosted trees, a baseline of", "boosted"),
    _method("rocket", "ROCKET, a baseline of", "ridge"),
    _GRU,
    _TCN,
    _method("mlstm-fcn", "MLSTM-FCN, a baseline of"),
    _method("inception-time", "InceptionTime, a baseline of"),
    _DCRNN,
)
