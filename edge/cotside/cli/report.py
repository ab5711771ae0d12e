"""``cotside report``."""

from pathlib import Path

import click

from cotside.cli.detect import show_outcome
from cotside.cli.options import PATH


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--out", type=PATH, help="Folder for the results; by default DIR.")
def report(folder: Path, out: Path | None) -> None:
    """Write the events, trace and report of a monitor's log.

    They are the files of detect. The monitor may still be running.
    """
    from cotside.monitor.storage.results import write_results

    findings, written = write_results(folder, out or folder)
    show_outcome(folder, findings.summary, written, findings.warnings)
