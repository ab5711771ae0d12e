"""The heads that a manifest can name: from a window's features to a probability."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cotside.model import bundle as names
from cotside.model.bundle import Bundle
from cotside_kernels.arrays import Floats
from cotside_kernels.forest import Forest
from cotside_kernels.odds import expit, logistic_curve

HeadFunction: TypeAlias = Callable[[Floats], Floats]
_SMOOTHED_EPOCHS = 15
_RULE_STEEPNESS = 4
_DOUBT = 0.002


def logistic(coefficients: Floats) -> HeadFunction:
    """A weight for each of the first features, then the intercept."""
    coefficients = np.array(coefficients, np.float64)

    def probability(features: Floats) -> Floats:
        out = np.empty(len(features))
        logistic_curve(features.astype(np.float64, order="C"), coefficients, out)
        return out

    return probability


def quadratic(coefficients: Floats) -> HeadFunction:
    """As ``logistic``, on each feature's square and then each feature."""
    curve = logistic(coefficients)
    return lambda features: curve(np.hstack([features.astype(np.float64) ** 2, features]))


def perceptron(layers: Sequence[Floats]) -> HeadFunction:
    """Each layer has a row for each input, then its biases. The hidden units are tanh."""

    def probability(row: Floats) -> float:
        for layer in layers[:-1]:
            row = np.tanh(row @ layer[:-1] + layer[-1])
        return float(expit(row @ layers[-1][:-1, 0] + layers[-1][-1, 0]))

    return lambda features: np.array([probability(row) for row in features.astype(np.float64)])


def by_channel(head: HeadFunction) -> HeadFunction:
    """For ``(n_windows, n_channels, n_epochs, n_features)``: Ansari's Algorithms 2 and 3.

    The epochs' probabilities are smoothed, and the highest of any channel counts.
    """

    def probability(features: Floats) -> Floats:
        each: Floats = head(features.reshape(-1, features.shape[-1])).reshape(features.shape[:-1])
        runs = sliding_window_view(each, min(_SMOOTHED_EPOCHS, each.shape[2]), axis=2)
        return np.asarray(runs.mean(axis=3).max(axis=(1, 2)))

    return probability


def rules(margins: Floats) -> Floats:
    """One half or more if any margin reaches 1. It ranks windows, and is not calibrated."""
    odds = margins.reshape(len(margins), -1).max(axis=1).astype(np.float64) ** _RULE_STEEPNESS
    return np.asarray(odds / (1 + odds))


def log_odds_of_vote(shares: Floats) -> Floats:
    """Of a forest. They stay finite where every tree agrees."""
    return np.asarray(np.log((shares + _DOUBT) / (1 - shares + _DOUBT)), np.float64)


def identity(features: Floats) -> Floats:
    """The first feature is the probability."""
    return features[:, 0].astype(np.float64)


def _forest(bundle: Bundle) -> HeadFunction:
    n_features = bundle.array(names.REFERENCE_FEATURES).shape[-1]
    return Forest(bundle.array(names.FOREST_NODES), bundle.array(names.FOREST_ROOTS), n_features)


def _linear(bundle: Bundle) -> HeadFunction:
    return logistic(bundle.array(names.LOGISTIC))


def _boosted(bundle: Bundle) -> HeadFunction:
    """A sum of trees is their mean, scaled; the logistic curve holds the scale."""
    forest, curve = _forest(bundle), _linear(bundle)
    return lambda features: curve(forest(features)[:, np.newaxis])


def _calibrated_forest(bundle: Bundle) -> HeadFunction:
    forest, curve = _forest(bundle), _linear(bundle)
    return lambda features: curve(log_odds_of_vote(forest(features))[:, np.newaxis])


def _perceptron(bundle: Bundle) -> HeadFunction:
    layers = sorted(name for name in bundle.members if name.startswith(names.LAYERS))
    return perceptron([bundle.array(name) for name in layers])


HEADS: dict[str, Callable[[Bundle], HeadFunction]] = {
    "forest": _forest,
    "calibrated-forest": _calibrated_forest,
    "channel-forest": lambda bundle: by_channel(_forest(bundle)),
    "identity": lambda _: identity,
    "rules": lambda _: rules,
    "logistic": _linear,
    "ridge": _linear,
    "boosted": _boosted,
    "bayes": lambda bundle: quadratic(bundle.array(names.LOGISTIC)),
    "perceptron": _perceptron,
}
