"""The cross-validated models, calibrated together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cotside.conditioning.settings import EventSettings
from cotside.model.bundle import read_bundle
from cotside_evaluation.default_model import operating_point as point
from cotside_evaluation.default_model import recipe
from cotside_evaluation.default_model.bundles import write_with
from cotside_evaluation.default_model.recipe import NEWBORNS
from cotside_evaluation.study import Study, System
from cotside_kernels.arrays import Floats
from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import Fold
from cotside_trainer.heads.calibration import UNCALIBRATED
from cotside_trainer.methods.default.presets import DEFAULT


@dataclass(frozen=True)
class FoldModels:
    """The folds' networks, with one curve and one set of rules for events."""

    study: Study
    folds: Sequence[Fold]
    curve: Floats
    events: EventSettings

    def bundle_of(self, fold: Fold) -> Path:
        trained = self.study.cross_validation(DEFAULT, self.folds).bundle_of(fold)
        target = trained.with_name("calibrated.cotside")
        return write_with(read_bundle(trained), self.curve, self.events, target)

    def test(self, cases: Sequence[Case], montage: str | None = None) -> System:
        """Each patient by the fold that held them out, and strangers by the first."""
        owners = {case.patient: fold for fold in self.folds for case in fold.test}
        tests = []
        for fold in self.folds:
            own = tuple(case for case in cases if owners.get(case.patient, self.folds[0]) is fold)
            tests += [(replace(fold, test=own), self.bundle_of(fold))] if own else []
        return (self.study.on_montage(montage) if montage else self.study).test_folds(tests)


def calibrate(
    study: Study, folds: Sequence[Fold]
) -> tuple[FoldModels, Callable[[float], point.Outcomes]]:
    """The trained folds at their quiet threshold, and what any other threshold would give."""
    cases = [case for fold in folds for case in fold.test]
    models = FoldModels(study, folds, UNCALIBRATED, point.UNSMOOTHED)
    newborns = models.test(recipe.cases_of(cases, NEWBORNS)).recordings
    models = replace(models, curve=point.pooled_curve(newborns))
    at = point.sweep(models.test(cases).recordings)
    return replace(models, events=EventSettings(point.quiet_threshold(at))), at
