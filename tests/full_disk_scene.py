"""A monitor on a small disk that is full. It runs in a mount namespace of its own."""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from tests.monitors import Monitor, query, wait_for


def fill(path):
    with suppress(OSError), path.open("ab", buffering=0) as file:
        while True:
            file.write(bytes(4096))


def scene(recording, disk):
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk], check=True)
    fill(disk / "filler")
    words = "--replay", recording, "--out", disk / "log", "--speed", 150, "--hold", "--no-report"
    with Monitor(*words) as monitor:
        monitor.awaited(type="warning", kind="log", state="raised")
        monitor.awaited(kind="seizure", state="raised")
        assert monitor.post("api/new-patient") == 202
        wait_for(lambda: len(monitor.said(kind="seizure", state="raised")) == 2)
        (disk / "filler").unlink()
        closed = Path(monitor.awaited(type="closed")["folder"])
        monitor.awaited(type="ended")
        for log in (closed, disk / "log"):
            assert query(log, "SELECT kind FROM alarms") == [("seizure",)]
    (disk / "log/monitor.sqlite-shm").unlink()
    fill(disk / "filler")
    with Monitor(*words) as monitor:
        assert monitor.awaited(type="ready")["second"] == 240


if __name__ == "__main__":
    scene(*map(Path, sys.argv[1:]))
