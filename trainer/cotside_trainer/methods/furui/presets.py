"""The method student-t."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from cotside.features.bands import BANDS_HZ, FRONT_END, available_bands
from cotside.support.errors import CotsideError
from cotside_trainer.method.method import ALL_WINDOWS, Choices, Flag
from cotside_trainer.recipes.supervised import Supervised

if TYPE_CHECKING:
    from cotside_trainer.data.cases import Case

_ALL = "all"


@dataclass(frozen=True)
class _StudentT(Supervised):
    band: str = Flag(
        "a threshold on this band (by default gamma), or a forest on all.", (*BANDS_HZ, _ALL)
    ).field("gamma")

    def choose(self, usual: Choices, cases: Sequence[Case]) -> Choices:
        """The paper's gamma band, another one, or all that every recording holds."""
        slowest, band = min(cases, key=lambda case: case.sfreq), self.band
        available = available_bands(slowest.sfreq)
        if band == _ALL:
            front_end = replace(usual.front_end, bands_hz=tuple(available.values()))
            return replace(usual, front_end=front_end, head="forest")
        if band not in available:
            raise CotsideError(
                f"{slowest.name}: at {slowest.sfreq:g} Hz it has no {band} band; "
                "choose another --band"
            )
        return replace(usual, front_end=replace(usual.front_end, bands_hz=(available[band],)))


FURUI = _StudentT(
    name="student-t",
    description="The non-Gaussianity 1/ν of Furui et al. (2021).",
    front_end=FRONT_END,
    shortest_window_s=1,
    features="student-t",
    head="logistic",
    presets=ALL_WINDOWS,
)
