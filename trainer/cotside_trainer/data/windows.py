"""The labelled windows of some recordings, and fair samples of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cotside.labels.labels import BACKGROUND, LEFT_OUT, SEIZURE
from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_trainer.data.cache import Cached

_SHORTEST_SEIZURE_S = 10


def window_classes(classes: Integers, is_scored: Bools, window_s: int) -> Integers:
    """The class of the window that ends with each second.

    It is a seizure if it holds 10 s of one (or half of a window under 20 s), and background if it
    holds nothing else. Other windows, and those that the detector would not score, are left out.
    """

    def seconds_of(kind: int) -> Integers:
        totals: Integers = np.cumsum(np.concatenate([np.zeros(window_s, int), classes == kind]))
        return np.subtract(totals[window_s:], totals[:-window_s])

    found = np.full(len(classes), LEFT_OUT, np.int8)
    found[seconds_of(BACKGROUND) == window_s] = BACKGROUND
    found[seconds_of(SEIZURE) >= min(_SHORTEST_SEIZURE_S, window_s / 2)] = SEIZURE
    found[~is_scored] = LEFT_OUT
    return found


@dataclass(frozen=True, eq=False)
class RecordingWindows:
    """One recording's windows, by the second with which they end."""

    patient: str
    dataset: str
    cached: Cached
    ready: Bools
    classes: Integers

    def signal(self, first: int, stop: int) -> Floats:
        """The windows that end with these seconds, as one stretch of the first one's channels."""
        framing = self.cached.framing
        start = (first + 1) * framing.per_second - framing.per_window
        signals = self.cached.read(start, stop * framing.per_second, self.ready.shape[1])
        return np.ascontiguousarray(signals[self.ready[first]])

    def runs(self, most: int) -> Iterator[tuple[int, int]]:
        """Stretches of at most ``most`` scored seconds, within which the channels stay the same."""
        changes = 1 + np.flatnonzero(np.any(self.ready[1:] != self.ready[:-1], axis=1))
        edges = np.union1d(changes, [*range(0, len(self.ready), most), len(self.ready)]).tolist()
        return ((first, stop) for first, stop in pairwise(edges) if self.ready[first].any())


def balanced_weights(labels: Integers, patients: Integers) -> Floats:
    """Each class weighs a half, and within a class every patient weighs the same."""
    weights = np.zeros(len(labels))
    for members in (labels == BACKGROUND, labels == SEIZURE):
        counts = np.bincount(patients[members])
        weights[members] = 0.5 / (np.count_nonzero(counts) * counts[patients[members]])
    return weights


class WindowSet:
    def __init__(self, sources: Sequence[RecordingWindows]) -> None:
        self._sources = sources
        seconds = [np.flatnonzero(source.classes != LEFT_OUT) for source in sources]
        self._source = np.repeat(np.arange(len(sources)), [len(each) for each in seconds])
        self._second = np.concatenate(seconds)
        self.labels: Integers = np.concatenate(
            [source.classes[each] for source, each in zip(sources, seconds, strict=True)]
        )
        self._names, patients = np.unique([s.patient for s in sources], return_inverse=True)
        self.patients: Integers = patients[self._source]
        self.weights = balanced_weights(self.labels, self.patients)

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, index: int) -> Floats:
        """``(n_channels, n_times)``: just what the detector would score at that second."""
        source, second = self._sources[int(self._source[index])], int(self._second[index])
        return source.signal(second, second + 1)

    @property
    def datasets(self) -> NDArray[np.str_]:
        return np.array([source.dataset for source in self._sources])[self._source]

    def leading_to(self, index: int, n_windows: int) -> Floats:
        """This window and those just before it that have its channels, as one stretch of signal."""
        source, second = self._sources[int(self._source[index])], int(self._second[index])
        first, earliest = second, max(second + 1 - n_windows, 0)
        while first > earliest and np.array_equal(source.ready[first - 1], source.ready[second]):
            first -= 1
        return source.signal(first, second + 1)

    def draw(self, rng: np.random.Generator, n_windows: int, kind: int | None = None) -> Integers:
        """Indices drawn by weight, with replacement, of either class or of one."""
        weights = self.weights if kind is None else self.weights * (self.labels == kind)
        return rng.choice(len(self), n_windows, p=weights / weights.sum())

    def spread(self, most: int) -> tuple[Integers, Floats]:
        """At most ``most`` windows, evenly spaced by weight, and the weight of each."""
        if len(self) <= most:
            return np.arange(len(self)), self.weights
        order = np.argsort(self.labels, kind="stable")
        marks = (np.arange(most) + 0.5) / most * self.weights.sum()
        chosen = order[np.searchsorted(np.cumsum(self.weights[order]), marks)]
        indices, counts = np.unique(chosen, return_counts=True)
        return indices, counts / most
