"""The verdicts of all who read a recording, second by second. Each reader is one expert."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cotside.labels.labels import BACKGROUND, LEFT_OUT, SEIZURE, Interval, Labels
from cotside.labels.options import SHARED_RULES, LabelOptions
from cotside.labels.verdicts.steps import ADJUDICATION, BLIND, KINDS, SEIZURE_KIND, UNSURE, Verdict
from cotside_kernels.arrays import Bools, Integers

_READ_THROUGH = 0.95


@dataclass(frozen=True)
class Panel:
    verdicts: tuple[Verdict, ...]
    n_seconds: int

    @cached_property
    def readers(self) -> tuple[str, ...]:
        return tuple(sorted({verdict.reader for verdict in self._original}))

    @cached_property
    def adjudicators(self) -> tuple[str, ...]:
        return tuple(sorted({v.reader for v in self.verdicts if v.basis == ADJUDICATION}))

    def ruled(self, *kinds: str) -> Bools:
        """The seconds on which an adjudication gave one of these verdicts."""
        rulings = (v for v in self.verdicts if v.basis == ADJUDICATION and v.kind in kinds)
        spans = tuple(Interval(each.onset_s, each.end_s) for each in rulings)
        return np.asarray(Labels({"": spans}).votes(self.n_seconds)[0])

    def marked(self, *kinds: str) -> Bools:
        """``(n_readers, n_seconds)``: where each gave one of these verdicts."""
        if not self.readers:
            return np.zeros((0, self.n_seconds), np.bool_)
        return self._labels(self.readers, kinds).votes(self.n_seconds)

    @cached_property
    def sure(self) -> Bools:
        """``(n_readers, n_seconds)``: where each said whether there is a seizure."""
        return self.marked(*(kind for kind in KINDS if kind != UNSURE))

    @cached_property
    def read(self) -> Bools:
        """The seconds on which anybody gave a verdict."""
        return np.asarray(self.marked(*KINDS).any(axis=0) | self.ruled(*KINDS))

    @cached_property
    def confirmed(self) -> Bools:
        """The seconds that all who judged them call seizure, or an adjudication does."""
        return np.asarray(self.classes(LabelOptions()) == SEIZURE)

    @property
    def is_guided(self) -> bool:
        """Whether the model chose what was read, so that the seizures it missed are not marked."""
        saw_model = any(verdict.basis != BLIND for verdict in self._original)
        return saw_model and bool(self.read.sum() < _READ_THROUGH * self.n_seconds)

    def classes(self, options: LabelOptions) -> Integers:
        """Each second follows the rule among those who judged it, and is left out if none did.

        A second of which somebody is unsure counts as disputed. An adjudication overrules the
        readers, unless the rule names one of them.
        """
        classes = self._readers_classes(options)
        if options.rule in SHARED_RULES:
            classes[self.ruled(*KINDS)] = BACKGROUND
            classes[self.ruled(SEIZURE_KIND)] = SEIZURE
            classes[self.ruled(UNSURE)] = LEFT_OUT
        return classes

    @cached_property
    def _original(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.basis != ADJUDICATION]

    def _readers_classes(self, options: LabelOptions) -> Integers:
        classes = np.full(self.n_seconds, LEFT_OUT, np.int8)
        if not self.readers:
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
        chosen = [verdict for verdict in self._original if verdict.kind in kinds]
        return Labels(
            {
                name: tuple(Interval(v.onset_s, v.end_s) for v in chosen if v.reader == name)
                for name in readers
            }
        )
