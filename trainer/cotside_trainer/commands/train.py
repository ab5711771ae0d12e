"""``cotside train``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cotside.cli.options import PATH, label_flags, reading_flags
from cotside.labels.options import LabelOptions
from cotside.recording.options import ReadOptions
from cotside.support.console import plain_warnings, say
from cotside_trainer.catalogue import PERSONAL
from cotside_trainer.commands.flags import METHOD_NAMES, TakesBand, training_flags


@click.command(cls=TakesBand, epilog=METHOD_NAMES)
@click.argument("method")
@click.argument("data", metavar="DATA...", nargs=-1, required=True, type=PATH)
@click.option("--out", type=PATH, required=True, metavar="RUN", help="Folder for the run.")
@click.option("--patient", metavar="NAME", help=f"For {PERSONAL}: whose model it is.")
@training_flags
@reading_flags
@label_flags
@plain_warnings()
def train(
    data: Sequence[Path], join: bool, reading: ReadOptions, labelling: LabelOptions, **given: Any
) -> None:
    """Train a method, or a network of your own, on labelled recordings.

    DATA is a folder in the Helsinki layout, BIDS/SzCORE, or recordings beside their label files.
    If training is interrupted, the same command resumes it.
    """
    from cotside_trainer.api import dataset, train, trained_run

    if run := train.train(data=dataset.folders(data, reading, labelling, join), **given):
        error = f"Validation error {run.validation_error:.1%} on {run.window_s} s windows."
        say(f"{error} {trained_run.CAVEAT}")
        say(f"Next: cotside export {run.folder} --out {run.folder.resolve().name}.cotside")
