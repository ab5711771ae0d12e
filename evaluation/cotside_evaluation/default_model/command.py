"""``make model``: cross-validate each bundled model's recipe, measure it, and train on everyone."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from cotside import detect
from cotside.cli.options import PATH
from cotside.cli.plain_errors import PlainErrors
from cotside.model.bundle import BUNDLED, DEFAULT_BUNDLE
from cotside.recording.readers.finding import find_recordings
from cotside.support.console import say
from cotside_evaluation import output
from cotside_evaluation.cross_validation import CrossValidation
from cotside_evaluation.default_model import recipe, tables
from cotside_evaluation.default_model.bundles import described, write_with
from cotside_evaluation.default_model.fold_models import FoldModels, calibrate
from cotside_evaluation.default_model.headlines import headlines_of
from cotside_evaluation.default_model.recipe import CHILDREN, INFANTS, NEWBORNS, cases_of
from cotside_evaluation.default_model.trials import run_trials
from cotside_evaluation.default_model.ward_trials import cancelled_in, run_ward_trials
from cotside_evaluation.default_model.work_folder import open_work_folder
from cotside_evaluation.study import Study
from cotside_export.exporting import ExportOptions, export_run
from cotside_trainer.api.resolving import open_run
from cotside_trainer.data.cases import Case, load_cases
from cotside_trainer.data.folds import Fold
from cotside_trainer.data.jobs import local_workers

FIGURES_FILE, UNPRUNED_FILE = "figures.md", "unpruned.cotside"
_PRUNED = "cnn-rf"


@click.command(cls=PlainErrors)
@click.argument("data", type=PATH)
@click.option("--work", type=PATH, default="build/default-model", show_default=True)
@click.option("--out", type=PATH, default=DEFAULT_BUNDLE, help="The others go beside it.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the folds and the training.")
@click.option("--resume", is_flag=True, help="Keep what --work holds, if the code is the same.")
def main(data: Path, work: Path, out: Path, seed: int, resume: bool) -> None:
    """Train the bundled models on the data sets in DATA."""
    request = recipe.request_for(seed)
    names = [*recipe.CREDITS, recipe.ONSETS, recipe.ADULTS]
    everyone = load_cases([data / name for name in names], request.reading, request.labelling)
    cases = cases_of(everyone, *recipe.CREDITS)
    study = Study(work.absolute() / f"seed-{seed}", request, local_workers(None))
    open_work_folder(study.folder, resume=resume)
    folds, final = recipe.folds_of(cases, seed), Fold("final", tuple(cases), ())
    untested = [final, *(replace(fold, test=()) for fold in folds)]
    runs = {n: study.cross_validation(recipe.method_for(data, n), untested) for n in BUNDLED}
    study.test_together(list(runs.values()))

    models = {n: calibrate(study, {f: run.bundle_of(f) for f in folds}) for n, run in runs.items()}
    headlines = {
        name: headlines_of(each, runs[name].bundle_of(final)) for name, each in models.items()
    }
    for name, each in models.items():
        trained, figures = runs[name].bundle_of(final), headlines[name].stored
        bundle = described(trained, name, recipe.DESCRIPTIONS[name], figures)
        path = out if name == "default" else out.with_name(BUNDLED[name].name)
        write_with(bundle, each.head, each.events, path)
    unpruned = calibrate(study, {fold: _unpruned(runs[_PRUNED], fold) for fold in folds}, ())
    headlines[f"{_PRUNED}, unpruned"] = headlines_of(unpruned, _unpruned(runs[_PRUNED], final))

    newborns = {name: each.test(cases_of(cases, NEWBORNS)) for name, each in models.items()}
    design = f"The newborns' part of {recipe.N_FOLDS} folds by patient, over three data sets."
    evaluation = study.evaluation(
        "patient-independent", design, cases_of(cases, NEWBORNS), newborns
    )
    output.write_evaluation(evaluation, study.folder)
    shown = [
        tables.models(headlines),
        tables.few_channels(models),
        *_ward_figures(models, everyone, data),
        *_default_figures(models["default"], everyone, data, out),
    ]
    tables.show(shown, study.folder / FIGURES_FILE)
    say(f"Wrote the bundles in {out.parent}; the figures are in {study.folder / FIGURES_FILE}.")


def _unpruned(run: CrossValidation, fold: Fold) -> Path:
    path = run.bundle_of(fold).with_name(UNPRUNED_FILE)
    if not path.exists():
        export_run(*open_run(run.run_of(fold)), path, ExportOptions(prune=False))
    return path


def _ward_figures(
    models: Mapping[str, FoldModels], everyone: Sequence[Case], data: Path
) -> Iterator[tables.Figures]:
    study, artefacts = models["default"].study, data / recipe.ARTEFACTS
    jobs = [
        partial(
            run_ward_trials, name, each.bundle_of(fold), fold.test, artefacts, study.request.seed
        )
        for name, each in models.items()
        for fold in each.trained
    ]
    yield from tables.trials(study.workers("Trials of a ward", jobs))
    yield tables.canceller(everyone, study.measure("cancelled", cancelled_in, everyone))


def _default_figures(
    models: FoldModels, everyone: Sequence[Case], data: Path, out: Path
) -> Iterator[tables.Figures]:
    study, artefacts = models.study, data / recipe.ARTEFACTS
    newborns, children = (models.test(cases_of(everyone, each)) for each in (NEWBORNS, CHILDREN))
    systems = {
        "Newborns, 18 channels": newborns,
        "Newborns, 3 channels": models.test(cases_of(everyone, NEWBORNS), 3),
        "Healthy infants": models.test(cases_of(everyone, INFANTS)),
        "Healthy infants, 3 channels": models.test(cases_of(everyone, INFANTS), 3),
        "Children": children,
        "Children, 2 channels, from before onset": models.test(cases_of(everyone, recipe.ONSETS)),
        "Adults": models.test(cases_of(everyone, recipe.ADULTS)),
    }
    yield tables.accuracy(systems, study.request.seed)
    yield tables.thresholds(models)
    yield tables.calibration(newborns.recordings)
    yield tables.ends(children.recordings)
    jobs = [
        partial(run_trials, models.bundle_of(fold), fold.test, artefacts, study.request.seed)
        for fold in models.trained
    ]
    yield from tables.trials(study.workers("Trials", jobs))
    unlabelled = find_recordings(data / recipe.UNLABELLED)
    rows = [[path.name, str(len(detect(path, out).events))] for path in unlabelled]
    yield tables.Figures("The final model on unlabelled newborns", [["", "Alarms"], *rows])


if __name__ == "__main__":
    main()
