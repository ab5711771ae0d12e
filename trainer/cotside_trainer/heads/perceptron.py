"""A network of hyperbolic tangents, by default the one of Faul et al. (2007), section VII-C."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from cotside.model import bundle
from cotside.model.heads import perceptron
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.method.head import Arrays, Head, HeadExamples

_LAYERS = "perceptron.npz"
_PENALTY = 1.0
_MAX_STEPS = 200


@dataclass(frozen=True, eq=False)
class PerceptronHead(Head):
    layers: tuple[Floats, ...]

    @classmethod
    def fit(cls, examples: HeadExamples) -> tuple[Head, Floats]:
        layers = fit_perceptron(*examples.table, examples.seed)
        return cls(layers), perceptron(layers)(examples.held_out)

    @classmethod
    def load(cls, read: Callable[[str], Arrays]) -> Head:
        stored = read(_LAYERS)
        return cls(tuple(stored[str(number)] for number in range(len(stored))))

    def run_files(self) -> dict[str, Arrays]:
        return {_LAYERS: {str(number): layer for number, layer in enumerate(self.layers)}}

    def bundle_members(self) -> Arrays:
        return {f"{bundle.LAYERS}{number}.npy": layer for number, layer in enumerate(self.layers)}


def fit_perceptron(
    features: Floats, labels: Integers, weights: Floats, seed: int, units: tuple[int, ...] = (35,)
) -> tuple[Floats, ...]:
    """The runtime's layers. It learns on features scaled to ±1; the first layer holds the scale."""
    features = features.astype(np.float64)
    low, high = features.min(axis=0), features.max(axis=0)
    centre, reach = (high + low) / 2, np.where(high > low, (high - low) / 2, np.inf)
    model = MLPClassifier(
        units, "tanh", solver="lbfgs", alpha=_PENALTY, max_iter=_MAX_STEPS, random_state=seed
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # Stopping early only regularises.
        model.fit((features - centre) / reach, labels, weights / weights.mean())
    layers = [np.vstack(layer) for layer in zip(model.coefs_, model.intercepts_, strict=True)]
    layers[0][:-1] /= reach[:, np.newaxis]
    layers[0][-1] -= centre @ layers[0][:-1]
    return tuple(layers)
