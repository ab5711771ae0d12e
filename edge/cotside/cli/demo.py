"""``cotside demo``."""

from collections.abc import Iterable
from pathlib import Path

import click

from cotside.cli.detect import show_outcome
from cotside.cli.options import PATH
from cotside.recording.options import ReadOptions
from cotside.support import phrases
from cotside.support.console import say, show_facts
from cotside.support.errors import CotsideError
from cotside.support.files import InputFiles


@click.command()
@click.option(
    "--out", type=PATH, default="cotside-demo", show_default=True, help="Folder for the results."
)
@click.option("--minutes", type=click.IntRange(2, 4320), default=20, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
def demo(out: Path, minutes: int, seed: int) -> None:
    """Simulate a newborn's EEG and detect the seizures in it."""
    from cotside.api.batch import FileJob
    from cotside.api.outputs import Outputs
    from cotside.model.loaded import open_model
    from cotside.recording.edf.reader import EdfFile
    from cotside.simulation.simulation import Simulation

    file, outputs = out / "simulated.edf", Outputs(out, "simulated")
    if file.exists() and not EdfFile(file).header.is_simulated:
        raise CotsideError(f"{file} exists and is not from an earlier demo; choose another --out")
    outputs.check(InputFiles(()))
    simulation = Simulation(
        60 * minutes, seed, n_seizures=min(1 + minutes // 10, 3 + minutes // 60)
    )
    say(f"Simulating {phrases.duration(60 * minutes)} of newborn EEG.")
    simulation.write(file, outputs.path("labels.tsv"), progress=True)
    found = FileJob(file, outputs, ReadOptions()).run(open_model(None, "auto", say))
    show_outcome(file, found.summary, found.written, found.warnings)
    say()
    show_facts(
        {
            "Simulated": _spans((each.onset_s, each.duration_s) for each in simulation.seizures),
            "Detected": _spans((each.onset, each.duration) for each in found.events),
        }
    )
    say()
    say("This EEG is simulated: it shows how cotside works and says nothing of its accuracy.")
    say(f"Open {outputs.path('report.html')} in a browser.")


def _spans(events: Iterable[tuple[float, float]]) -> str:
    spans = [f"{phrases.elapsed(at)}–{phrases.elapsed(at + length)}" for at, length in events]
    return "  ".join(spans[:5]) + ("  …" if len(spans) > 5 else "") or "nothing"
