"""What ``cotside evaluate`` can be asked for: models, methods and predictions, or a protocol."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from cotside.api.naming import distinct_stems
from cotside.recording.options import ReadOptions
from cotside.support.errors import CotsideError, warn
from cotside_evaluation.cross_validation import CrossValidation, smaller_form
from cotside_evaluation.measures.summary import Evaluation, ModelUse
from cotside_evaluation.predictions.reading import read_predictions
from cotside_evaluation.stages import bundle_stages, fold_stages, summing_up
from cotside_evaluation.study import IN_SAMPLE, Study, System
from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import (
    STRETCH_S,
    patient_folds,
    patient_specific_folds,
    sampled_stretches,
)
from cotside_trainer.estimating.forecast import Stage
from cotside_trainer.method.method import Method


class Experiment(Protocol):
    def run(self, study: Study, cases: Sequence[Case]) -> Evaluation: ...

    def stages(self, study: Study, cases: Sequence[Case]) -> list[Stage]:
        """What ``run`` would still have to do, for the estimate. It writes nothing."""


def paper_protocol(name: str) -> Experiment:
    return cast(Experiment, import_module(f"{__package__}.protocols.{name.replace('-', '_')}"))


class Entries(Protocol):
    """One kind of thing to test. ``mode`` and ``design`` say how it is tested."""

    @property
    def mode(self) -> str: ...

    def design(self, study: Study) -> str: ...

    def test(self, study: Study, cases: Sequence[Case]) -> dict[str, System]: ...

    def stages(self, study: Study, cases: Sequence[Case]) -> list[Stage]: ...


@dataclass(frozen=True)
class Contest:
    """Entries of any kinds, side by side."""

    kinds: Mapping[str, Entries]
    n_systems: int

    def run(self, study: Study, cases: Sequence[Case]) -> Evaluation:
        found = {kind: entries.test(study, cases) for kind, entries in self.kinds.items()}
        counts = Counter(name for own in found.values() for name in own)
        systems = {
            f"{name} ({kind})" if counts[name] > 1 else name: system
            for kind, own in found.items()
            for name, system in own.items()
        }
        first, *others = self.kinds.values()
        design = " ".join(entries.design(study) for entries in self.kinds.values())
        return study.evaluation("mixed" if others else first.mode, design, cases, systems)

    def stages(self, study: Study, cases: Sequence[Case]) -> list[Stage]:
        own = [stage for entries in self.kinds.values() for stage in entries.stages(study, cases)]
        return [*own, summing_up(_used(study, cases), self.n_systems)]


@dataclass(frozen=True)
class GivenModels:
    bundles: Sequence[Path]
    mode = "given model"

    def design(self, study: Study) -> str:
        return "Each model scored every recording as it stands, with its own threshold."

    def test(self, study: Study, cases: Sequence[Case]) -> dict[str, System]:
        named = zip(distinct_stems(self.bundles), self.bundles, strict=True)
        return {name: study.test_bundle(path, cases) for name, path in named}

    def stages(self, study: Study, cases: Sequence[Case]) -> list[Stage]:
        return bundle_stages(study, self.bundles, cases)


@dataclass(frozen=True)
class GivenPredictions:
    """They are read at once, so that a missing one stops the evaluation before any long work."""

    systems: dict[str, System]
    mode = "given predictions"

    @classmethod
    def read(
        cls,
        folders: Sequence[Path],
        cases: Sequence[Case],
        reading: ReadOptions,
        threshold: float | None,
    ) -> "GivenPredictions":
        systems, patients = {}, tuple(dict.fromkeys(case.patient for case in cases))
        for name, folder in zip(distinct_stems(folders), folders, strict=True):
            recordings = read_predictions(folder, cases, reading, threshold)
            if threshold and not recordings[0].has_scores:
                warn(f"{folder}: it holds events alone, so --predictions-threshold changes nothing")
            use = ModelUse(name, patients, threshold=recordings[0].threshold)
            systems[name] = System(recordings, [use], notes=(f"{name}: {IN_SAMPLE}",))
        return cls(systems)

    def design(self, study: Study) -> str:
        return "Predictions were scored as their files give them."

    def test(self, study: Study, cases: Sequence[Case]) -> dict[str, System]:
        return self.systems

    def stages(self, study: Study, cases: Sequence[Case]) -> list[Stage]:
        return []


@dataclass(frozen=True)
class MethodsInFolds:
    methods: Sequence[Method]
    n_folds: int
    is_patient_specific: bool

    @property
    def mode(self) -> str:
        return "patient-specific" if self.is_patient_specific else "patient-independent"

    def design(self, study: Study) -> str:
        scope = "no model was tested on a patient it learned from"
        if self.is_patient_specific:
            scope = (
                "each model was tested on the patient it learned from, and says nothing of others"
            )
        preset = study.request.preset
        return (
            f"{self.n_folds}-fold cross-validation, {self.mode}, with the {preset} preset: {scope}."
        )

    def test(self, study: Study, cases: Sequence[Case]) -> dict[str, System]:
        used = _used(study, cases)
        found = study.test_together(self._validations(study, used))
        if not any(model.fingerprint for system in found for model in system.models):
            raise CotsideError(
                "no patient has enough of both seizure and background for a model of their own; "
                "choose a shorter --window, or leave out --patient-specific"
            )
        if list(cases) != used:
            smaller = smaller_form(
                f"--segments uses only {study.n_segments} s of each patient, in stretches of "
                f"{STRETCH_S} s, so the figures for events and burden say little"
            )
            found = [replace(each, notes=(smaller, *each.notes)) for each in found]
        return {method.name: each for method, each in zip(self.methods, found, strict=True)}

    def stages(self, study: Study, cases: Sequence[Case]) -> list[Stage]:
        return fold_stages(study, self._validations(study, _used(study, cases)))

    def _validations(self, study: Study, cases: Sequence[Case]) -> list[CrossValidation]:
        """The ``--window`` of a user's network must not stop a method that has a fixed one."""
        if specific := self.is_patient_specific:
            folds = patient_specific_folds(cases, self.n_folds)
        else:
            folds = patient_folds(cases, self.n_folds, study.request.seed)
        usual = replace(study, request=replace(study.request, window_s=None))
        has_own = any(method.own for method in self.methods)
        return [
            (usual if has_own and each.has_fixed_window else study).cross_validation(
                each, folds, lenient=specific
            )
            for each in self.methods
        ]


def _used(study: Study, cases: Sequence[Case]) -> list[Case]:
    return sampled_stretches(cases, study.n_segments) if study.n_segments else list(cases)
