"""``cotside import``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cotside.cli.options import PATH, label_flags, reading_flags
from cotside.labels.options import LabelOptions
from cotside.recording.options import ReadOptions
from cotside.support.console import plain_warnings, say
from cotside_trainer.commands.flags import TakesBand, network_flags
from cotside_trainer.heads.false_alarms import FALSE_ALARMS_AN_HOUR


@click.command("import", cls=TakesBand)
@click.argument("graph", metavar="NET.onnx", type=PATH)
@click.option("--out", type=PATH, required=True, metavar="M.cotside", help="The bundle to write.")
@click.option("--window", type=float, metavar="S", help="The seconds that it reads at a time.")
@network_flags
@click.option(
    "--calibrate",
    multiple=True,
    type=PATH,
    metavar="DATA",
    help="Labelled recordings on which to calibrate it and choose its threshold. Repeat for more.",
)
@click.option(
    "--false-alarms",
    type=float,
    metavar="RATE",
    help=f"How many an hour that threshold may allow; by default {FALSE_ALARMS_AN_HOUR}.",
)
@click.option("--threshold", type=float, metavar="P", help="Replaces that one, or 0.5.")
@click.option("--smoothing", type=int, metavar="S", help="Seconds to average over; by default 5.")
@click.option("--architecture", metavar="NAME", help="For the manifest; by default the file's.")
@click.option("--description", metavar="TEXT", help="Shown in every report, such as credits.")
@click.option("--join", is_flag=True, help="Read each subfolder's files as one recording.")
@reading_flags
@label_flags
@plain_warnings()
def import_(
    calibrate: Sequence[Path],
    join: bool,
    reading: ReadOptions,
    labelling: LabelOptions,
    **given: Any,
) -> None:
    """Make a model of a network that was trained elsewhere.

    Say what it reads with --sfreq, --window and --channels. Each window is filtered, resampled,
    clipped and scaled, in that order. This needs no PyTorch.
    """
    from cotside_export.api import import_onnx
    from cotside_trainer.api.dataset import folders

    if not calibrate and (join or reading != ReadOptions() or labelling != LabelOptions()):
        raise click.UsageError("the flags for reading recordings and labels go with --calibrate")
    dataset, out = folders(calibrate, reading, labelling, join) if calibrate else None, given["out"]
    import_onnx(calibrate=dataset, **given)
    say(f"Wrote {out} ({out.stat().st_size / 1000:,.0f} kB).")
    say(f"Next: cotside detect FILE --model {out}")
