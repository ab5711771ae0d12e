"""``cotside detect``."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cotside.cli.console import complain, say
from cotside.cli.options import PATH, model_flags, reading_flags
from cotside.errors import CotsideError
from cotside.recording.options import ReadOptions

if TYPE_CHECKING:
    from cotside.model.model import Model
    from cotside.results.findings import Findings
    from cotside.results.outputs import Outputs


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@click.option(
    "--out", type=PATH, default="cotside-results", show_default=True, help="Folder for the results."
)
@click.option("--no-report", is_flag=True, help="Write the tables alone.")
@click.option("--annotations", is_flag=True, help="Also write the events as EDF+ annotations.")
@model_flags
@reading_flags
def detect(
    files: Sequence[Path],
    model: str | None,
    out: Path,
    no_report: bool,
    annotations: bool,
    threshold: float | None,
    backend: str,
    reading: ReadOptions,
) -> None:
    """Detect seizures in EDF or BDF recordings.

    Writes STEM_events.tsv, STEM_trace.tsv and STEM_report.html for each. A file that cannot be read
    does not stop the others.
    """
    from cotside.model.model import load_model
    from cotside.results.outputs import Outputs, distinct_stems

    loaded = load_model(model, backend=backend)
    files = list({file.resolve(): file for file in files}.values())
    n_failed = 0
    for file, stem in zip(files, distinct_stems(files), strict=True):
        outputs = Outputs(out, stem, not no_report, annotations)
        try:
            outputs.check(files)
            detect_file(file, loaded, outputs, reading, threshold)
        except CotsideError as error:
            complain("error", error)
            n_failed += 1
    if n_failed:
        raise click.exceptions.Exit(1)


def detect_file(
    file: Path, model: "Model", outputs: "Outputs", reading: ReadOptions, threshold: float | None
) -> "Findings":
    from cotside.files import make_folder
    from cotside.recording.sources import open_recording
    from cotside.results.findings import analyse

    recording = open_recording(file, reading.or_montage(model._manifest.front_end.montage))
    make_folder(outputs.folder)
    findings = analyse(recording, model, threshold=threshold, progress=True)
    show_findings(file, findings, outputs.write(findings, progress=True))
    return findings


def show_findings(file: Path, findings: "Findings", written: Sequence[Path]) -> None:
    say(f"{file}: {findings.summary}")
    for path in sorted(written):
        say(f"  {path}")
    for warning in findings.warnings:
        complain("warning", f"{file}: {warning}")
