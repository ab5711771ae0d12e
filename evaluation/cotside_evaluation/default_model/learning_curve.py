"""``make learning-curve``: the default recipe on a quarter, a half and all of its patients."""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from cotside.cli.options import PATH
from cotside.cli.plain_errors import PlainErrors
from cotside_evaluation.default_model import recipe, tables
from cotside_evaluation.default_model.fold_models import calibrate
from cotside_evaluation.default_model.recipe import CHILDREN, NEWBORNS
from cotside_evaluation.measures.summary import summarise_system
from cotside_evaluation.study import Study
from cotside_trainer.data.cases import load_cases
from cotside_trainer.data.folds import Fold, dealt_patients
from cotside_trainer.data.jobs import local_workers

CURVE_FILE = "learning-curve.md"
_SHARES = {"A quarter": 4, "A half": 2, "All": 1}
_HEADING = (
    *("Patients trained on", "Hours in a fold", "Newborn AUROC", "AUROC within a child"),
    *("Newborn seizures found", "Children's seizures found"),
)


@click.command(cls=PlainErrors)
@click.argument("data", type=PATH)
@click.option("--work", type=PATH, default="build/default-model", show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the folds and the training.")
def main(data: Path, work: Path, seed: int) -> None:
    """Folds that make model has left in --work are used as they are."""
    request = recipe.request_for(seed)
    cases = load_cases([data / name for name in recipe.CREDITS], request.reading, request.labelling)
    study = Study(work.absolute() / f"seed-{seed}", request, local_workers(None))
    rows, method = [_HEADING], recipe.method_for(data)
    for name, step in _SHARES.items():
        folds = [thinned(fold, step, seed) for fold in recipe.folds_of(cases, seed)]
        validation = study.cross_validation(method, [replace(fold, test=()) for fold in folds])
        study.test_together([validation])
        models = calibrate(study, {fold: validation.bundle_of(fold) for fold in folds}, ())
        outcomes = models.sweeps[recipe.ALL].at(models.events.threshold)
        newborns, children = (
            summarise_system(outcomes.of(each), (), (), seed) for each in (NEWBORNS, CHILDREN)
        )
        hours = np.mean([sum(len(case.classes) for case in f.training) for f in folds]) / 3600
        aurocs = newborns.metrics["auroc"].text(), children.metrics["auroc_per_patient"].text()
        found = tables.found(newborns.counts), tables.found(children.counts)
        rows.append((name, f"{hours:.1f}", *aurocs, *found))
    title = "Learning curve, each at the lowest threshold that keeps healthy infants quiet"
    tables.show([tables.Figures(title, rows)], study.folder / CURVE_FILE)


def thinned(fold: Fold, step: int, seed: int) -> Fold:
    """With every ``step``-th training patient of each data set and kind, and the same test."""
    kept = dealt_patients(fold.training, seed)[::step]
    training = tuple(case for case in fold.training if case.patient in kept)
    return Fold(fold.name if step == 1 else f"{fold.name}-1-in-{step}", training, fold.test)


if __name__ == "__main__":
    main()
