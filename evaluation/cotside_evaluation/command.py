"""``cotside evaluate``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cotside.cli.options import PATH, ecg_resp_flag, label_flags, reading_flags
from cotside.labels.options import LabelOptions
from cotside.recording.options import ReadOptions
from cotside.support.console import plain_warnings, say
from cotside_evaluation.protocols import PROTOCOLS
from cotside_trainer.catalogue import PERSONAL
from cotside_trainer.commands.flags import METHOD_NAMES, TakesBand, training_flags


@click.command(cls=TakesBand, epilog=METHOD_NAMES)
@click.argument("data", metavar="DATA...", nargs=-1, required=True, type=PATH)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="Folder for the results.")
@click.option(
    "--model",
    "models",
    multiple=True,
    metavar="M",
    help="A bundle, or a name from cotside models. Repeat to compare.",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="METHOD",
    help="A method to cross-validate. Repeat to compare.",
)
@click.option(
    "--predictions",
    multiple=True,
    type=PATH,
    metavar="DIR",
    help="Another detector's STEM_trace.tsv or STEM_events.tsv files. Repeat to compare.",
)
@click.option(
    "--predictions-threshold", type=float, metavar="P", help="At which those traces mean seizure."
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

    Writes DIR/metrics.json and DIR/report.html. Models, methods and predictions can be mixed.
    Folds are split by patient. If it is interrupted, the same command carries on.
    """
    from cotside_evaluation import api, output
    from cotside_trainer.api.dataset import folders

    if result := api.evaluate(folders(data, reading, labelling, join), **given):
        result.show()
        say(f"Wrote {result.report.with_name(output.METRICS_FILE)} and {result.report}.")
