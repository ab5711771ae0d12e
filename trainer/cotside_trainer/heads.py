"""What is fitted on a window's features: trees or a linear model, and the threshold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from sklearn.linear_model import LogisticRegression, Ridge

from cotside.labels.labels import BACKGROUND, SEIZURE
from cotside.model.parts import logistic
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.methods import Schedule
from cotside_trainer.trees import Trees, fit_boosted, fit_forest, flatten, flatten_boosted

# The features of some windows, augmented if there is a generator.
Extract: TypeAlias = Callable[[WindowSet, Integers, np.random.Generator | None], Floats]
_EVEN_ODDS = 0.5
_FEWEST_WINDOWS, _FEWEST_PATIENTS = 100, 3
_RIDGE_PENALTIES = np.logspace(0, 5, 6)


@dataclass(frozen=True, eq=False)
class Head:
    """``error`` is the share of validation windows that are wrong at even odds."""

    threshold: float
    error: float
    trees: Trees | None = None
    coefficients: Floats | None = None


def cached_features(windows: WindowSet, indices: Integers, _: object) -> Floats:
    """For methods whose cache holds the features themselves."""
    return np.array([windows[index][:, 0] for index in indices.tolist()])


def fit_head(
    extract: Extract,
    kind: str,
    training: WindowSet,
    validation: WindowSet,
    schedule: Schedule,
    seed: int,
) -> Head:
    indices, weights = validation.spread(schedule.validation_windows)
    held_out, labels = extract(validation, indices, None), validation.labels[indices]
    probability, trees, coefficients = held_out[:, 0], None, None
    if kind != "identity":
        table = _training_table(extract, training, schedule, seed)
    if kind == "forest":
        forest = fit_forest(*table, seed)
        probability, trees = forest.predict_proba(held_out)[:, 1], flatten(forest, table[0])
    elif kind == "boosted":
        boosted = fit_boosted(*table, seed)
        probability = boosted.predict_proba(held_out)[:, 1]
        trees, coefficients = flatten_boosted(boosted, table[0])
    elif kind == "ridge":
        coefficients = min(
            (fit_ridge(*table, penalty) for penalty in _RIDGE_PENALTIES),
            key=lambda each: float((logistic(each)(held_out) - labels) ** 2 @ weights),
        )
        probability = logistic(coefficients)(held_out)
    elif kind == "logistic":
        coefficients = fit_logistic(*table)
        probability = logistic(coefficients)(held_out)
    error = float(np.average((probability >= _EVEN_ODDS) != labels, weights=weights))
    is_enough = all(
        np.sum(labels == each) >= _FEWEST_WINDOWS
        and len(set(validation.patients[indices][labels == each])) >= _FEWEST_PATIENTS
        for each in (BACKGROUND, SEIZURE)
    )
    threshold = best_threshold(probability, labels, weights) if is_enough else _EVEN_ODDS
    return Head(threshold, error, trees, coefficients)


def fit_logistic(features: Floats, labels: Integers, weights: Floats) -> Floats:
    """Weights on the raw features, then the intercept. The data decide each one's direction."""
    return _fit_linear(LogisticRegression(), features, labels, weights)


def fit_ridge(features: Floats, labels: Integers, weights: Floats, penalty: float) -> Floats:
    """The targets are ±2, so that the logistic curve has the fitted line's slope at even odds."""
    return _fit_linear(Ridge(penalty), features, 4.0 * labels - 2, weights)


def _fit_linear(
    model: Any, features: Floats, targets: Floats | Integers, weights: Floats
) -> Floats:
    features = features.astype(np.float64)
    centre, spread = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-6)
    model.fit((features - centre) / spread, targets, weights)
    slopes = np.ravel(model.coef_) / spread
    return np.append(slopes, model.intercept_ - slopes @ centre)


def best_threshold(probability: Floats, labels: Integers, weights: Floats) -> float:
    """The threshold with the least weighted error; of equals, the one nearest even odds."""
    candidates = np.round(np.arange(0.05, 0.951, 0.01), 2)
    errors = ((probability >= candidates[:, np.newaxis]) != labels) @ weights
    best = candidates[errors <= errors.min() + 1e-12]
    return float(best[np.argmin(np.abs(best - _EVEN_ODDS))])


def _training_table(
    extract: Extract, training: WindowSet, schedule: Schedule, seed: int
) -> tuple[Floats, Integers, Floats]:
    rng = np.random.default_rng([seed, 2]) if schedule.augment else None
    indices, weights = training.spread(schedule.head_windows)
    if rng:
        indices = training.draw(rng, schedule.head_windows)
        weights = np.ones(len(indices))
    return extract(training, indices, rng), training.labels[indices], weights / weights.mean()
