"""``cotside features``."""

from pathlib import Path
from typing import Any

import click

from cotside.cli.options import PATH, join_flag, reading_flags
from cotside.feature_tables.sets import SETS
from cotside.recording.options import ReadOptions
from cotside.support.console import complain, say
from cotside.support.limits import MAX_WINDOW_S


@click.command()
@click.argument("file", type=PATH)
@click.option("--set", "name", type=click.Choice(list(SETS)), required=True, help="Which features.")
@click.option("--out", type=PATH, required=True, metavar="F.tsv", help="The table to write.")
@click.option(
    "--window",
    type=click.IntRange(1, MAX_WINDOW_S),
    metavar="S",
    help="By default 60 for background, 15 for student-t, 8 for classic and 10 for neighbours.",
)
@click.option("--order", type=click.IntRange(1, 30), help="Of the GP's embedding; by default 6.")
@click.option(
    "--components", type=click.IntRange(1, 8), metavar="Q", help="For mosm; by default 4."
)
@click.option("--plot", is_flag=True, help="For student-t: also draw it under the EEG, as F.png.")
@click.option(
    "--region",
    multiple=True,
    metavar="NAME",
    help='all, left, right, frontal, central, temporal, posterior, or "NAME=C3,Cz,C4". Repeatable.',
)
@click.option("--bic", is_flag=True, help="Add the BIC of the Student-t, Gaussian and Cauchy fits.")
@click.option("--rivals", is_flag=True, help="Add RMS, |third-order cumulant| and ApEn at Cz.")
@click.option("--jobs", type=click.IntRange(1), default=1, help="Threads to spread the work over.")
@join_flag
@reading_flags
def features(
    file: Path, name: str, out: Path, jobs: int, join: bool, reading: ReadOptions, **given: Any
) -> None:
    """Write a recording's features, a row for each window, or for each window and channel.

    \b
    background  Range-EEG, suppression, intervals between bursts, band powers, asymmetry
    student-t   Furui's non-Gaussianity 1/ν in five bands, of the signals as recorded
    classic     The 55 features of Ansari's Table 1
    gp          Faul's prediction variance and hyperparameter ratio
    faul        Those two and his eight other measures
    neighbours  False nearest neighbours, and the order that they suggest for the GP
    mosm        The parameters of Caro's multi-output GP, for each second; slow
    """
    chosen = SETS[name]
    for flag in filter(given.get, given):
        if flag not in chosen.flags:
            sets = " or ".join(other for other, each in SETS.items() if flag in each.flags)
            raise click.UsageError(f"--{flag} goes with --set {sets}")
    from cotside.cli.inputs import one_recording
    from cotside.feature_tables.writing import write_features
    from cotside.recording.sources import from_reader

    recording = from_reader(one_recording(file, join), reading.or_montage(chosen.montage))
    table = chosen.table(recording, jobs, *(given[flag] for flag in chosen.flags))
    picture = out.with_name(f"{out.stem}.png") if given["plot"] else None
    notes = write_features(recording, table, out, picture)
    say(f"Wrote {out}{f' and {picture}' if picture else ''}.")
    for note in (*recording.notes, *notes):
        complain("warning", f"{file}: {note}")
