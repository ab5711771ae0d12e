"""Linear models, as weights on the raw features and then an intercept."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression, Ridge

from cotside.model import bundle
from cotside.model.heads import logistic
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.method.head import Arrays, Head, HeadExamples

LOGISTIC = "logistic.npz"


@dataclass(frozen=True, eq=False)
class LogisticHead(Head):
    """``shifts`` are added to its log odds on one channel, on two, and so on."""

    coefficients: Floats
    shifts: Floats = field(default_factory=lambda: np.empty(0), kw_only=True)

    @classmethod
    def fit(cls, examples: HeadExamples) -> tuple[Head, Floats]:
        coefficients = fit_logistic(*examples.table)
        return cls(coefficients), logistic(coefficients)(examples.held_out)

    @classmethod
    def load(cls, read: Callable[[str], Arrays]) -> Head:
        return cls(**read(LOGISTIC))  # type: ignore[arg-type]

    def run_files(self) -> dict[str, Arrays]:
        return {LOGISTIC: {"coefficients": self.coefficients, "shifts": self.shifts}}

    def bundle_members(self) -> Arrays:
        shifts = {bundle.CHANNEL_SHIFTS: self.shifts} if len(self.shifts) else {}
        return {bundle.LOGISTIC: self.coefficients, **shifts}

    @classmethod
    def of(cls, model: bundle.Bundle) -> "LogisticHead":
        """The calibration of a bundle that has one."""
        curve, threshold = model.array(bundle.LOGISTIC), model.manifest.events.threshold
        return LogisticHead(curve, shifts=model.channel_shifts, threshold=threshold)


def fit_logistic(features: Floats, labels: Integers, weights: Floats) -> Floats:
    """The data decide each feature's direction."""
    return _fit(LogisticRegression(), features, labels, weights)


def fit_ridge(features: Floats, labels: Integers, weights: Floats, penalty: float) -> Floats:
    """The targets are ±2, so that the logistic curve has the fitted line's slope at even odds."""
    return _fit(Ridge(penalty), features, 4.0 * labels - 2, weights)


def _fit(model: Any, features: Floats, targets: Floats | Integers, weights: Floats) -> Floats:
    features = features.astype(np.float64)
    centre, spread = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-6)
    model.fit((features - centre) / spread, targets, weights)
    slopes = np.ravel(model.coef_) / spread
    return np.append(slopes, model.intercept_ - slopes @ centre)
