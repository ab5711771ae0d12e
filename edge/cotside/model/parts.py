"""The parts that a manifest can name: features of a window, and a head on those features."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from cotside.model.backends import OnnxNetwork
from cotside.model.bundle import FOREST_NODES, FOREST_ROOTS, NETWORK, REFERENCE_FEATURES, Bundle
from cotside_kernels.arrays import Floats
from cotside_kernels.forest import Forest

Stage: TypeAlias = Callable[[Floats], Floats]


def _network(bundle: Bundle, backend: str) -> Stage:
    return OnnxNetwork(bundle.member(NETWORK), backend)


def _forest(bundle: Bundle) -> Stage:
    n_features = bundle.array(REFERENCE_FEATURES).shape[1]
    return Forest(bundle.array(FOREST_NODES), bundle.array(FOREST_ROOTS), n_features)


def _identity(_: Bundle) -> Stage:
    """The only feature is the probability."""
    return lambda features: features[:, 0].astype(np.float64)


FEATURES: dict[str, Callable[[Bundle, str], Stage]] = {"network": _network}
HEADS: dict[str, Callable[[Bundle], Stage]] = {"forest": _forest, "identity": _identity}
