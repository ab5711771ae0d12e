"""Scoring given bundles, or training, exporting and scoring folds."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from cotside.labels.patients import patient_digest
from cotside.model.bundle import read_bundle
from cotside.model.features import are_slow
from cotside.model.manifest import IMPORTED, Manifest
from cotside.recording.options import ReadOptions
from cotside.support.errors import about
from cotside.support.files import staged
from cotside.support.progress import quiet_progress
from cotside.support.version import __version__, code_version
from cotside.support.workers import Workers
from cotside_evaluation.cross_validation import CrossValidation, label_of, rounds
from cotside_evaluation.measures.comparison import compare
from cotside_evaluation.measures.guided import guided_warnings
from cotside_evaluation.measures.summary import (
    Evaluation,
    ModelUse,
    summarise_system,
    warnings_about,
)
from cotside_evaluation.scoring import Scored, Scoring, load_scores, score_path, unscored
from cotside_kernels.arrays import Floats
from cotside_trainer.data.cache import CacheEntry
from cotside_trainer.data.cases import Case
from cotside_trainer.data.doubts import doubts_about
from cotside_trainer.data.folds import Fold
from cotside_trainer.data.slow_features import SlowFeatures
from cotside_trainer.method.method import Method, Request
from cotside_trainer.method.planning import summarise
from cotside_trainer.method.run import CACHE

Measure: TypeAlias = Callable[[Case, ReadOptions], Floats]
Tests: TypeAlias = Sequence[tuple[Fold, Path | str]]  # With its bundle, or why it has none.
IN_SAMPLE = (
    "cotside does not know whom it learned from; if it saw these patients, its figures are "
    "in-sample and say nothing of new ones"
)
_LACK = "training needs both seizure and background"


@dataclass
class System:
    """What a model, or a method over its folds, made of the recordings."""

    recordings: list[Scored] = field(default_factory=list)
    models: list[ModelUse] = field(default_factory=list)
    trained_on: set[str] = field(default_factory=set)
    notes: tuple[str, ...] = ()


@dataclass
class Pending:
    """A system whose recordings can be loaded once its ``scorings`` have run."""

    system: System = field(default_factory=System)
    scorings: list[Scoring] = field(default_factory=list)
    loaders: list[Callable[[], Scored]] = field(default_factory=list)

    def loaded(self) -> System:
        recordings = sorted((load() for load in self.loaders), key=lambda each: each.case.order)
        return replace(self.system, recordings=recordings)


@dataclass(frozen=True)
class Study:
    folder: Path
    request: Request
    workers: Workers
    n_segments: int | None = None

    def test_bundle(self, bundle: Path, cases: Sequence[Case]) -> System:
        return self.test_folds([(Fold(bundle.name, (), tuple(cases)), bundle.absolute())])

    def test_folds(self, tests: Tests) -> System:
        return self._score([self.pending(tests)])[0]

    def test_method(self, method: Method, folds: Sequence[Fold]) -> System:
        return self.test_together([self.cross_validation(method, folds)])[0]

    def cross_validation(
        self, method: Method, folds: Sequence[Fold], *, lenient: bool = False
    ) -> CrossValidation:
        """If ``lenient``, a fold that lacks a class is reported and the others go on."""
        return CrossValidation(self.folder, method, self.request, tuple(folds), lenient)

    def test_together(self, validations: Sequence[CrossValidation]) -> list[System]:
        """All their folds share the workers. They may come from other montages of this study."""
        self._prepare(entry for each in validations for entry in each.entries)
        failures: dict[Path, str | None] = {}
        for side_by_side in rounds(validations):
            jobs = {v.bundle_of(fold): v.job(fold) for v in side_by_side for fold in v.hopeful}
            outcomes = self.workers(label_of(side_by_side), list(jobs.values()))
            failures.update(zip(jobs, outcomes, strict=True))
        pending = []
        for each in validations:
            paths = [(fold, each.bundle_of(fold)) for fold in each.folds]
            tests = [(fold, failures.get(path, _LACK) or path) for fold, path in paths]
            pending.append(self.of(each).pending(tests))
            pending[-1].system.notes = each.notes
        return self._score(pending)

    def measure(self, name: str, function: Measure, cases: Sequence[Case]) -> list[Floats]:
        """``function`` of each case, kept on disk. ``name`` must hold whatever else it reads."""
        reading = self.request.reading
        in_turn = sorted(cases, key=_shortness)
        jobs = {self.key_of(name, case): partial(function, case, reading) for case in in_turn}
        found = dict(zip(jobs, self.kept("Measuring", jobs), strict=True))
        return [found[self.key_of(name, case)] for case in cases]

    def key_of(self, measure: str, case: Case) -> str:
        return repr((measure, case.fingerprint, self.request.reading))

    def kept(self, label: str, jobs: Mapping[str, Callable[[], Floats]]) -> list[Floats]:
        """Each job's result, from disk if it has run. Its key holds all that it depends on."""
        paths = list(map(self.path_of, jobs))
        each = zip(paths, jobs.values(), strict=True)
        self.workers(label, [partial(keep, job, path) for path, job in each if not path.exists()])
        return [_kept(path) for path in paths]

    def path_of(self, key: str) -> Path:
        digest = hashlib.sha256(f"{code_version()} {key}".encode()).hexdigest()
        return self.folder / "features" / f"{digest[:20]}.npz"

    def on_montage(self, montage: str) -> "Study":
        request = replace(self.request, reading=replace(self.request.reading, montage=montage))
        return replace(self, folder=self.folder / montage, request=request)

    def of(self, validation: CrossValidation) -> "Study":
        """This study, or its other montage, from which ``validation`` came."""
        return replace(self, folder=validation.folder, request=validation.request)

    def evaluation(
        self,
        mode: str,
        design: str,
        cases: Sequence[Case],
        systems: dict[str, System],
        against: str | None = None,
    ) -> Evaluation:
        """Every pair of systems is compared, or each of them ``against`` one."""
        seed = self.request.seed
        results = {
            name: summarise_system(each.recordings, each.models, each.trained_on, seed)
            for name, each in systems.items()
        }
        data = summarise(cases, {})
        warnings = guided_warnings(cases) + warnings_about(results)
        warnings += dict.fromkeys(note for system in systems.values() for note in system.notes)
        if any(each.name.endswith("(simulated)") for each in data):
            warnings.append("Some of this EEG is simulated, which proves no accuracy")
        warnings += doubts_about(cases)
        comparisons = compare(cases, {n: s.recordings for n, s in systems.items()}, against, seed)
        rule = self.request.labelling.description
        return Evaluation(
            __version__, mode, design, data, rule, seed, tuple(warnings), results, comparisons
        )

    def _prepare(self, entries: Iterable[CacheEntry]) -> None:
        distinct = {entry.cached: entry for entry in entries}.values()
        empty = sorted(
            (e for e in distinct if e.cached.ready() is None), key=lambda e: _shortness(e.case)
        )
        self.workers("Preparing windows", [entry.fill for entry in empty])
        slow = [SlowFeatures(entry) for entry in distinct if are_slow(entry.features)]
        self.workers("Fitting windows", [job for each in slow for job in each.jobs()])

    def pending(self, tests: Tests) -> Pending:
        pending, reading = Pending(), self.request.reading
        system = pending.system
        for fold, path in tests:
            patients = tuple(dict.fromkeys(case.patient for case in fold.test))
            if isinstance(path, str):
                system.models.append(ModelUse(fold.name, patients, failure=path))
                pending.loaders += [partial(unscored, case) for case in fold.test]
                continue
            bundle = read_bundle(path)
            manifest, fingerprint = bundle.manifest, bundle.fingerprint
            with about(path):
                manifest.front_end.montage_for(reading.montage)
            window_s, threshold = manifest.front_end.window_s, manifest.events.threshold
            system.models.append(ModelUse(fold.name, patients, fingerprint, window_s, threshold))
            known = set(manifest.training.patients)
            system.notes += _doubts_of_import(manifest, patients)
            system.trained_on |= {name for name in patients if patient_digest(name) in known}
            for case in fold.test:
                target = score_path(self.folder / "scores", case, fingerprint, reading)
                pending.loaders.append(partial(load_scores, target, case, threshold))
                if not target.exists():
                    features = manifest.features
                    entry = CacheEntry(
                        self.folder / CACHE, case, features, manifest.front_end, reading
                    )
                    kept = SlowFeatures(entry) if are_slow(features) else None
                    pending.scorings.append(Scoring(target, case, path, reading, kept))
        return pending

    def _score(self, pending: Sequence[Pending]) -> list[System]:
        scorings = [scoring for each in pending for scoring in each.scorings]
        self._prepare(scoring.kept.entry for scoring in scorings if scoring.kept)
        self.workers("Scoring", sorted(scorings, key=lambda scoring: _shortness(scoring.case)))
        return [each.loaded() for each in pending]


def _doubts_of_import(manifest: Manifest, patients: Sequence[str]) -> tuple[str, ...]:
    if manifest.method != IMPORTED:
        return ()
    known = manifest.calibration.patients if manifest.calibration else ()
    doubts = [IN_SAMPLE, manifest.caution]
    if n_known := sum(patient_digest(name) in known for name in patients):
        doubts.append(
            f"it WAS CALIBRATED ON {n_known} of these patients, going by their names, which "
            "flatters its figures at the threshold"
        )
    return tuple(f"{manifest.name}: {doubt}" for doubt in doubts if doubt)


def _shortness(case: Case) -> int:
    """The longest recordings go first, so that no core is left with one at the end."""
    return -len(case.classes)


def keep(job: Callable[[], Floats], path: Path) -> None:
    with quiet_progress():
        values = job()
    with staged(path) as draft, draft.open("wb") as file:
        np.savez_compressed(file, values=values)


def _kept(path: Path) -> Floats:
    with np.load(path) as arrays:
        return np.asarray(arrays["values"])
