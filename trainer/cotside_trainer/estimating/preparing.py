"""The stages before training: filling the cache, and computing slow features."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from cotside.model.features import COMPUTED
from cotside_trainer.data.cache import CacheEntry
from cotside_trainer.data.cases import Case
from cotside_trainer.data.slow_features import WINDOWS_PER_JOB, SlowFeatures
from cotside_trainer.estimating.excerpts import cached_excerpt, cost_by_recording
from cotside_trainer.estimating.forecast import Stage, longest_first
from cotside_trainer.method.costs import Cost, timed

# With less than these, a stage takes a few minutes of one core at most.
_MUCH_EEG_S, _MANY_SLOW_WINDOWS = 3 * 3600, 100


def is_much_eeg(cases: Sequence[Case]) -> bool:
    return sum(len(case.classes) for case in cases) >= _MUCH_EEG_S


def preparing(entries: Sequence[CacheEntry]) -> Stage:
    """Filling those that are still empty."""
    empty = [entry for entry in entries if entry.cached.ready() is None]

    def time() -> list[Cost]:
        costs: list[Cost] = []
        for entry, cases in _alike(empty):
            reading, window_s = entry.own_reading, entry.settings.window_s
            costs += map(cost_by_recording(partial(_fill, entry), cases, reading, window_s), cases)
        return longest_first(costs)

    return Stage("Preparing windows", time, is_much_eeg([entry.case for entry in empty]))


def fitting(entries: Sequence[CacheEntry], n_windows: int) -> Stage:
    """Computing the slow features of so many of these entries' windows."""

    def time() -> list[Cost]:
        if n_windows <= 0:
            return []
        each, starts = _fitting_a_window(*_alike(entries)[0]), range(0, n_windows, WINDOWS_PER_JOB)
        return [each * min(WINDOWS_PER_JOB, n_windows - start) for start in starts]

    return Stage("Fitting windows", time, n_windows >= _MANY_SLOW_WINDOWS)


def _alike(entries: Sequence[CacheEntry]) -> list[tuple[CacheEntry, list[Case]]]:
    """One of each group that differs only in its recordings, with those."""
    kinds = {(entry.folder, entry.features, entry.settings): entry for entry in entries}.values()
    return [(k, [e.case for e in entries if replace(k, case=e.case) == e]) for k in kinds]


def _fill(entry: CacheEntry, case: Case, folder: Path) -> None:
    replace(entry, folder=folder, case=case).fill()


def _fitting_a_window(entry: CacheEntry, cases: Sequence[Case]) -> Cost:
    with cached_excerpt(entry, cases) as (sample, seconds):
        (span,) = SlowFeatures(sample).spans(seconds[-1:])
    features = COMPUTED[entry.features].make(entry.settings)
    values = features(span.windows[:, :, :2])  # This loads and compiles, and is brief.
    return timed(lambda _: features.stream()(span)) + Cost(n_bytes=values.nbytes)
