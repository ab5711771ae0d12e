"""Windows that slide by a second over the front end's output."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, groupby

import numpy as np

from cotside.conditioning.front_end import Block
from cotside_kernels.arrays import Floats


@dataclass(frozen=True)
class Span:
    """Successive rows of a block that have the same channels ready, perhaps none.

    ``windows``, of shape ``(n_rows, n_bands, len(ch_names), n_times)``, is a view of ``signal``.
    ``follows`` says whether the row before the first had these channels too.
    """

    rows: slice
    ch_names: tuple[str, ...]
    signal: Floats
    windows: Floats
    follows: bool


class Windows:
    def __init__(self, window_s: int, sfreq: int, ch_names: Sequence[str]) -> None:
        self._ch_names = ch_names
        self._sfreq, self._n_kept = sfreq, (window_s - 1) * sfreq
        self._history: Floats | None = None
        self._ready: list[bool] = []

    def __call__(self, block: Block) -> Iterator[Span]:
        if self._history is None:
            self._history = np.zeros((*block.samples.shape[:2], self._n_kept), np.float32)
        signal = np.concatenate([self._history, block.samples], axis=-1)
        self._history = signal[..., block.samples.shape[-1] :]
        first = 0
        for ready, rows in groupby(block.ready.tolist()):
            stop = first + len(list(rows))
            part = signal[..., first * self._sfreq : stop * self._sfreq + self._n_kept]
            part = np.ascontiguousarray(part if all(ready) else part.compress(ready, axis=1))
            shape = stop - first, *part.shape[:2], self._n_kept + self._sfreq
            strides = self._sfreq * part.itemsize, *part.strides
            windows: Floats = np.ndarray(shape, part.dtype, part, 0, strides)
            windows.setflags(write=False)
            follows, self._ready = ready == self._ready, ready
            ch_names = tuple(compress(self._ch_names, ready))
            yield Span(slice(first, stop), ch_names, part, windows, follows)
            first = stop


def shared_frames(frames_of: Callable[[Floats], Floats], sfreq: int) -> Callable[[Span], Floats]:
    """The frames of each span's first band, computing only those that the last span lacked.

    ``frames_of`` turns ``(n_channels, n_times)`` into ``(n_channels, n_frames, n_values)``, where
    a frame starts at each second.
    """
    kept: Floats = np.empty((0, 0, 0))

    def frames(span: Span) -> Floats:
        nonlocal kept
        if span.follows:
            fresh = frames_of(span.signal[0, :, kept.shape[1] * sfreq :])
            found = np.concatenate([kept, fresh], axis=1)
        else:
            found = frames_of(span.signal[0])
        kept = found[:, len(span.windows) :]
        return found

    return frames
