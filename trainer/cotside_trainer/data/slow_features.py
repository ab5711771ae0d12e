"""Features that take seconds for each window: computed once, in small jobs, and only if needed.

They are kept beside the cached signal, a file for each job. Training asks for them by the second.
Scoring goes through the runtime, which finds them by a digest of the window's samples.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cotside.conditioning.windows import Span
from cotside.model.features import COMPUTED, Features
from cotside.support.files import staged
from cotside.support.workers import Job
from cotside_kernels.arrays import Floats
from cotside_trainer.data.cache import CacheEntry

WINDOWS_PER_JOB = 25


class _Kept(NamedTuple):
    second: int
    digest: str
    values: Floats


@dataclass(frozen=True)
class SlowFeatures:
    """Of one recording, whose ``entry`` has been filled."""

    entry: CacheEntry

    @property
    def folder(self) -> Path:
        return self.entry.folder / f"{self.entry.cached.key}.features"

    @property
    def n_kept(self) -> int:
        return len({each.second for each in self._kept()})

    def jobs(self, seconds: Sequence[int] | None = None) -> list[Job]:
        """For the windows that end with these seconds, or for all, unless they are kept."""
        ready = self.entry.cached.ready()
        assert ready is not None
        wanted = np.flatnonzero(ready.any(axis=1)).tolist() if seconds is None else seconds
        missing = sorted(set(wanted) - {each.second for each in self._kept()})
        starts = range(0, len(missing), WINDOWS_PER_JOB)
        return [partial(self._compute, missing[at : at + WINDOWS_PER_JOB]) for at in starts]

    def of_seconds(self, seconds: Sequence[int]) -> list[Floats]:
        """Once their jobs have run."""
        kept = {each.second: each.values for each in self._kept()}
        return [kept[second] for second in seconds]

    def recalled_by(self, features: Features) -> Features:
        """The same features, which now compute only the windows that are not kept."""
        return _Recalling(features, {each.digest: each.values for each in self._kept()})

    def spans(self, seconds: Sequence[int]) -> Iterator[Span]:
        """The window that ends with each of these seconds, as the runtime would cut it."""
        entry, cached, ready = self.entry, self.entry.cached, self.entry.cached.ready()
        assert ready is not None
        ch_names = entry.case.open(entry.own_reading).montage.ch_names
        for second in seconds:
            stop = (second + 1) * cached.framing.per_second
            signals = cached.read(stop - cached.framing.per_window, stop, len(ch_names))
            usable = tuple(compress(ch_names, ready[second]))
            yield _lone_span(signals[np.newaxis, ready[second]], usable)

    def _compute(self, seconds: Sequence[int]) -> None:
        extract = COMPUTED[self.entry.features].make(self.entry.settings).stream()
        spans = list(self.spans(seconds))
        values, digests = np.concatenate(list(map(extract, spans))), list(map(_digest, spans))
        name = hashlib.sha256(repr(seconds).encode()).hexdigest()[:20]
        with staged(self.folder / f"{name}.npz") as draft, draft.open("wb") as file:
            np.savez(file, seconds=seconds, digests=np.array(digests, "S"), values=values)

    def _kept(self) -> Iterator[_Kept]:
        for path in self.folder.glob("*.npz"):
            with np.load(path) as arrays:
                seconds, digests = arrays["seconds"].tolist(), arrays["digests"].astype(str)
                yield from map(_Kept, seconds, digests, arrays["values"])


@dataclass(frozen=True)
class _Recalling:
    features: Features
    kept: dict[str, Floats]

    @property
    def can_occlude(self) -> bool:
        return self.features.can_occlude

    def __call__(self, windows: Floats) -> Floats:
        return self.features(windows)

    def stream(self) -> Callable[[Span], Floats]:
        extract = self.features.stream()

        def of(span: Span) -> Floats:
            found = self.kept.get(_digest(span))
            return extract(span)[0] if found is None else found

        return lambda span: np.array([of(_lone_span(each, span.ch_names)) for each in span.windows])


def _lone_span(window: Floats, ch_names: tuple[str, ...]) -> Span:
    """Of one window, ``(n_bands, n_channels, n_times)``."""
    window = np.ascontiguousarray(window)
    return Span(slice(0, 1), ch_names, window, window[np.newaxis], follows=False)


def _digest(span: Span) -> str:
    return hashlib.sha256(repr(span.ch_names).encode() + span.signal.tobytes()).hexdigest()[:20]
