"""``cotside cohort``."""

from pathlib import Path
from typing import Any

import click

from cotside.cli.options import PATH, ecg_resp_flag, join_flag, model_flags, reading_flags
from cotside.support import phrases
from cotside.support.console import complain, say


@click.command()
@click.argument("data", nargs=-1, required=True, type=PATH)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder for the tables.")
@click.option("--marks", type=PATH, metavar="TABLE", help="Times of doses and births, by patient.")
@click.option(
    "--mark",
    multiple=True,
    metavar="TEXT",
    help="An annotation that holds this text is a marked time. Repeatable.",
)
@click.option(
    "--window",
    type=float,
    multiple=True,
    default=[60],
    show_default=True,
    metavar="MINUTES",
    help="Before and after each marked time. Repeatable.",
)
@click.option("--no-report", is_flag=True, help="Write no report for each recording.")
@join_flag
@click.option("--jobs", type=click.IntRange(1), help="Processes; by default one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Score on this Dask cluster.")
@model_flags
@reading_flags
@ecg_resp_flag
def cohort(out: Path, model: str | None, backend: str, no_report: bool, **others: Any) -> None:
    """Make a study's tables: a row for each patient, hour, seizure and marked time.

    DATA are recordings, folders of them, results of detect, reviews and monitors' folders. Run
    again, it scores only what is new.
    """
    from cotside.cohorts.api import CohortRequest, build_cohort, summary_of
    from cotside.cohorts.columns import TABLES
    from cotside.cohorts.output import DICTIONARY
    from cotside.model.loaded import open_model

    request = CohortRequest(out=out, report=not no_report, **others)
    found = build_cohort(request, open_model(model, backend, say))
    say(f"{summary_of(found)}. Scored {phrases.count(found.n_scored, 'recording')} anew.")
    for path in (*(out / f"{name}.tsv" for name in TABLES), out / DICTIONARY, found.report):
        say(f"  {path}")
    for warning in found.warnings:
        complain("warning", warning)
    for failure in found.failures:
        complain("error", failure)
    if found.failures:
        raise click.exceptions.Exit(1)
