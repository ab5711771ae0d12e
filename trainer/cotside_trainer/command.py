"""``cotside train``."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cotside.cli.console import complain, say
from cotside.cli.options import PATH, Command, label_flags, reading_flags, with_options
from cotside.errors import require_extra
from cotside.labels.options import LabelOptions
from cotside.recording.options import ReadOptions
from cotside_trainer.methods import BAND_CHOICES, METHODS, PRESETS

if TYPE_CHECKING:
    from cotside_trainer.data.cases import Case


def load_and_warn(
    data: Sequence[Path], reading: ReadOptions, labelling: LabelOptions
) -> "list[Case]":
    from cotside_trainer.data.cases import load_cases

    cases = load_cases(data, reading, labelling)
    for case in cases:
        for note in case.notes:
            complain("warning", f"{case.name}: {note}")
    return cases


def check_method_flags(methods: Sequence[str], band: str | None, init: str | None) -> None:
    if band and "student-t" not in methods:
        raise click.UsageError("--band goes with the method student-t")
    if init and set(methods) != {"default"}:
        raise click.UsageError("--init goes with the method default alone")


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
        click.option(
            "--band",
            type=click.Choice(BAND_CHOICES),
            help="For student-t: a threshold on this band (by default gamma), or a forest on all.",
        ),
        click.option(
            "--init", metavar="MODEL", help='For default: fine-tune this bundle, or "default".'
        ),
        click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, metavar="N"),
    )


@click.command()
@click.argument("method", type=click.Choice(list(METHODS)))
@click.argument("data", metavar="DATA...", nargs=-1, required=True, type=PATH)
@click.option("--out", type=PATH, required=True, metavar="RUN", help="Folder for the run.")
@training_flags
@reading_flags
@label_flags
def train(
    method: str,
    data: Sequence[Path],
    out: Path,
    preset: str,
    window: int | None,
    band: str | None,
    init: str | None,
    seed: int,
    reading: ReadOptions,
    labelling: LabelOptions,
) -> None:
    """Train a method on labelled recordings.

    DATA is a folder in the Helsinki layout, BIDS/SzCORE, or EDF files beside their label files.
    If training is interrupted, the same command resumes it.
    """
    check_method_flags([method], band, init)
    require_extra("train", "torch", "sklearn")
    from cotside_trainer.planning import Request
    from cotside_trainer.training import train_run

    cases = load_and_warn(data, reading, labelling)
    request = Request(method, preset, window, seed, reading, labelling, band, init)
    run = train_run(request, cases, out, say=say)
    say(
        f"Validation error {run.outcome.validation_error:.1%} on "
        f"{run.record.plan.front_end.window_s} s windows. These patients also shaped the model; "
        "cotside evaluate measures its accuracy."
    )
    say(f"Next: cotside export {out} --out {out.resolve().name}.cotside")
