"""The cross-validated models of one method, calibrated together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cotside.conditioning.settings import EventSettings
from cotside.model.bundle import read_bundle
from cotside_evaluation.default_model import operating_point as point
from cotside_evaluation.default_model import recipe
from cotside_evaluation.default_model.bundles import write_with
from cotside_evaluation.default_model.recipe import CHILDREN, INFANTS, NEWBORNS
from cotside_evaluation.study import Study, System
from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import Fold
from cotside_trainer.heads.calibration import UNCALIBRATED, shift_on
from cotside_trainer.heads.linear import LogisticHead


@dataclass(frozen=True)
class FoldModels:
    """The ``trained`` bundles by fold, with one calibration and one set of rules for events.

    ``sweeps`` hold their held-out scores, by the number of channels.
    """

    study: Study
    trained: Mapping[Fold, Path]
    head: LogisticHead = field(default_factory=lambda: LogisticHead(UNCALIBRATED))
    events: EventSettings = point.UNSMOOTHED
    sweeps: Mapping[int, point.Sweep] = field(default_factory=dict)

    def bundle_of(self, fold: Fold) -> Path:
        trained = self.trained[fold]
        target = trained.with_name(f"calibrated-{trained.name}")
        return write_with(read_bundle(trained), self.head, self.events, target)

    def test(self, cases: Sequence[Case], n_channels: int = recipe.ALL) -> System:
        """Each patient by the fold that held them out, and strangers by the first."""
        owners = {case.patient: fold for fold in self.trained for case in fold.test}
        tests, first = [], next(iter(self.trained))
        for fold in self.trained:
            own = tuple(case for case in cases if owners.get(case.patient, first) is fold)
            tests += [(replace(fold, test=own), self.bundle_of(fold))] if own else []
        montage = recipe.FEW_CHANNELS.get(n_channels)
        return (self.study.on_montage(montage) if montage else self.study).test_folds(tests)

    def apart(self, n_channels: int = recipe.ALL) -> point.Outcomes:
        """Each fold's patients, at the threshold and the shift that the other folds choose."""
        scored = []
        for fold in self.trained:
            threshold, shifts = point.quiet_point(self.sweeps, left_out=fold.test)
            shift = shift_on(shifts, n_channels)
            scored += self.sweeps[n_channels].of(fold.test, threshold, shift)
        return point.Outcomes(scored)


def calibrate(
    study: Study, trained: Mapping[Fold, Path], counts: Sequence[int] = tuple(recipe.FEW_CHANNELS)
) -> FoldModels:
    """On the newborns; then at the quiet threshold for all channels, and for these ``counts``."""
    cases, models = [case for fold in trained for case in fold.test], FoldModels(study, trained)
    curve = point.pooled_curve(models.test(recipe.cases_of(cases, NEWBORNS)).recordings)
    models = replace(models, head=LogisticHead(curve))
    sweeps = {recipe.ALL: point.Sweep(models.test(cases).recordings)}
    for count in counts:  # The children's channels are bipolar, and give no other pairs.
        tested = recipe.cases_of(cases, NEWBORNS, INFANTS, *[CHILDREN] * (count == 2))
        sweeps[count] = point.Sweep(models.test(tested, count).recordings)
    threshold, shifts = point.quiet_point(sweeps)
    head, events = LogisticHead(curve, shifts=shifts), EventSettings(threshold)
    return replace(models, head=head, events=events, sweeps=sweeps)
