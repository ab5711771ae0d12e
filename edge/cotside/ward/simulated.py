"""A ward of monitors that replay simulated EEG, to show the page without a patient."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from cotside.simulation.simulation import Simulation
from cotside.support.errors import CotsideError
from cotside.support.progress import progress_bar
from cotside.ward.cots import Cot

_DURATION_S, _SPEED = 3600, 4


@contextmanager
def simulated_cots(n_cots: int) -> Iterator[list[Cot]]:
    """Each is a process of its own. Every second one has seizures."""
    with ExitStack() as stack, progress_bar("Simulating cots", n_cots) as bar:
        folder, cots = Path(stack.enter_context(tempfile.TemporaryDirectory())), []
        for number in range(1, n_cots + 1):
            path, bed = folder / f"simulated-{number}.edf", f"Simulated {number}"
            n_seizures = 0 if number % 2 else 8
            Simulation(_DURATION_S, number, n_seizures, discontinuous=number % 3 == 0).write(path)
            cots.append(Cot(stack.enter_context(_monitor(path, bed)), bed))
            bar.update()
        bar.close()
        yield cots


@contextmanager
def _monitor(path: Path, bed: str) -> Iterator[str]:
    words = "--replay", path, "--out", path.with_suffix(""), "--bed", bed, "--speed", _SPEED
    command = [sys.executable, "-m", "cotside", "monitor", *map(str, words)]
    environment = {name: value for name, value in os.environ.items() if name != "COTSIDE_TOKEN"}
    with subprocess.Popen(
        [*command, "--port", "0", "--hold", "--no-report"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        start_new_session=True,
    ) as process:
        try:
            assert process.stdout
            yield _address(process.stdout)
        finally:
            process.kill()


def _address(lines: IO[bytes]) -> str:
    """The monitor goes on whether or not its later lines are read."""
    for line in map(json.loads, lines):
        if line["type"] == "ready":
            return str(line["url"])
    raise CotsideError("a simulated cot did not start; run cotside doctor")
