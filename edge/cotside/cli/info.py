"""``cotside info``."""

from collections.abc import Sequence
from pathlib import Path

import click

from cotside.cli.options import PATH, join_flag, label_flags, reading_flags
from cotside.labels.options import LabelOptions
from cotside.recording.options import ReadOptions
from cotside.support.console import complain
from cotside.support.errors import CotsideError


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@click.option(
    "--labels",
    multiple=True,
    type=PATH,
    help="A label file to check against the recording; repeat for several experts.",
)
@join_flag
@reading_flags
@label_flags
def info(
    files: Sequence[Path],
    labels: Sequence[Path],
    join: bool,
    reading: ReadOptions,
    labelling: LabelOptions,
) -> None:
    """Show what a recording, label file or model holds, and how it is read.

    "cotside info default" describes a bundled model; "cotside models" lists them.
    """
    from cotside.cli.contents import show_file
    from cotside.cli.inputs import gather
    from cotside.labels.advice import check_labels_match

    marks, failures = [], []

    def fail(error: CotsideError) -> None:
        complain("error", error)
        failures.append(error)

    for path, parts in gather(files, join, fail):
        try:
            marks += show_file(path, parts, labels, reading, labelling)
        except CotsideError as error:
            fail(error)
    if failures:
        raise click.exceptions.Exit(1)
    check_labels_match(marks, labelling)
