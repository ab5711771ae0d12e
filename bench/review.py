"""``cotside review`` on a long simulated recording, in Chromium: how soon a page is there.

A page's time runs from a jump to a place that was never fetched until the frame after the one that
drew it. The recording repeats one simulated hour, which is much quicker to make.
"""

import re
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle, islice, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from playwright.sync_api import Page, expect

from bench.measure import Row
from cotside.labels.verdicts.store import Change, VerdictStore
from cotside.recording.edf.header import SIMULATOR
from cotside.recording.edf.writing import write_signals
from cotside.simulation.simulation import Simulation
from cotside_kernels.arrays import Floats
from tests.browsing import chromium
from tests.monitors import ask
from tests.readers import command

_SHORT_H, _LONG_H = 7.2, 72
_LIMIT_MS, _N_JUMPS, _READING_MS = 150, 40, 400
_N_LISTED, _KINDS = 2000, {"Ada": "seizure", "Bo": "artefact"}
_JUMP = """async (second) => {
  const [{ goTo }, eeg] = [await import("./moving.js"), document.getElementById("eeg")];
  const [start, frame] = [performance.now(), () => new Promise(requestAnimationFrame)];
  goTo(second);
  while (eeg.ariaBusy !== "false" || Number(eeg.dataset.first) !== second) await frame();
  await frame();
  return performance.now() - start;
}"""
_MOVE_THRESHOLD = """async () => {
  const [{ propose }, start] = [await import("./opening.js"), performance.now()];
  await propose(0.6);
  return performance.now() - start;
}"""


class _Measured(NamedTuple):
    while_busy_ms: list[float]
    pages_ms: list[float]
    threshold_ms: float
    peak_mb: float


def rows() -> Iterator[Row]:
    hour = Simulation(3600, n_seizures=2)
    minutes = list(hour.chunks())
    short, long = (_review(minutes, hour.ch_names, hours) for hours in (_SHORT_H, _LONG_H))
    task, peer = f"review of {_LONG_H} h × 19 channels", f"the same on {_SHORT_H} h"
    for name, times_ms, share, target in (
        (f"p50 of {_N_JUMPS}", long.pages_ms, 0.5, 1),
        ("p95", long.pages_ms, 0.95, 1),
        ("p50 while the model works", long.while_busy_ms, 0.5, None),
    ):
        ms = float(np.quantile(times_ms, share))
        yield Row(f"{task}, a page, {name}", ms, "the limit", _LIMIT_MS, "ms", None, target)
    yield Row(f"{task}, a new threshold", long.threshold_ms, peer, short.threshold_ms, "ms", None)
    yield from _worklist(minutes[0], hour.ch_names)
    yield Row(f"{task}, peak memory", long.peak_mb, peer, short.peak_mb, "MB", None, 1 / 1.2)


def _worklist(minute: Floats, ch_names: list[str]) -> Iterator[Row]:
    """Two readers have given 20 verdicts each on half of the recordings."""
    with tempfile.TemporaryDirectory() as folder:
        data, store = Path(folder, "eeg"), VerdictStore(Path(folder, "review"))
        data.mkdir()
        for number in range(_N_LISTED):
            samples = np.roll(minute[:, : 256 * 20], number, axis=1)
            write_signals(data / f"{number}.edf", [samples], ch_names, 256, None, SIMULATOR)
        first_s, _, _ = _start([data, "--out", store.folder])
        for listing, (reader, kind) in product(store.listings()[::2], _KINDS.items()):
            store.add(listing.fingerprint, reader, [Change(kind, k, k + 0.5) for k in range(20)])
        again_s, list_s, relist_s = _start([store.folder])
    for task, seconds in (
        ("the first start", first_s),
        ("carrying on", again_s),
        ("the worklist", list_s),
        ("the worklist again", relist_s),
    ):
        yield Row(f"review of {_N_LISTED:,} files, {task}", seconds, "a second", 1, "s", None)


def _start(words: list[object]) -> list[float]:
    """The seconds until it serves, and then for each of two worklists."""
    times = [time.perf_counter()]
    with command(*words) as (_, url):
        for _ in range(2):
            times.append(time.perf_counter())
            assert ask(f"{url}api/desk?reader=Ada")[0] == 200
        return [*np.diff([*times, time.perf_counter()])]


def _review(minutes: list[Floats], ch_names: list[str], hours: float) -> _Measured:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = Path(folder, "simulated.edf")
        chunks = islice(cycle(minutes), round(60 * hours))
        write_signals(path, chunks, ch_names, 256, None, SIMULATOR)
        with command(path, "--out", folder, "--reader", "bench") as (process, url):
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(url)
            return _read(page, round(3600 * hours), process.pid)


def _read(page: Page, duration_s: int, pid: int) -> _Measured:
    def jump(second: int) -> float:
        page.wait_for_timeout(_READING_MS)
        return float(page.evaluate(_JUMP, second))

    places = np.random.default_rng(0).choice(np.arange(107, duration_s - 100, 100), 60, False)
    expect(page.locator("#eeg")).to_have_attribute("aria-busy", "false", timeout=120_000)
    while_busy = list(map(jump, places[_N_JUMPS:].tolist()))
    expect(page.locator("#progress")).to_contain_text("judged", timeout=7_200_000)
    page.wait_for_timeout(5 * _READING_MS)
    pages, threshold = list(map(jump, places[:_N_JUMPS].tolist())), page.evaluate(_MOVE_THRESHOLD)
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return _Measured(while_busy, pages, threshold, int(kilobytes) * 1024 / 1e6)
