"""``cotside detect``."""

from collections.abc import Sequence
from pathlib import Path

import click

from cotside.cli.options import PATH, ecg_resp_flag, join_flag, model_flags, reading_flags
from cotside.recording.options import ReadOptions
from cotside.support.console import complain, say
from cotside.support.errors import CotsideError
from cotside.support.files import InputFiles, stem_of


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@click.option(
    "--out", type=PATH, default="cotside-results", show_default=True, help="Folder for the results."
)
@click.option("--no-report", is_flag=True, help="Write the tables alone.")
@click.option("--annotations", is_flag=True, help="Also write the events as EDF+ annotations.")
@click.option(
    "--bids", is_flag=True, help="Mirror the inputs' sub-*/ses-*/eeg folders, for SzCORE."
)
@join_flag
@click.option("--jobs", type=click.IntRange(1), help="Processes; by default one for each core.")
@model_flags
@reading_flags
@ecg_resp_flag
def detect(
    files: Sequence[Path],
    model: str | None,
    out: Path,
    no_report: bool,
    annotations: bool,
    bids: bool,
    join: bool,
    jobs: int | None,
    threshold: float | None,
    backend: str,
    reading: ReadOptions,
) -> None:
    """Detect seizures in recordings, or in folders of them.

    Writes STEM_events.tsv, STEM_trace.tsv and STEM_report.html for each. A file that cannot be read
    does not stop the others.
    """
    from cotside.api.batch import FileJob, run_jobs
    from cotside.api.naming import distinct_stems
    from cotside.api.outputs import Outputs
    from cotside.cli.inputs import gather
    from cotside.model.loaded import open_model
    from cotside.recording.readers.bids import bids_folder

    loaded, ready, failures = open_model(model, backend, say), dict[str, FileJob](), []

    def fail(error: CotsideError) -> None:
        complain("error", error)
        failures.append(error)

    requested = gather(files, join, fail)
    paths = [each.path for each in requested]
    inputs = InputFiles(file for each in requested for file in each.parts or [each.path])
    stems = map(stem_of, paths) if bids else distinct_stems(paths)
    for (path, parts), stem in zip(requested, stems, strict=True):
        try:
            outputs = Outputs(
                out / bids_folder(path) if bids else out, stem, not no_report, annotations
            )
            outputs.check(inputs)
            job = FileJob(path, outputs, reading, threshold, parts)
            if (first := ready.setdefault(str(outputs.path("")).casefold(), job)) is not job:
                raise CotsideError(
                    f"{path} has the BIDS name of {first.file}; give each data set its own --out"
                )
        except CotsideError as error:
            fail(error)
    outcomes = run_jobs(list(ready.values()), loaded, jobs)
    for job, outcome in zip(ready.values(), outcomes, strict=True):
        if isinstance(outcome, CotsideError):
            fail(outcome)
        else:
            show_outcome(
                job.file, outcome.summary, outcome.written, outcome.warnings, outcome.unused
            )
    if failures:
        raise click.exceptions.Exit(1)


def show_outcome(
    file: Path, summary: str, written: Sequence[Path], doubts: Sequence[str], unused: str = ""
) -> None:
    say(f"{file}: {summary}")
    if unused:
        say(f"  Not used: {unused}")
    for path in sorted(written):
        say(f"  {path}")
    for doubt in doubts:
        complain("warning", f"{file}: {doubt}")
