"""The parts that a manifest can name: features of a window, and a head on those features."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np
from scipy import special

from cotside.features.student_t import StudentTFeatures
from cotside.model import bundle as names
from cotside.model.bundle import Bundle
from cotside.model.networks import FramedFeatures, NetworkFeatures
from cotside.stream.windows import Span
from cotside_kernels.arrays import Floats
from cotside_kernels.forest import Forest

Head: TypeAlias = Callable[[Floats], Floats]


class Features(Protocol):
    """From ``(n_windows, n_bands, n_channels, n_times)`` to ``(n_windows, n_features)``."""

    @property
    def locates_channels(self) -> bool:
        """Whether occlusion can tell which channels are involved."""

    def __call__(self, windows: Floats) -> Floats:
        """Of unrelated windows."""

    def stream(self) -> Callable[[Span], Floats]:
        """For the successive spans of one stream, where earlier work may be reused."""


def _forest(bundle: Bundle) -> Head:
    n_features = bundle.array(names.REFERENCE_FEATURES).shape[1]
    return Forest(bundle.array(names.FOREST_NODES), bundle.array(names.FOREST_ROOTS), n_features)


def logistic(coefficients: Floats) -> Head:
    """A weight for each feature, then the intercept. With one feature it is a threshold on it."""
    return lambda features: special.expit((features * coefficients[:-1]).sum(1) + coefficients[-1])


def _linear(bundle: Bundle) -> Head:
    return logistic(bundle.array(names.LOGISTIC))


def _boosted(bundle: Bundle) -> Head:
    """A sum of trees is their mean, scaled; the logistic curve holds the scale."""
    forest, curve = _forest(bundle), _linear(bundle)
    return lambda features: curve(forest(features)[:, np.newaxis])


def _identity(_: Bundle) -> Head:
    """The first feature is the probability."""
    return lambda features: features[:, 0].astype(np.float64)


FEATURES: dict[str, Callable[[Bundle, str], Features]] = {
    "network": NetworkFeatures,
    "framed-network": FramedFeatures,
    "student-t": lambda bundle, _: StudentTFeatures(bundle.manifest.front_end.window_s),
}
HEADS: dict[str, Callable[[Bundle], Head]] = {
    "forest": _forest,
    "identity": _identity,
    "logistic": _linear,
    "ridge": _linear,
    "boosted": _boosted,
}
