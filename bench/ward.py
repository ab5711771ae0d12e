"""A ward of monitors that follow growing files in real time, with its page in a browser.

The EEG is simulated. Each file gains a record a second, and the cots are out of step. Latency
counts from the write of the record that decides an alarm until the alarm is in the page's tile.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from bench.measure import Row
from cotside.recording.edf.reader import EdfFile
from cotside.simulation.simulation import Simulation
from tests.browsing import chromium
from tests.monitors import Monitor, query

_N_COTS = int(os.environ.get("COTSIDE_COTS", 32))
_DURATION_S = int(os.environ.get("COTSIDE_SECONDS", 600))
_NOTE_ALARMS = """
window.seen = {};
new MutationObserver(() => {
  for (const tile of document.querySelectorAll("article.ringing")) {
    const [bed, alarm] = [".bed", ".alarm"].map((part) => tile.querySelector(part).textContent);
    const key = `${bed} ${alarm.split(" ")[0]}`;
    if (alarm.includes("Possible seizure")) window.seen[key] ??= Date.now() / 1000;
  }
}).observe(document.body, { subtree: true, childList: true, attributes: true });
"""


class _Writer:
    """It keeps the time at which each second became readable."""

    def __init__(self, folder: Path, number: int) -> None:
        whole, self.path = folder / f"whole-{number}.edf", folder / f"{number}.edf"
        Simulation(_DURATION_S, number, _DURATION_S // 200, artefacts_per_hour=0).write(whole)
        self.edf, self.times = EdfFile(whole), list[float]()
        header = bytearray(whole.read_bytes()[: self.edf.header.n_bytes])
        header[236:244] = b"-1      "
        self.path.write_bytes(header)
        self.write()

    def write(self) -> None:
        with self.path.open("ab") as file:
            file.write(self.edf.records(len(self.times), 1).tobytes())
        self.times.append(time.time())


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder = Path(name)
        writers, monitors = [_Writer(folder, number) for number in range(_N_COTS)], []
        for number, writer in enumerate(writers):
            words = "--follow", writer.path, "--out", folder / str(number), "--bed", number
            monitors.append(stack.enter_context(Monitor(*words, "--no-report", "--flush", 200)))
            monitors[-1].awaited(type="ready")
        command = [
            sys.executable,
            "-m",
            "cotside",
            "ward",
            "--port",
            "0",
            *(m.url for m in monitors),
        ]
        ward = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
        stack.callback(ward.terminate)
        assert ward.stdout
        page = stack.enter_context(chromium()).new_page(viewport={"width": 1920, "height": 1080})
        page.goto(json.loads(ward.stdout.readline())["url"])
        page.evaluate(_NOTE_ALARMS)
        busy_s = _busy_s()
        _write_in_real_time(writers)
        load = (_busy_s() - busy_s) / _DURATION_S
        time.sleep(3)
        seen, sizes_mb = page.evaluate("window.seen"), [_pss_mb(m.process.pid) for m in monitors]
        if shot := os.environ.get("COTSIDE_SCREENSHOT"):
            page.screenshot(path=shot)
        scored = "SELECT count(*) FROM seconds WHERE n_channels"
        n_scored = sum(query(folder / str(k), scored)[0][0] for k in range(_N_COTS))
        latencies_s = [
            seen.get(f"{k} {alarm['at']}", np.inf) - writers[k].times[alarm["second"] - 1]
            for k, monitor in enumerate(monitors)
            for alarm in monitor.state()["alarms"]
            if alarm["kind"] == "seizure"
        ]
        for monitor in monitors[1:]:
            monitor.kill()
        further_mb = (sum(sizes_mb) - _pss_mb(monitors[0].process.pid)) / (_N_COTS - 1)
    task, n_due = f"{_N_COTS} cots for {_DURATION_S} s", _N_COTS * (_DURATION_S - 15)
    yield Row(f"{task}, seconds due", n_due, "scored", n_scored, "s", n_scored == n_due, 1)
    for label, share in (("p50", 0.5), ("p99", 0.99), ("worst", 1)):
        late_s = float(np.quantile(latencies_s, share))
        what = f"{task}, sample to the ward's page, {label} of {len(latencies_s)}"
        yield Row(what, late_s, "the limit", 1.5, "s", None, 1 if label == "p99" else None)
    yield Row(f"{task}, each further cot", further_mb, "the limit", 100, "MB", None, 1)
    yield Row(f"{task}, cores in use", load, "there are", os.cpu_count() or 1, "cores", None)


def _write_in_real_time(writers: list[_Writer]) -> None:
    began = time.monotonic()
    for second in range(_DURATION_S - 1):
        for number, writer in enumerate(writers):
            time.sleep(max(began + second + number / len(writers) - time.monotonic(), 0))
            writer.write()


def _pss_mb(pid: int) -> float:
    """Each shared page is divided among the processes that share it."""
    found = re.search(r"^Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.MULTILINE)
    assert found
    return int(found[1]) * 1024 / 1e6


def _busy_s() -> float:
    user, nice, system = map(int, Path("/proc/stat").read_text().split()[1:4])
    return (user + nice + system) / os.sysconf("SC_CLK_TCK")
