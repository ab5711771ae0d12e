"""The features of a window from ONNX graphs."""

from collections.abc import Callable

import numpy as np

from cotside.model import bundle as names
from cotside.model.backends import OnnxNetwork
from cotside.model.bundle import Bundle
from cotside.stream.windows import Span, shared_frames
from cotside_kernels.arrays import Floats

_BATCH_VALUES = 2**17  # Input of one call to a network; its layers then fit the processor's cache.
_TRUNK_VALUES = 2**12  # A trunk keeps the whole rate through its layers, so it takes less.


def _in_batches(network: OnnxNetwork, inputs: Floats, most_values: int) -> Floats:
    step = max(1, most_values // inputs[0].size)
    return np.concatenate([network(inputs[at : at + step]) for at in range(0, len(inputs), step)])


def _one_by_one(network: OnnxNetwork, inputs: Floats) -> Floats:
    """The size of a batch changes last digits, and the chunking of a stream must change none."""
    return _in_batches(network, inputs, 0)


class NetworkFeatures:
    """One graph reads each window whole."""

    can_occlude = True

    def __init__(self, bundle: Bundle, backend: str) -> None:
        self._network = OnnxNetwork(bundle.member(names.NETWORK), backend)

    def __call__(self, windows: Floats) -> Floats:
        return _in_batches(self._network, windows[:, 0], _BATCH_VALUES)

    def stream(self) -> Callable[[Span], Floats]:
        return lambda span: _one_by_one(self._network, span.windows[:, 0])


class FramedFeatures:
    """A trunk gives a frame for each second of each channel; a second graph reads their means.

    Overlapping windows share frames, so a stream convolves each second once.
    """

    can_occlude = True

    def __init__(self, bundle: Bundle, backend: str) -> None:
        self._trunk = OnnxNetwork(bundle.member(names.TRUNK), backend)
        self._fusion = OnnxNetwork(bundle.member(names.NETWORK), backend)
        self._sfreq = bundle.manifest.front_end.rate_for(names.REFERENCE_SFREQ)

    def __call__(self, windows: Floats) -> Floats:
        frames = self._frames(windows[:, 0].reshape(-1, windows.shape[-1]))
        return self._fusion(frames.mean(axis=1).reshape(len(windows), windows.shape[2], -1))

    def stream(self) -> Callable[[Span], Floats]:
        frames = shared_frames(self._frames, self._sfreq)

        def features(span: Span) -> Floats:
            means = _sliding_means(frames(span), len(span.windows))
            return _one_by_one(self._fusion, means.swapaxes(0, 1))

        return features

    def _frames(self, signals: Floats) -> Floats:
        return _in_batches(self._trunk, signals, _TRUNK_VALUES)


def _sliding_means(frames: Floats, n_rows: int) -> Floats:
    """Each mean adds its frames in the same order, so that the chunking changes no digit."""
    n_frames, totals = frames.shape[1] + 1 - n_rows, frames[:, :n_rows].copy()
    for first in range(1, n_frames):
        totals += frames[:, first : first + n_rows]
    return totals / np.float32(n_frames)
