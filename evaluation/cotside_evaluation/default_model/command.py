"""``make model``: cross-validate the default model's recipe, measure it, and train on everyone."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from cotside import detect
from cotside.cli.options import PATH
from cotside.cli.plain_errors import PlainErrors
from cotside.model.bundle import DEFAULT_BUNDLE
from cotside.recording.readers.finding import find_recordings
from cotside.support.console import say
from cotside_evaluation import output
from cotside_evaluation.default_model import operating_point as point
from cotside_evaluation.default_model import recipe, tables
from cotside_evaluation.default_model.bundles import described, write_with
from cotside_evaluation.default_model.fold_models import FoldModels, calibrate
from cotside_evaluation.default_model.recipe import CHILDREN, INFANTS, NEWBORNS, cases_of
from cotside_evaluation.default_model.trials import run_trials
from cotside_evaluation.measures.summary import summarise_system
from cotside_evaluation.study import Study, System
from cotside_trainer.data.cases import Case, load_cases
from cotside_trainer.data.folds import Fold
from cotside_trainer.data.jobs import local_workers
from cotside_trainer.methods.default.presets import DEFAULT

FIGURES_FILE = "figures.md"
_SHOWN_THRESHOLDS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
_ALL_CHANNELS, _THREE_CHANNELS = "Newborns, 18 channels", "Newborns, 3 channels"


@click.command(cls=PlainErrors)
@click.argument("data", type=PATH)
@click.option("--work", type=PATH, default="build/default-model", show_default=True)
@click.option("--out", type=PATH, default=DEFAULT_BUNDLE)
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the folds and the training.")
@click.option("--resume", is_flag=True, help="Keep what --work holds, if the code is the same.")
def main(data: Path, work: Path, out: Path, seed: int, resume: bool) -> None:
    """Train the default model on the data sets in DATA."""
    request = recipe.request_for(seed)
    names = [*recipe.CREDITS, recipe.ONSETS, recipe.ADULTS]
    everyone = load_cases([data / name for name in names], request.reading, request.labelling)
    cases = cases_of(everyone, *recipe.CREDITS)
    study = Study(work.absolute() / f"seed-{seed}", request, local_workers(None))
    if study.folder.exists() and not resume:
        shutil.rmtree(study.folder)
    folds, final = recipe.folds_of(cases, seed), Fold("final", tuple(cases), ())
    study.test_method(recipe.method_for(data), [final, *(replace(fold, test=()) for fold in folds)])

    models, at = calibrate(study, folds)
    systems = _systems(models, everyone)
    results = {
        name: summarise_system(each.recordings, each.models, each.trained_on, seed)
        for name, each in systems.items()
    }
    aurocs = {"18_channels": results[_ALL_CHANNELS], "3_channels": results[_THREE_CHANNELS]}
    bundle = described(
        study.cross_validation(DEFAULT, ()).bundle_of(final), "default", recipe.DESCRIPTION, aurocs
    )
    write_with(bundle, models.curve, models.events, out)

    newborns = {DEFAULT.name: systems[_ALL_CHANNELS]}
    design = f"The newborns' part of {recipe.N_FOLDS} folds by patient, over three data sets."
    evaluation = study.evaluation(
        "patient-independent", design, cases_of(cases, NEWBORNS), newborns
    )
    output.write_evaluation(evaluation, study.folder)

    artefacts = data / recipe.ARTEFACTS
    jobs = [partial(run_trials, models.bundle_of(f), f.test, artefacts, seed) for f in folds]
    unlabelled = find_recordings(data / recipe.UNLABELLED)
    figures = [
        tables.accuracy(results),
        tables.thresholds(_outcomes(models, at, cases)),
        tables.calibration(systems[_ALL_CHANNELS].recordings),
        tables.ends(systems["Children"].recordings),
        *tables.trials(study.workers("Trials", jobs)),
        tables.Figures(
            "The final model on unlabelled newborns",
            [["", "Alarms"], *([p.name, str(len(detect(p, out).events))] for p in unlabelled)],
        ),
    ]
    tables.show(figures, study.folder / FIGURES_FILE)
    say(f"Wrote {out}; the figures are in {study.folder / FIGURES_FILE}.")


def _outcomes(
    models: FoldModels, at: Callable[[float], point.Outcomes], cases: Sequence[Case]
) -> dict[str, point.Outcomes]:
    """By threshold. The last row shows what it costs to choose that on other patients."""
    outcomes = {f"{each:.2f}": at(each) for each in _SHOWN_THRESHOLDS}
    own = point.Outcomes(models.test(cases).recordings)
    outcomes[f"{models.events.threshold:.2f}, the model's"] = own
    apart = {fold: point.quiet_threshold(at, fold.test) for fold in models.folds}
    nested = [s for fold, each in apart.items() for s in at(each).recordings if s.case in fold.test]
    name = f"{min(apart.values()):.2f} to {max(apart.values()):.2f}, chosen without each fold"
    return {**dict(sorted(outcomes.items())), name: point.Outcomes(nested)}


def _systems(models: FoldModels, cases: Sequence[Case]) -> dict[str, System]:
    return {
        _ALL_CHANNELS: models.test(cases_of(cases, NEWBORNS)),
        _THREE_CHANNELS: models.test(cases_of(cases, NEWBORNS), "centro-parietal"),
        "Healthy infants": models.test(cases_of(cases, INFANTS)),
        "Healthy infants, 3 channels": models.test(cases_of(cases, INFANTS), "centro-parietal"),
        "Children": models.test(cases_of(cases, CHILDREN)),
        "Children, 2 channels, from before the onset": models.test(cases_of(cases, recipe.ONSETS)),
        "Adults": models.test(cases_of(cases, recipe.ADULTS)),
    }


if __name__ == "__main__":
    main()
