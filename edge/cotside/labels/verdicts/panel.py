"""The verdicts of all who read a recording, second by second. Each reader is one expert."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cotside.labels.labels import LEFT_OUT, SEIZURE, Interval, Labels
from cotside.labels.options import SHARED_RULES, LabelOptions
from cotside.labels.verdicts.steps import BLIND, KINDS, SEIZURE_KIND, UNSURE, Verdict
from cotside_kernels.arrays import Bools, Integers

_READ_THROUGH = 0.95


@dataclass(frozen=True)
class Panel:
    verdicts: tuple[Verdict, ...]
    n_seconds: int

    @cached_property
    def readers(self) -> tuple[str, ...]:
        return tuple(sorted({verdict.reader for verdict in self.verdicts}))

    def marked(self, *kinds: str) -> Bools:
        """``(n_readers, n_seconds)``: where each gave one of these verdicts."""
        return self._labels(self.readers, kinds).votes(self.n_seconds)

    @cached_property
    def sure(self) -> Bools:
        """``(n_readers, n_seconds)``: where each said whether there is a seizure."""
        return self.marked(*(kind for kind in KINDS if kind != UNSURE))

    @cached_property
    def read(self) -> Bools:
        """The seconds on which anybody gave a verdict."""
        return np.asarray(self.marked(*KINDS).any(axis=0))

    @cached_property
    def confirmed(self) -> Bools:
        """The seconds that all who judged them call seizure."""
        return np.asarray(self.classes(LabelOptions()) == SEIZURE)

    @property
    def is_guided(self) -> bool:
        """Whether the model chose what was read, so that the seizures it missed are not marked."""
        saw_model = any(verdict.basis != BLIND for verdict in self.verdicts)
        return saw_model and bool(self.read.sum() < _READ_THROUGH * self.n_seconds)

    def classes(self, options: LabelOptions) -> Integers:
        """Each second follows the rule among those who judged it, and is left out if none did.

        A second of which somebody is unsure counts as disputed.
        """
        classes = np.full(self.n_seconds, LEFT_OUT, np.int8)
        if not self.verdicts:
            return classes
        changes = np.flatnonzero(np.diff(self.sure, prepend=False).any(axis=0))
        for is_present in np.unique(self.sure[:, changes], axis=1).T:
            present = [name for name, is_in in zip(self.readers, is_present, strict=True) if is_in]
            if present and (options.rule in SHARED_RULES or options.named_among(present)):
                seconds = (is_present == self.sure.T).all(axis=1)
                labels = self._labels(present, [SEIZURE_KIND])
                classes[seconds] = labels.per_second(self.n_seconds, options)[seconds]
        if not options.keep_disputed:
            classes[self.marked(UNSURE).any(axis=0)] = LEFT_OUT
        return classes

    def _labels(self, readers: Collection[str], kinds: Collection[str]) -> Labels:
        chosen = [verdict for verdict in self.verdicts if verdict.kind in kinds]
        return Labels(
            {
                name: tuple(Interval(v.onset_s, v.end_s) for v in chosen if v.reader == name)
                for name in readers
            }
        )
