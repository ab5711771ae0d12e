"""Run the benchmarks on one thread, print one table, and write it as JSON."""

import json
import os
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

import click

from bench.measure import Row

USUAL = (
    "filters",
    "forest",
    "student_t",
    "gp",
    "classic",
    "mosm",
    "pipeline",
    "network",
    "models",
    "machine_signals",
    "start",
    "folder",
    "length",
    "refusals",
)
ON_REQUEST = ("imported", "monitor", "mosm_presets", "review", "study", "training", "ward")


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(USUAL + ON_REQUEST))
@click.option("--json", "path", type=click.Path(path_type=Path), default="build/bench.json")
def main(names: tuple[str, ...], path: Path) -> None:
    """Fails if an answer differs from the peer's. A missed target is only reported."""
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    rows = [row for name in names or USUAL for row in import_module(f"bench.{name}").rows()]
    from cotside.support.console import show_table

    show_table([("Task", "Ours", "Peer", "", "Ratio", "Target", "Same answer"), *map(_cells, rows)])
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps([asdict(row) | {"ratio": row.ratio} for row in rows], indent=2))
    if any(row.same is False for row in rows):
        raise click.ClickException("an answer differs from the peer's")


def _cells(row: Row) -> tuple[str, ...]:
    verdict = "" if row.target is None else "met" if row.ratio >= row.target else "MISSED"
    return (
        row.task,
        f"{row.ours:.4g} {row.unit}",
        row.peer_name,
        f"{row.peer:.4g} {row.unit}",
        f"{row.ratio:.2f}×",
        f"{row.target:.3g}× {verdict}" if row.target else "",
        {True: "yes", False: "NO", None: ""}[row.same],
    )


if __name__ == "__main__":
    main()
