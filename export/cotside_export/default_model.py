"""The recipe of the model that ships with cotside: ``make model``."""

import tempfile
from dataclasses import replace
from pathlib import Path

import click

from cotside.cli.console import say
from cotside.labels.options import LabelOptions
from cotside.model.bundle import DEFAULT_BUNDLE
from cotside.recording.options import ReadOptions
from cotside.simulation.simulation import Simulation
from cotside_export.exporting import ExportOptions, export_run
from cotside_trainer.data.cases import load_cases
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


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), default=DEFAULT_BUNDLE)
def main(data: Path, out: Path) -> None:
    """Train the default model on the data sets under DATA and on simulated infants."""
    request = Request("cnn-rf", window_s=30, schedule=SCHEDULE, credits=CREDITS)
    with tempfile.TemporaryDirectory() as name:
        simulated = Path(name, "newborns")
        write_simulated_cohort(simulated)
        roots = [*(data / dataset for dataset in CREDITS), simulated]
        cases = load_cases(roots, ReadOptions(), LabelOptions())
        run = train_run(request, cases, Path(name, "run"), say=say)
        export_run(run, out, ExportOptions(name="default", description=DESCRIPTION), say)


if __name__ == "__main__":
    main()
