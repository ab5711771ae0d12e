"""``cotside detect``, report included, on a simulated recording and on one ten times as long."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench.measure import Row
from bench.process import Cost, cost_of
from cotside.simulation.simulation import Simulation

_SHORT_H, _LONG_H = 7.2, 72


def rows() -> Iterator[Row]:
    _detect(0.1)  # Fills the caches of compiled code and fonts.
    short, long = _detect(_SHORT_H), _detect(_LONG_H)
    task, peer = f"detect on {_LONG_H} h × 19 channels", f"the same on {_SHORT_H} h"
    yield Row(f"{task}, peak memory", long.peak_mb, peer, short.peak_mb, "MB", None, 1 / 1.1)
    per_hour = long.seconds / _LONG_H, short.seconds / _SHORT_H
    yield Row(f"{task}, time per hour of EEG", per_hour[0], peer, per_hour[1], "s", None)


def _detect(hours: float) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.edf")
        Simulation(round(3600 * hours), n_seizures=1 + round(hours)).write(path, progress=True)
        return cost_of("detect", path, "--out", folder)
