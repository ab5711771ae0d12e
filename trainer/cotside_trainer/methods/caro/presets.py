"""The method mosm."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from cotside.features.front_ends import MOSM_BEDSIDE_FRONT_END, MOSM_FRONT_END
from cotside_trainer.method.method import Choices, Flag, Method, Recipe
from cotside_trainer.method.plan import Schedule
from cotside_trainer.methods.caro.candidates import AUTO, TRIED

if TYPE_CHECKING:
    from cotside_trainer.data.cases import Case
    from cotside_trainer.method.head import Head

_HEADS = {"forest": "forest", "bayes": "bayes", "mlp": "perceptron"}


@dataclass(frozen=True)
class _Mosm(Method):
    classifier: str = Flag("by default forest.", tuple(_HEADS)).field("forest")
    subset: str = Flag(
        "which features; by default all. auto chooses by cross-validation.",
        (*TRIED["subset"], AUTO),
    ).field("all")
    weighting: str = Flag(
        "the classes' weights; by default auto.", (*TRIED["weighting"], AUTO)
    ).field(AUTO)

    def choose(self, usual: Choices, cases: Sequence[Case]) -> Choices:
        stored = {"subset": self.subset, "weighting": self.weighting}
        return replace(usual, head=_HEADS[self.classifier], stored=stored)

    def recipe(self) -> Recipe:
        from cotside_trainer.methods.caro.choose_classifier import choose_classifier
        from cotside_trainer.methods.caro.time_estimate import selection_estimate

        return Recipe(choose_classifier, selection_estimate)


def _heads() -> dict[str, type[Head]]:
    from cotside_trainer.heads.linear import LogisticHead

    return {"bayes": LogisticHead}  # Naive Bayes is stored as its weights on squares and features.


CARO = _Mosm(
    name="mosm",
    description="The multi-output Gaussian process of Caro et al. (2022).",
    front_end=MOSM_FRONT_END,
    front_ends=dict.fromkeys(("bedside", "quick"), MOSM_BEDSIDE_FRONT_END),
    shortest_window_s=1,
    features="mosm",
    head="forest",
    presets={
        "paper": Schedule(10_000, 0, width=300),
        "bedside": Schedule(10_000, 0, width=300),
        "quick": Schedule(1000, 0, width=40),
    },
    own_heads=_heads,
    has_fixed_window=True,
    is_patient_specific=True,
)
