"""Fitting a head, and choosing its threshold on validation windows."""

from dataclasses import replace

import numpy as np

from cotside.conditioning.settings import FrontEndSettings
from cotside.labels.labels import BACKGROUND, SEIZURE
from cotside.model.features import COMPUTED
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.cache import holds_features
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.heads.calibrated_forest import CalibratedForestHead
from cotside_trainer.heads.calibration import best_threshold
from cotside_trainer.heads.forest import ForestHead
from cotside_trainer.heads.linear import LogisticHead
from cotside_trainer.heads.perceptron import PerceptronHead
from cotside_trainer.method.head import EVEN_ODDS, Extract, Head, HeadExamples
from cotside_trainer.method.method import Method

_SHARED_HEADS = {
    "identity": Head,
    "forest": ForestHead,
    "calibrated-forest": CalibratedForestHead,
    "logistic": LogisticHead,
    "perceptron": PerceptronHead,
}
_FEWEST_WINDOWS, _FEWEST_PATIENTS = 100, 3


def head_type(method: Method, name: str) -> type[Head]:
    return {**_SHARED_HEADS, **method.own_heads()}[name]


def computed_features(name: str, settings: FrontEndSettings) -> Extract:
    """For a method without a network: from the cache if that holds them, or from its windows."""
    compute = COMPUTED[name].make(settings)

    def extract(windows: WindowSet, indices: Integers, _: object) -> Floats:
        cached = np.array([windows[index] for index in indices.tolist()])
        return cached[..., 0] if holds_features(name) else compute(cached[:, np.newaxis])

    return extract


def fit_head(kind: type[Head], examples: HeadExamples) -> Head:
    head, probability = kind.fit(examples)
    labels, weights = examples.labels, examples.weights
    error = float(np.average((probability >= EVEN_ODDS) != labels, weights=weights))
    is_enough = all(
        np.sum(labels == each) >= _FEWEST_WINDOWS
        and len(set(examples.validation.patients[examples.indices][labels == each]))
        >= _FEWEST_PATIENTS
        for each in (BACKGROUND, SEIZURE)
    )
    is_tuned = is_enough and not kind.has_fixed_threshold
    threshold = best_threshold(probability, labels, weights) if is_tuned else EVEN_ODDS
    return replace(head, threshold=threshold, error=error)
