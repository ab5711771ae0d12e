"""The parts that a manifest can name: features of a window, and a head on those features."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np
from scipy import special

from cotside.features.student_t import StudentTFeatures
from cotside.model import bundle as names
from cotside.model.backends import OnnxNetwork
from cotside.model.bundle import Bundle
from cotside.stream.windows import Span
from cotside_kernels.arrays import Floats
from cotside_kernels.forest import Forest

Head: TypeAlias = Callable[[Floats], Floats]
_BATCH_VALUES = 2**17  # Input of one call to a network; its layers then fit the processor's cache.


class Features(Protocol):
    """From ``(n_windows, n_bands, n_channels, n_times)`` to ``(n_windows, n_features)``."""

    @property
    def locates_channels(self) -> bool:
        """Whether scoring a channel alone says that it is involved."""

    def __call__(self, windows: Floats) -> Floats:
        """Of unrelated windows."""

    def stream(self) -> Callable[[Span], Floats]:
        """For the successive spans of one stream, where earlier work may be reused."""


class NetworkFeatures:
    locates_channels = True

    def __init__(self, bundle: Bundle, backend: str) -> None:
        self._network = OnnxNetwork(bundle.member(names.NETWORK), backend)

    def __call__(self, windows: Floats) -> Floats:
        step = max(1, _BATCH_VALUES // windows[0].size)
        batches = (windows[start : start + step, 0] for start in range(0, len(windows), step))
        return np.concatenate([self._network(batch) for batch in batches])

    def stream(self) -> Callable[[Span], Floats]:
        return lambda span: self(span.windows)


def _forest(bundle: Bundle) -> Head:
    n_features = bundle.array(names.REFERENCE_FEATURES).shape[1]
    return Forest(bundle.array(names.FOREST_NODES), bundle.array(names.FOREST_ROOTS), n_features)


def logistic(coefficients: Floats) -> Head:
    """A weight for each feature, then the intercept. With one feature it is a threshold on it."""
    return lambda features: special.expit((features * coefficients[:-1]).sum(1) + coefficients[-1])


def _identity(_: Bundle) -> Head:
    """The only feature is the probability."""
    return lambda features: features[:, 0].astype(np.float64)


FEATURES: dict[str, Callable[[Bundle, str], Features]] = {
    "network": NetworkFeatures,
    "student-t": lambda bundle, _: StudentTFeatures(bundle.manifest.front_end.window_s),
}
HEADS: dict[str, Callable[[Bundle], Head]] = {
    "forest": _forest,
    "identity": _identity,
    "logistic": lambda bundle: logistic(bundle.array(names.LOGISTIC)),
}
