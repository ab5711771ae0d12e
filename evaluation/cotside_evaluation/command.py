"""``cotside evaluate``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cotside.cli.options import PATH, ecg_resp_flag, label_flags, reading_flags
from cotside.labels.options import LabelOptions
from cotside.recording.options import ReadOptions
from cotside.support.console import plain_warnings, say
from cotside_trainer.catalogue import METHODS, PERSONAL
from cotside_trainer.commands.train import training_flags

PROTOCOLS = ("ansari", "ansari-methods", "caro", "faul", "furui", "li")


@click.command()
@click.argument("data", metavar="DATA...", nargs=-1, required=True, type=PATH)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="Folder for the results.")
@click.option(
    "--model",
    "models",
    multiple=True,
    metavar="M",
    help='A bundle, or "default". Repeat to compare.',
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(list(METHODS)),
    help="A method to cross-validate. Repeat to compare.",
)
@click.option("--folds", type=click.IntRange(2), metavar="K", help="For --method.  [default: 4]")
@click.option("--patient-specific", is_flag=True, help="Train and test within each patient.")
@click.option("--protocol", type=click.Choice(PROTOCOLS), help="Repeat a paper's experiment.")
@click.option(
    "--segments",
    type=click.IntRange(2),
    metavar="N",
    help="Fit only so many seconds: in all for --protocol caro, of each patient for "
    f"--method {PERSONAL}.",
)
@click.option("--jobs", type=click.IntRange(1), help="Processes; by default one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@training_flags
@reading_flags
@ecg_resp_flag
@label_flags
@plain_warnings()
def evaluate(
    data: Sequence[Path], join: bool, reading: ReadOptions, labelling: LabelOptions, **given: Any
) -> None:
    """Measure accuracy on labelled recordings, through the bedside runtime.

    Writes DIR/metrics.json and DIR/report.html. Folds are split by patient. If it is interrupted,
    the same command carries on.
    """
    from cotside_evaluation import api, output
    from cotside_trainer.api.dataset import Dataset

    if evaluation := api.evaluate(Dataset(data, reading, labelling, join), **given):
        output.print_evaluation(evaluation)
        say(f"Wrote {given['out'] / output.METRICS_FILE} and {given['out'] / output.REPORT_FILE}.")
