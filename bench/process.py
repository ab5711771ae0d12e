"""The time and peak memory of a whole ``cotside`` command. Linux only."""

import re
import subprocess
import sys
import time
from typing import NamedTuple

# The kernel's high-water mark counts mapped file pages, and unlike rusage it restarts at exec.
_WRAPPER = """
import sys
from pathlib import Path
from cotside.cli import main
status = main(sys.argv[1:], standalone_mode=False)
print(Path("/proc/self/status").read_text())
sys.exit(status)
"""


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


def cost_of(*words: object) -> Cost:
    start = time.perf_counter()
    command = [sys.executable, "-c", _WRAPPER, *map(str, words)]
    printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    (peak_kib,) = re.findall(r"VmHWM:\s+(\d+)", printed)
    return Cost(time.perf_counter() - start, int(peak_kib) * 1024 / 1e6)
