"""The work of training one method on some folds, as jobs."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from cotside.support.progress import quiet_progress
from cotside.support.workers import Job
from cotside_trainer.data.cache import CacheEntry
from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import Fold
from cotside_trainer.data.split import TooFewPatientsError
from cotside_trainer.method.method import PRESETS, Choices, Method, Request
from cotside_trainer.method.planning import choices_for, rarer_class_s
from cotside_trainer.method.run import CACHE, WEIGHTS

# PyTorch's seed and its ONNX exporter are global, and a Dask worker may have several threads.
_TRAINING = threading.Lock()


@dataclass(frozen=True)
class CrossValidation:
    """If ``is_lenient``, a fold that lacks a class stops no other.

    The folds of a method that is only a part of another are trained, and not exported or scored.
    """

    folder: Path
    method: Method
    asked: Request
    folds: tuple[Fold, ...]
    is_lenient: bool = False
    is_only_a_part: bool = False

    @property
    def key(self) -> tuple[Path, ...]:
        """Two that have the same one make the same models."""
        return tuple(map(self.bundle_of, self.folds))

    @cached_property
    def choices(self) -> Choices:
        """Made on all the recordings. The folds take only its front end, which no label decides."""
        cases = _distinct(case for fold in self.folds for case in (*fold.training, *fold.test))
        return choices_for(self.method, self.asked, cases)

    @property
    def request(self) -> Request:
        """With one window for all folds."""
        return replace(self.asked, window_s=self.choices.front_end.window_s)

    @property
    def notes(self) -> tuple[str, ...]:
        """How this falls short of the method's full recipe."""
        method, asked = self.method, self.asked
        ours, full, less = method.front_end_of(asked.preset), method.front_end, []
        if asked.preset != PRESETS[0]:
            rate = f", and reads the EEG at {ours.sfreq} Hz in place of {full.sfreq} Hz"
            rate *= ours.sfreq != full.sfreq
            less.append(f"--preset {asked.preset} learns less than the full recipe{rate}")
        if asked.window_s and asked.window_s < ours.window_s:
            less.append(f"windows of {asked.window_s} s in place of {ours.window_s} s")
        less += choices_for(method, self.request, self.folds[0].training).shortcuts
        return (*map(smaller_form, less), *self.choices.notes)

    @cached_property
    def hopeful(self) -> list[Fold]:
        return [fold for fold in self.folds if not self.is_lenient or rarer_class_s(fold.training)]

    @property
    def parts(self) -> "list[CrossValidation]":
        parts = self.method.parts
        return [replace(self, method=p, asked=self.request, is_only_a_part=True) for p in parts]

    @property
    def entries(self) -> list[CacheEntry]:
        """What training reads."""
        settings = self.method.features, self.choices.front_end, self.asked.reading
        cases = _distinct(case for fold in self.hopeful for case in fold.training)
        return [CacheEntry(self.folder / CACHE, case, *settings) for case in cases]

    def bundle_of(self, fold: Fold) -> Path:
        name = self.method.name
        return self.folder / name / fold.name / f"{name}-{fold.name}.cotside"

    def run_of(self, fold: Fold) -> Path:
        return self.bundle_of(fold).with_name("run")

    def is_built(self, fold: Fold) -> bool:
        """Going by the files' names. The job also checks that they are of this request."""
        last = self.run_of(fold) / WEIGHTS if self.is_only_a_part else self.bundle_of(fold)
        return last.exists()

    def job(self, fold: Fold) -> Job:
        """It gives the reason why the fold has no model, if there is one."""
        alone = replace(self, asked=self.request, folds=())  # It gets no test recording at all.
        return partial(alone._build, replace(fold, test=()))

    def _build(self, fold: Fold) -> str | None:
        """Train and export one fold, unless that is done."""
        from cotside_export.exporting import ExportOptions, export_run
        from cotside_trainer.training import train_run

        method, folder, bundle = self.method, self.run_of(fold), self.bundle_of(fold)
        with _TRAINING, quiet_progress(), one_thread():
            if not folder.exists():
                bundle.unlink(missing_ok=True)
            try:
                cache = self.folder / CACHE
                run = train_run(method, self.asked, fold.training, folder, cache=cache)
            except TooFewPatientsError as error:
                if not self.is_lenient:
                    raise
                return str(error)
            if not self.is_only_a_part and not bundle.exists():
                export_run(method, run, bundle, ExportOptions())
        return None


def rounds(validations: Sequence[CrossValidation]) -> list[list[CrossValidation]]:
    """What can be trained side by side: first the methods without parts, and others' parts."""
    asked = {each.key for each in validations}
    parts = [part for each in validations for part in each.parts if part.key not in asked]
    first = [each for each in validations if not each.parts] + parts
    return list(filter(None, [first, [each for each in validations if each.parts]]))


def smaller_form(difference: str) -> str:
    """The warning by which a report names it."""
    return f"This is a smaller form: {difference}"


def label_of(validations: Sequence[CrossValidation]) -> str:
    methods = {each.method.name for each in validations}
    return f"Training {methods.pop() if len(methods) == 1 else f'{len(methods)} methods'}"


@contextmanager
def one_thread() -> Iterator[None]:
    """Sums, and so weights, depend on the number of PyTorch's threads."""
    import torch

    n_threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(n_threads)


def _distinct(cases: Iterator[Case]) -> list[Case]:
    return list({case.fingerprint: case for case in cases}.values())
