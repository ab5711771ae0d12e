"""``cotside export``."""

from pathlib import Path

import click

from cotside.cli.options import PATH
from cotside.support.console import plain_warnings, say
from cotside.support.errors import require_extra


@click.command()
@click.argument("run", type=PATH)
@click.option("--out", type=PATH, metavar="M.cotside", help="The bundle to write.")
@click.option("--no-prune", is_flag=True, help="Keep every filter of the network.")
@click.option(
    "--threshold", type=click.FloatRange(0, 1, min_open=True), help="Replaces the trained one."
)
@click.option("--description", metavar="TEXT", help="Shown in every report, such as data credits.")
@click.option("--tensorrt", is_flag=True, help="Build its TensorRT engines for this machine's GPU.")
@click.option("--fp16", is_flag=True, help="With --tensorrt: for --backend tensorrt-fp16.")
@plain_warnings()
def export(
    run: Path,
    out: Path | None,
    no_prune: bool,
    threshold: float | None,
    description: str | None,
    tensorrt: bool,
    fp16: bool,
) -> None:
    """Turn a training run into a model for the bedside.

    Prunes a cnn or cnn-rf, converts networks to ONNX and trees to flat arrays, and writes the
    bundle only if it computes what was trained.

    With --tensorrt and no --out, RUN is a bundle or a bundled name, and only its engines are built.
    """
    if fp16 and not tensorrt:
        raise click.UsageError("--fp16 goes with --tensorrt")
    if not out and (not tensorrt or no_prune or threshold or description or run.is_dir()):
        raise click.UsageError("Missing option '--out'.")
    if out:
        from cotside_export import api

        api.export(run, out, prune=not no_prune, threshold=threshold, description=description)
        say(f"Wrote {out} ({out.stat().st_size / 1000:,.0f} kB).")
    if tensorrt:
        require_extra("tensorrt", "onnx")
        from cotside.model.bundle import locate_bundle
        from cotside_export.engines import build_engines

        build_engines(out or locate_bundle(str(run)), fp16, say)
    else:
        say(f"Next: cotside detect FILE --model {out}")
