"""What ``cotside evaluate`` can be asked for: given models, methods in folds, or a protocol."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from cotside.api.naming import distinct_stems
from cotside.support.errors import CotsideError
from cotside_evaluation.cross_validation import CrossValidation, smaller_form
from cotside_evaluation.measures.summary import Evaluation
from cotside_evaluation.stages import bundle_stages, fold_stages, summing_up
from cotside_evaluation.study import Study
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


@dataclass(frozen=True)
class GivenModels:
    bundles: Sequence[Path]

    def run(self, study: Study, cases: Sequence[Case]) -> Evaluation:
        named = zip(distinct_stems(self.bundles), self.bundles, strict=True)
        systems = {name: study.test_bundle(path, cases) for name, path in named}
        design = "Each model scored every recording as it stands, with its own threshold."
        return study.evaluation("given model", design, cases, systems)

    def stages(self, study: Study, cases: Sequence[Case]) -> list[Stage]:
        return [*bundle_stages(study, self.bundles, cases), summing_up(cases, len(self.bundles))]


@dataclass(frozen=True)
class MethodsInFolds:
    methods: Sequence[Method]
    n_folds: int
    is_patient_specific: bool

    def run(self, study: Study, cases: Sequence[Case]) -> Evaluation:
        used = _used(study, cases)
        found = study.test_together(self._validations(study, used))
        if not any(model.fingerprint for system in found for model in system.models):
            raise CotsideError(
                "no patient has enough of both seizure and background for a model of their own; "
                "choose a shorter --window, or leave out --patient-specific"
            )
        mode, scope = "patient-independent", "no model was tested on a patient it learned from"
        if self.is_patient_specific:
            mode = "patient-specific"
            scope = (
                "each model was tested on the patient it learned from, and says nothing of others"
            )
        preset = study.request.preset
        design = f"{self.n_folds}-fold cross-validation, {mode}, with the {preset} preset: {scope}."
        systems = {method.name: each for method, each in zip(self.methods, found, strict=True)}
        evaluation = study.evaluation(mode, design, cases, systems)
        if list(cases) == used:
            return evaluation
        smaller = smaller_form(
            f"--segments uses only {study.n_segments} s of each patient, in stretches of "
            f"{STRETCH_S} s, so the figures for events and burden say little"
        )
        return replace(evaluation, warnings=(smaller, *evaluation.warnings))

    def stages(self, study: Study, cases: Sequence[Case]) -> list[Stage]:
        used = _used(study, cases)
        testing = fold_stages(study, self._validations(study, used))
        return [*testing, summing_up(used, len(self.methods))]

    def _validations(self, study: Study, cases: Sequence[Case]) -> list[CrossValidation]:
        if specific := self.is_patient_specific:
            folds = patient_specific_folds(cases, self.n_folds)
        else:
            folds = patient_folds(cases, self.n_folds, study.request.seed)
        return [study.cross_validation(method, folds, lenient=specific) for method in self.methods]


def _used(study: Study, cases: Sequence[Case]) -> list[Case]:
    return sampled_stretches(cases, study.n_segments) if study.n_segments else list(cases)
