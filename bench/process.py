"""The time and peak memory of a whole ``cotside`` command."""

import subprocess
import sys
import time
from typing import NamedTuple

_WRAPPER = """
import sys
from cotside.cli import main
from cotside.device.memory import peak_memory_mb
for _ in range(int(sys.argv[1])):
    status = main(sys.argv[2:], standalone_mode=False)
print(peak_memory_mb())
sys.exit(status)
"""


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


def cost_of(*words: object, n_runs: int = 1, status: int = 0) -> Cost:
    """The runs share one process. The time is that of one."""
    start = time.perf_counter()
    command = [sys.executable, "-c", _WRAPPER, *map(str, (n_runs, *words))]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != status:
        raise subprocess.CalledProcessError(done.returncode, command)
    return Cost((time.perf_counter() - start) / n_runs, float(done.stdout.split()[-1]))
