"""``cotside export``."""

from pathlib import Path

import click

from cotside.cli.console import say
from cotside.cli.options import PATH
from cotside.errors import require_extra


@click.command()
@click.argument("run", type=PATH)
@click.option("--out", type=PATH, required=True, metavar="M.cotside", help="The bundle to write.")
@click.option("--no-prune", is_flag=True, help="Keep every filter of the network.")
@click.option(
    "--threshold", type=click.FloatRange(0, 1, min_open=True), help="Replaces the trained one."
)
@click.option("--description", metavar="TEXT", help="Shown in every report, such as data credits.")
def export(
    run: Path, out: Path, no_prune: bool, threshold: float | None, description: str | None
) -> None:
    """Turn a training run into a model for the bedside.

    Prunes a cnn or cnn-rf, converts networks to ONNX and trees to flat arrays, and writes the
    bundle only if it computes what was trained.
    """
    require_extra("train", "torch", "sklearn", "onnx")
    from cotside_export.exporting import ExportOptions, export_run
    from cotside_trainer.run import Run

    options = ExportOptions(not no_prune, threshold, description=description)
    export_run(Run.open(run), out, options, say)
    say(f"Wrote {out} ({out.stat().st_size / 1000:,.0f} kB).")
    say(f"Next: cotside detect FILE --model {out}")
