"""A run with the real plan on a short excerpt, whose labels are made up. It learns nothing."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from cotside.labels.labels import BACKGROUND, LEFT_OUT, SEIZURE
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.cache import CacheEntry
from cotside_trainer.data.windows import RecordingWindows, WindowSet
from cotside_trainer.method.costs import Cost, timed_line
from cotside_trainer.method.head import Extract, Head, HeadExamples
from cotside_trainer.method.plan import Plan, Schedule
from cotside_trainer.method.run import Run

if TYPE_CHECKING:
    from cotside_trainer.method.network import Network

# What training costs, by its schedule and the number of labelled windows.
CostEstimate: TypeAlias = Callable[[Schedule, int], Cost]
FEWEST_ROWS = 40
_N_PATIENTS, _READ_AT_ONCE = 4, 32
_SEPARATION = 2.0  # Of the classes, in deviations. Trees on real EEG grow about as deep as on this.


@dataclass(frozen=True)
class Rehearsal:
    """``entry`` is the excerpt in the cache of ``run``, and ``seconds`` end its usable windows."""

    run: Run
    entry: CacheEntry
    seconds: list[int]
    network: "Network | None"
    extract: Extract
    head_type: type[Head]

    @property
    def plan(self) -> Plan:
        return self.run.record.plan

    def windows(self, n_windows: int) -> WindowSet:
        """About so many, of both classes and several patients: the excerpt's, over and over."""
        ready, cached = self.entry.cached.ready(), self.entry.cached
        assert ready is not None
        sources = []
        for number in range(max(n_windows // len(self.seconds), 2 * _N_PATIENTS)):
            classes = np.full(len(ready), LEFT_OUT, np.int8)
            classes[self.seconds] = (BACKGROUND, SEIZURE)[number % 2]
            patient = str(number // 2 % _N_PATIENTS)
            sources.append(RecordingWindows(patient, "", cached, ready, classes))
        return WindowSet(sources)

    @cached_property
    def reading_a_window(self) -> Cost:
        """From the cache to its features."""
        windows = self.windows(0)
        line = timed_line(
            lambda n, _: self.extract(windows, np.zeros(n, int), None), 1, _READ_AT_ONCE
        )
        return line(_READ_AT_ONCE) * (1 / _READ_AT_ONCE)

    @cached_property
    def _feature_shape(self) -> tuple[int, ...]:
        return self.extract(self.windows(0), np.zeros(1, int), None).shape[1:]

    def head(self, n_rows: int) -> Head:
        """Fitted to so many rows of noise, which have the shape of the real features."""
        rng, shape = np.random.default_rng(0), self._feature_shape

        def extract(windows: WindowSet, indices: Integers, _: object) -> Floats:
            return noisy_rows(windows.labels[indices], shape, rng)

        schedule = replace(self.plan.schedule, head_windows=n_rows, validation_windows=n_rows)
        examples = HeadExamples(
            extract, self.windows(n_rows), self.windows(n_rows // 4), schedule, 0
        )
        return self.head_type.fit(examples)[0]

    def store(self, head: Head, folder: Path) -> None:
        for name, arrays in head.run_files().items():
            replace(self.run, folder=folder).save_arrays(name, arrays)


def noisy_rows(labels: Integers, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """A row of features for each label, in which the classes overlap."""
    shifts = labels.reshape(-1, *[1] * len(shape)) * _SEPARATION / np.sqrt(shape[-1])
    return np.asarray(rng.normal(shifts, size=(len(labels), *shape)), np.float32)
