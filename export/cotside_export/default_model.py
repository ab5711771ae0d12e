"""The recipe of the model that ships with cotside: ``make model``."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from cotside.cli.console import say
from cotside.cli.options import PATH
from cotside.labels.options import LabelOptions
from cotside.model.bundle import DEFAULT_BUNDLE
from cotside.recording.options import ReadOptions
from cotside.simulation.simulation import Simulation
from cotside_export.evaluation.study import Study
from cotside_export.exporting import ExportOptions, export_run
from cotside_trainer.data.cases import Case, load_cases
from cotside_trainer.evaluation.folds import patient_folds
from cotside_trainer.evaluation.output import print_evaluation, write_evaluation
from cotside_trainer.evaluation.workers import local_workers
from cotside_trainer.methods import METHODS
from cotside_trainer.planning import Request
from cotside_trainer.training import train_run

CREDITS = {
    "helsinki": "term newborns; Stevenson, Tapani, Lauronen and Vanhatalo, Sci Data 6:190039, "
    "2019; CC BY 4.0",
    "chbmit-2ch": "children and young adults; Shoeb 2009, Guttag 2010, CHB-MIT Scalp EEG "
    "Database, PhysioNet; ODC-By 1.0",
}
DESCRIPTION = (
    "The network of Ansari et al. (2019) with a random forest, trained on very little real newborn "
    "EEG. Its rate of false alarms on long real recordings is unknown."
)
SCHEDULE = replace(
    METHODS["cnn-rf"].presets["paper"],
    max_epochs=30,
    max_steps=100,
    patience=30,
    augment=True,
    forest_windows=4000,
    validation_windows=1000,
)
_SIMULATED_INFANTS = 60


def write_simulated_cohort(folder: Path) -> None:
    for seed in range(1000, 1000 + _SIMULATED_INFANTS):
        simulation = Simulation(360, seed, 2, artefacts_per_hour=40, discontinuous=seed % 2 == 0)
        simulation.write(folder / f"sim{seed}.edf", folder / f"sim{seed}_events.tsv")


def cross_validate(request: Request, cases: Sequence[Case], folder: Path) -> None:
    """Four folds of the real newborns. The other data sets are always on the training side."""
    newborns = [case for case in cases if case.dataset == "helsinki"]
    others = tuple(case for case in cases if case.dataset != "helsinki")
    folds = [replace(f, training=f.training + others) for f in patient_folds(newborns, 4, seed=0)]
    study = Study(folder.absolute(), request, local_workers(None))
    systems = {"default recipe": study.test_method(request.method, folds)}
    design = "4-fold cross-validation of the default model's recipe, by infant."
    evaluation = study.evaluation("patient-independent", design, newborns, systems)
    write_evaluation(evaluation, folder)
    print_evaluation(evaluation)


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--check", type=PATH, metavar="DIR", help="Cross-validate the recipe instead.")
def main(data: Path, check: Path | None) -> None:
    """Train the default model on the data sets under DATA and on simulated infants."""
    request = Request("cnn-rf", window_s=30, schedule=SCHEDULE, credits=CREDITS)
    with tempfile.TemporaryDirectory() as name:
        simulated = Path(name, "newborns")
        write_simulated_cohort(simulated)
        roots = [*(data / dataset for dataset in CREDITS), simulated]
        cases = load_cases(roots, ReadOptions(), LabelOptions())
        if check:
            cross_validate(request, cases, check)
        else:
            run = train_run(request, cases, Path(name, "run"), say=say)
            options = ExportOptions(name="default", description=DESCRIPTION)
            export_run(run, DEFAULT_BUNDLE, options, say)


if __name__ == "__main__":
    main()
