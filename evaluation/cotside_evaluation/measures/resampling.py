"""Intervals from resampling patients. Seconds of one patient are far from independent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cotside_evaluation.measures import ranking
from cotside_kernels.arrays import Bools, Floats

N_RESAMPLES = 2000
_FEWEST_DEFINED = 0.9


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95% interval, each None if undefined, and why to doubt it, if at all."""

    value: float | None
    low: float | None = None
    high: float | None = None
    caution: str | None = None

    def text(self, form: str = ".3f") -> str:
        if self.value is None:
            return "undefined"
        interval = "" if self.low is None else f" ({self.low:{form}} to {self.high:{form}})"
        return f"{self.value:{form}}{interval}"

    @property
    def doubt(self) -> str:
        """The caution, as it is shown."""
        is_few = self.caution and self.caution.startswith("rests on")
        return f"too little data: {self.caution}" if is_few else self.caution or ""


def patient_weights(n_patients: int, seed: int) -> Floats:
    """``(1 + N_RESAMPLES, n_patients)``: how often each is drawn. Row 0 is the cohort itself."""
    rng = np.random.default_rng([seed, 3])
    draws = rng.multinomial(n_patients, np.full(n_patients, 1 / n_patients), N_RESAMPLES)
    return np.vstack([np.ones(n_patients), draws])


def defined(value: float | Floats) -> float | None:
    return float(value) if np.isfinite(value) else None


def estimate(values: Floats, n_patients: int, caution: str | None = None) -> Estimate:
    """From a figure for each row of ``patient_weights``.

    There is no interval from one patient, or if the figure is undefined in many resamples.
    """
    value, resampled = defined(values[0]), values[1:][np.isfinite(values[1:])]
    if value is None or n_patients < 2 or len(resampled) < _FEWEST_DEFINED * (len(values) - 1):
        return Estimate(value, caution=caution)
    low, high = np.quantile(resampled, [0.025, 0.975])
    return Estimate(value, float(low), float(high), caution)


def ranked(
    measure: Callable[[ranking.Histograms], Floats],
    scores: Floats,
    is_seizure: Bools,
    patients: ArrayLike,
    seed: int,
) -> Estimate:
    """A measure of how the scores rank seizure above background, with its interval."""
    owned = [np.asarray(patients) == patient for patient in np.unique(patients)]
    if not owned:
        return Estimate(None)
    each = [(scores[own], is_seizure[own]) for own in owned]
    values = ranking.resample(each, patient_weights(len(each), seed), {"": measure})[""]
    return estimate(values, len(each))
