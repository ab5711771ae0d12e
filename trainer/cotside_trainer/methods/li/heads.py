"""The heads of two baselines: boosted trees, and ROCKET's ridge regression."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special
from sklearn.ensemble import GradientBoostingClassifier

from cotside.model.heads import logistic
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.heads.forest import N_TREES, TREES, ForestHead, Trees, as_arrays
from cotside_trainer.heads.linear import LOGISTIC, LogisticHead, fit_ridge
from cotside_trainer.method.head import Arrays, Head, HeadExamples

_RIDGE_PENALTIES = np.logspace(0, 5, 6)


class RidgeHead(LogisticHead):
    @classmethod
    def fit(cls, examples: HeadExamples) -> tuple[Head, Floats]:
        each = (fit_ridge(*examples.table, penalty) for penalty in _RIDGE_PENALTIES)
        fits = ((cls(weights), logistic(weights)(examples.held_out)) for weights in each)
        return min(fits, key=lambda fit: float((fit[1] - examples.labels) ** 2 @ examples.weights))


@dataclass(frozen=True, eq=False)
class BoostedHead(LogisticHead, ForestHead):
    @classmethod
    def fit(cls, examples: HeadExamples) -> tuple[Head, Floats]:
        boosted = fit_boosted(*examples.table, examples.seed)
        head = cls(*flatten_boosted(boosted, examples.table[0]))
        return head, boosted.predict_proba(examples.held_out)[:, 1]

    @classmethod
    def load(cls, read: Callable[[str], Arrays]) -> Head:
        return cls(Trees(**read(TREES)), read(LOGISTIC)["coefficients"])

    def run_files(self) -> dict[str, Arrays]:
        return ForestHead.run_files(self) | LogisticHead.run_files(self)


def fit_boosted(
    features: Floats, labels: Integers, weights: Floats, seed: int
) -> GradientBoostingClassifier:
    boosted = GradientBoostingClassifier(n_estimators=N_TREES, subsample=0.5, random_state=seed)
    return boosted.fit(features, labels, weights)


def flatten_boosted(boosted: GradientBoostingClassifier, features: Floats) -> tuple[Trees, Floats]:
    """Leaves scaled to lie from 0 to 1, and the logistic curve from their mean to a probability."""
    trees = [estimator.tree_ for estimator in boosted.estimators_[:, 0]]
    values = np.concatenate([tree.value[:, 0, 0] for tree in trees])
    low, span, gain = values.min(), np.ptp(values) or 1, len(trees) * boosted.learning_rate
    prior = special.logit(boosted.init_.class_prior_[1])
    arrays = as_arrays(boosted, trees, (values - low) / span, features)
    return arrays, np.array([gain * span, prior + gain * low])
