"""``cotside features``."""

from collections.abc import Sequence
from pathlib import Path

import click

from cotside.cli.console import complain, say
from cotside.cli.options import PATH, reading_flags
from cotside.limits import MAX_WINDOW_S
from cotside.recording.options import ReadOptions


@click.command()
@click.argument("file", type=PATH)
@click.option("--set", "_", type=click.Choice(["student-t"]), required=True, help="Which features.")
@click.option("--out", type=PATH, required=True, metavar="F.tsv", help="The table to write.")
@click.option("--plot", is_flag=True, help="Also draw them under the EEG, as F.png.")
@click.option(
    "--region",
    "regions",
    multiple=True,
    metavar="NAME",
    help='all, left, right, frontal, central, temporal, posterior, or "NAME=C3,Cz,C4". Repeatable.',
)
@click.option("--bic", is_flag=True, help="Add the BIC of the Student-t, Gaussian and Cauchy fits.")
@click.option("--rivals", is_flag=True, help="Add RMS, |third-order cumulant| and ApEn at Cz.")
@click.option(
    "--window", type=click.IntRange(1, MAX_WINDOW_S), default=15, show_default=True, metavar="S"
)
@click.option("--jobs", type=click.IntRange(1), default=1, help="Threads to spread the bands over.")
@reading_flags
def features(
    file: Path,
    _: str,
    out: Path,
    plot: bool,
    regions: Sequence[str],
    bic: bool,
    rivals: bool,
    window: int,
    jobs: int,
    reading: ReadOptions,
) -> None:
    """Write a recording's features, a row for each window.

    student-t is the non-Gaussianity 1/ν of Furui et al. in five bands, by default of the signals
    as recorded.
    """
    from cotside.features.bands import FRONT_END
    from cotside.features.student_t_table import TableOptions
    from cotside.features.writing import write_features
    from cotside.recording.sources import open_recording

    recording = open_recording(file, reading.or_montage(FRONT_END.montage))
    picture = out.with_name(f"{out.stem}.png") if plot else None
    notes = write_features(
        recording, TableOptions(regions, bic, rivals, window, jobs), out, picture
    )
    say(f"Wrote {out}{f' and {picture}' if picture else ''}.")
    for note in (*recording.notes, *notes):
        complain("warning", f"{file}: {note}")
