"""``cotside train``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cotside.cli.options import PATH, Command, label_flags, reading_flags, with_options
from cotside.labels.options import LabelOptions
from cotside.recording.options import ReadOptions
from cotside.support.console import plain_warnings, say
from cotside_trainer.catalogue import METHODS, PERSONAL
from cotside_trainer.method.method import PRESETS


def training_flags(command: Command) -> Command:
    return with_options(
        command,
        click.option(
            "--preset",
            type=click.Choice(PRESETS),
            default=PRESETS[0],
            show_default=True,
            help="paper is the full recipe; quick is a short trial; bedside is a smaller network "
            "at a lower rate, for the methods of Li et al.",
        ),
        click.option("--window", type=int, metavar="S", help="Seconds; by default the preset's."),
        *(
            click.option(
                f"--{name.replace('_', '-')}",
                type=click.Choice(flag.choices) if flag.choices else str,
                metavar=flag.metavar,
                help=f"For {method.name}: {flag.help}",
            )
            for method in METHODS.values()
            for name, flag in method.flags.items()
        ),
        click.option(
            "--across-patients", is_flag=True, help=f"For {PERSONAL}: one model for everyone."
        ),
        click.option("--join", is_flag=True, help="Read each subfolder's files as one recording."),
        click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, metavar="N"),
        click.option("--estimate", is_flag=True, help="Say the time and disk it needs, and stop."),
    )


@click.command()
@click.argument("method", type=click.Choice(list(METHODS)))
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
    """Train a method on labelled recordings.

    DATA is a folder in the Helsinki layout, BIDS/SzCORE, or recordings beside their label files.
    If training is interrupted, the same command resumes it.
    """
    from cotside_trainer.api import dataset, train

    if run := train.train(data=dataset.Dataset(data, reading, labelling, join), **given):
        say(
            f"Validation error {run.outcome.validation_error:.1%} on "
            f"{run.record.plan.front_end.window_s} s windows. These patients also shaped the "
            "model; cotside evaluate measures its accuracy."
        )
        say(f"Next: cotside export {run.folder} --out {run.folder.resolve().name}.cotside")
