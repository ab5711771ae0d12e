"""What is fitted after the network: the forest on its features, and the threshold."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cotside.labels.labels import BACKGROUND, SEIZURE
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.batches import infer
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.methods import Schedule
from cotside_trainer.networks.ansari import AnsariCnn
from cotside_trainer.trees import Trees, fit_forest, flatten

_EVEN_ODDS = 0.5
_FEWEST_WINDOWS, _FEWEST_PATIENTS = 100, 3


@dataclass(frozen=True)
class Head:
    """``error`` is the share of validation windows that are wrong at even odds."""

    trees: Trees | None
    threshold: float
    error: float


def fit_head(
    network: AnsariCnn,
    kind: str,
    training: WindowSet,
    validation: WindowSet,
    schedule: Schedule,
    seed: int,
) -> Head:
    indices, weights = validation.spread(schedule.validation_windows)
    trees = None
    if kind == "forest":
        features, labels, training_weights = _training_table(network, training, schedule, seed)
        forest = fit_forest(features, labels, training_weights, seed)
        trees = flatten(forest, features)
        held_out = infer(network, network.features, validation, indices)
        probability = forest.predict_proba(held_out)[:, 1]
    else:
        probability = special.expit(infer(network, network, validation, indices))
    labels = validation.labels[indices]
    error = float(np.average((probability >= _EVEN_ODDS) != labels, weights=weights))
    is_enough = all(
        np.sum(labels == kind) >= _FEWEST_WINDOWS
        and len(set(validation.patients[indices][labels == kind])) >= _FEWEST_PATIENTS
        for kind in (BACKGROUND, SEIZURE)
    )
    threshold = best_threshold(probability, labels, weights) if is_enough else _EVEN_ODDS
    return Head(trees, threshold, error)


def best_threshold(probability: Floats, labels: Integers, weights: Floats) -> float:
    """The threshold with the least weighted error; of equals, the one nearest even odds."""
    candidates = np.round(np.arange(0.05, 0.951, 0.01), 2)
    errors = ((probability >= candidates[:, np.newaxis]) != labels) @ weights
    best = candidates[errors <= errors.min() + 1e-12]
    return float(best[np.argmin(np.abs(best - _EVEN_ODDS))])


def _training_table(
    network: AnsariCnn, training: WindowSet, schedule: Schedule, seed: int
) -> tuple[Floats, Integers, Floats]:
    rng = np.random.default_rng([seed, 2]) if schedule.augment else None
    weights: Floats
    if rng:
        indices, weights = (
            training.draw(rng, schedule.forest_windows),
            np.ones(schedule.forest_windows),
        )
    else:
        indices, weights = training.spread(schedule.forest_windows)
    features = infer(network, network.features, training, indices, rng)
    return features, training.labels[indices], weights / weights.mean()
