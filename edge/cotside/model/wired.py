"""Running a user's network as its ``Wiring`` says. A window's one feature is its log odds."""

from collections.abc import Callable

import numpy as np

from cotside.conditioning.windows import Span
from cotside.model.backends.choice import Graph
from cotside.model.bundle import NETWORK, REFERENCE_SFREQ, Bundle, damaged
from cotside.model.compiler.graph_file import UnsupportedError
from cotside.model.compiler.program import Program
from cotside.model.compiler.tape import Tape, Tensor
from cotside.model.runner import CompiledStream, Runner
from cotside.model.wiring import Wiring
from cotside_kernels.arrays import Floats
from cotside_kernels.network.machine import Code

ROUNDING = 1e-5  # By which a probability may stray beyond 0 and 1.
_PREPARED_AT_ONCE = 2**16  # Values, which then stay in the processor's cache.
_LEAST_SHARE = 1e-12  # Keeps the log odds of a probability of 0 or 1 finite.


class WiredFeatures:
    """Through a library, whatever the graph."""

    can_occlude = True

    def __init__(self, graph: Graph, wiring: Wiring) -> None:
        self._graph, self._wiring = graph, wiring

    def __call__(self, windows: Floats) -> Floats:
        return pooled(self.scores(windows[:, 0]), self._wiring.pool)

    def scores(self, windows: Floats, n_before: int = 0) -> Floats:
        """The log odds of ``(n_windows, n_channels, n_times)``: a column, or one for each channel.

        A batch's size and a row's place in it can change last digits, and the chunking of a stream
        must change none. So a batch is one window; or, if the graph fixes its size, each row takes
        the place that follows from the ``n_before`` it.
        """
        rows = windows[:, :, np.newaxis] if self._wiring.is_by_channel else windows[:, np.newaxis]
        if size := self._wiring.batch_size:
            outputs = self._in_fixed_batches(rows, size, n_before % size)
        else:
            step = max(_PREPARED_AT_ONCE // windows[0].size, 1)
            parts = (
                self._inputs(rows[first : first + step]) for first in range(0, len(rows), step)
            )
            outputs = np.array([self._graph(batch) for part in parts for batch in part])
        return log_odds(outputs.reshape(rows.shape[0] * rows.shape[1], -1), self._wiring).reshape(
            len(windows), -1
        )

    def outputs(self, rows: Floats) -> Floats:
        """The graph's own, for one batch of ``(n_rows, n_channels, n_times)`` in µV."""
        return np.atleast_1d(self._graph(self._inputs(rows[np.newaxis])[0]))

    def _inputs(self, batches: Floats) -> Floats:
        """Several of those batches, each as the graph takes it."""
        wiring = self._wiring
        shape = len(batches), *wiring.shape(*batches.shape[1:])
        if wiring.has_time_first:
            batches = batches.swapaxes(2, 3)
        inputs = np.array(batches, np.float32, order="C").reshape(shape)
        if wiring.clip_uv:
            inputs.clip(-wiring.clip_uv, wiring.clip_uv, out=inputs)
        if wiring.scale != 1:
            inputs *= np.float32(wiring.scale)
        return inputs

    def _in_fixed_batches(self, rows: Floats, size: int, first_place: int) -> Floats:
        """The places that are left over repeat a row, since silence may give no number."""
        n_rows = rows.shape[0] * rows.shape[1]
        numbers = np.arange(-first_place, n_rows + -(first_place + n_rows) % size)
        batches = (
            np.divmod(each, rows.shape[1]) for each in numbers.clip(0, n_rows - 1).reshape(-1, size)
        )
        outputs = np.concatenate([self.outputs(rows[each]) for each in batches])
        return outputs[first_place : first_place + n_rows]


class BundledWiredFeatures(WiredFeatures):
    """Through cotside's kernels, where the bundle's graph compiles."""

    def __init__(self, bundle: Bundle, backend: str) -> None:
        if not (wiring := bundle.manifest.wiring):
            raise damaged("it does not say how its network is wired")
        self._runner = Runner(bundle, NETWORK, backend, self._wired)
        super().__init__(lambda inputs: self._runner.library(inputs), wiring)
        self.can_occlude, self.runners = not bundle.manifest.front_end.channels, [self._runner]
        self._sfreq = bundle.manifest.front_end.rate_for(REFERENCE_SFREQ)

    def stream(self) -> Callable[[Span], Floats]:
        stream = _WiredStream(self, self._wiring)
        return stream if self._wiring.is_by_channel else lambda span: stream(span)

    def scores(self, windows: Floats, n_before: int = 0) -> Floats:
        if not (program := self.program(windows)):
            return super().scores(windows, n_before)
        items = windows.reshape(-1, 1, windows.shape[2]) if self._wiring.is_by_channel else windows
        return log_odds(program(items), self._wiring).reshape(len(windows), -1)

    def program(self, windows: Floats) -> Program | None:
        n_lines = 1 if self._wiring.is_by_channel else windows.shape[-2]
        return self._runner.program(n_lines, windows.shape[-1], self._sfreq)

    def _wired(self, graph: Callable[[Tensor], Tensor], tape: Tape, item: Tensor) -> Tensor:
        """What ``outputs`` does, on the tape."""
        wiring = self._wiring
        if (wiring.batch_size or 1) > 1:
            raise UnsupportedError("takes batches of one size")
        if limit := wiring.clip_uv:
            item = tape.apply(Code.MINIMUM, tape.apply(Code.MAXIMUM, item, -limit), limit)
        if wiring.scale != 1:
            item = tape.apply(Code.SUM, item, parameter=wiring.scale)
        shape = wiring.shape(1, *item.shape)
        return graph((item.T if wiring.has_time_first else item).reshape(shape)).ravel()


class _WiredStream:
    def __init__(self, features: BundledWiredFeatures, wiring: Wiring) -> None:
        self._features, self._wiring, self._n_rows = features, wiring, 0
        self._compiled = CompiledStream()

    def __call__(self, span: Span) -> Floats:
        wiring, n_windows = self._wiring, len(span.windows)
        if program := self._features.program(span.windows):
            items = span.signal[0, :, np.newaxis] if wiring.is_by_channel else span.signal[:1]
            outputs = self._compiled(program, items, n_windows, span.follows)
            self._scores = log_odds(outputs.reshape(-1, outputs.shape[2]), wiring).reshape(
                n_windows, -1
            )
        else:
            self._scores = self._features.scores(span.windows[:, 0], self._n_rows)
        self._n_rows += self._scores.size
        return pooled(self._scores, wiring.pool)

    def alone(self, index: int) -> Floats:
        return self._scores[index, :, np.newaxis]


def log_odds(outputs: Floats, wiring: Wiring) -> Floats:
    """Of each row of ``(n_rows, n_columns)``. NaN unless it is of the kind that was stated."""
    outputs = np.where(np.isfinite(outputs), outputs, np.nan).astype(np.float64)
    column = wiring.column
    own = outputs[:, column or 0]
    others = None if column is None else np.delete(outputs, column, axis=1)
    with np.errstate(invalid="ignore"):
        if not wiring.gives_probability:
            return own if others is None else own - np.logaddexp.reduce(others, axis=1)
        rest = 1 - own if others is None else others.sum(axis=1)
        odds = np.maximum(own, _LEAST_SHARE) / np.maximum(rest, _LEAST_SHARE)
        return np.where(np.minimum(own, rest) >= -ROUNDING, np.log(odds), np.nan)


def pooled(scores: Floats, pool: str) -> Floats:
    """From the log odds of ``(n_windows, n_channels)`` to ``(n_windows, 1)``."""
    highest: Floats = scores.max(axis=1, keepdims=True)
    if pool == "max" or scores.shape[1] == 1:
        return highest
    if pool == "soft":
        weights = np.exp(scores - highest)
        return np.asarray(np.average(scores, axis=1, weights=weights, keepdims=True))
    with np.errstate(invalid="ignore"):  # The mean probability, with no rounding to 0 or 1.
        yes, no = (np.logaddexp.reduce(-np.logaddexp(0, -s), axis=1) for s in (scores, -scores))
    return np.asarray(yes - no)[:, np.newaxis]
