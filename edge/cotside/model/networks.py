"""The features of a window from ONNX graphs."""

from collections.abc import Callable

import numpy as np

from cotside.conditioning.windows import Span, shared_frames
from cotside.model import bundle as names
from cotside.model.backends import CPU, UNCOMPILED
from cotside.model.backends.choice import Graph
from cotside.model.bundle import Bundle
from cotside.model.compiler.layers import reduced
from cotside.model.compiler.program import Program
from cotside.model.compiler.tape import Tape, Tensor
from cotside.model.runner import CompiledStream, Runner
from cotside_kernels.arrays import Floats

_BATCH_VALUES = 2**17  # Input of one call to a network; its layers then fit the processor's cache.
_TRUNK_VALUES = 2**12  # A trunk keeps the whole rate through its layers, so it takes less.
_GPU_TRUNK_VALUES = 2**19


def _in_batches(network: Graph, inputs: Floats, most_values: int) -> Floats:
    step = max(1, most_values // inputs[0].size)
    return np.concatenate([network(inputs[at : at + step]) for at in range(0, len(inputs), step)])


def _one_by_one(network: Graph, inputs: Floats) -> Floats:
    """The size of a batch changes last digits, and the chunking of a stream must change none."""
    return _in_batches(network, inputs, 0)


class NetworkFeatures:
    """One graph reads each window whole."""

    can_occlude = True

    def __init__(self, bundle: Bundle, backend: str) -> None:
        self._network = Runner(bundle, names.NETWORK, backend)
        self._sfreq = bundle.manifest.front_end.rate_for(names.REFERENCE_SFREQ)
        self.runners = [self._network]

    def __call__(self, windows: Floats) -> Floats:
        if program := self._program(windows):
            return program(windows[:, 0])
        return _in_batches(self._network.library, windows[:, 0], _BATCH_VALUES)

    def stream(self) -> Callable[[Span], Floats]:
        compiled = CompiledStream()

        def features(span: Span) -> Floats:
            if program := self._program(span.windows):
                return compiled(program, span.signal[:1], len(span.windows), span.follows)[:, 0]
            return _one_by_one(self._network.library, span.windows[:, 0])

        return features

    def _program(self, windows: Floats) -> Program | None:
        return self._network.program(windows.shape[2], windows.shape[3], self._sfreq)


class FramedFeatures:
    """A trunk gives a frame for each second of each channel; a second graph reads their means.

    Overlapping windows share frames, so a stream convolves each second once. A mean takes every
    ``spacing``-th frame.
    """

    can_occlude = True

    def __init__(self, bundle: Bundle, backend: str, spacing: int = 1) -> None:
        self.spacing = spacing
        self._trunk = Runner(bundle, names.TRUNK, backend, self._mean_frame)
        self._fusion = Runner(bundle, names.NETWORK, backend)
        self._trunk_values = _TRUNK_VALUES if backend in (CPU, UNCOMPILED) else _GPU_TRUNK_VALUES
        self.sfreq = bundle.manifest.front_end.rate_for(names.REFERENCE_SFREQ)
        self.runners = [self._trunk, self._fusion]

    def __call__(self, windows: Floats) -> Floats:
        signals = windows[:, 0].reshape(-1, 1, windows.shape[-1])
        if program := self.trunk(windows):
            means = program(signals)
        else:
            means = self.frames(signals[:, 0])[:, :: self.spacing].mean(axis=1)
        return self.fused(means.reshape(len(windows), windows.shape[2], -1))

    def stream(self) -> "FramedStream":
        return FramedStream(self)

    def trunk(self, windows: Floats) -> Program | None:
        """From a signal to its mean frame."""
        return self._trunk.program(1, windows.shape[-1], self.sfreq)

    def frames(self, signals: Floats) -> Floats:
        return _in_batches(self._trunk.library, signals, self._trunk_values)

    def fused(self, means: Floats, *, is_stream: bool = False) -> Floats:
        """Of ``(n_windows, n_channels, n_values)``."""
        if program := self._fusion.program(means.shape[1], means.shape[2], means.shape[2]):
            return program(means)
        return (
            _one_by_one(self._fusion.library, means) if is_stream else self._fusion.library(means)
        )

    def _mean_frame(self, graph: Callable[[Tensor], Tensor], tape: Tape, signal: Tensor) -> Tensor:
        return reduced("mean", tape, graph(signal)[0, :: self.spacing], [0], keepdims=0)


class FramedStream:
    def __init__(self, features: FramedFeatures) -> None:
        self._features, self._compiled = features, CompiledStream()
        self._frames = shared_frames(features.frames, features.sfreq)

    def __call__(self, span: Span) -> Floats:
        features, n_windows = self._features, len(span.windows)
        if program := features.trunk(span.windows):
            signals = span.signal[0, :, np.newaxis]
            self._means = self._compiled(program, signals, n_windows, span.follows)
        else:
            means = _sliding_means(self._frames(span), n_windows, features.spacing)
            self._means = means.swapaxes(0, 1)
        return features.fused(self._means, is_stream=True)

    def alone(self, index: int) -> Floats:
        """The features of each channel by itself, in a window of the last span."""
        return self._features.fused(self._means[index, :, np.newaxis])


def _sliding_means(frames: Floats, n_rows: int, spacing: int) -> Floats:
    """Each mean adds its frames in the same order, so that the chunking changes no digit."""
    n_frames, totals = frames.shape[1] + 1 - n_rows, frames[:, :n_rows].copy()
    for first in range(spacing, n_frames, spacing):
        totals += frames[:, first : first + n_rows]
    return totals / np.float32(-(-n_frames // spacing))
