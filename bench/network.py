"""Where the bundled models' time goes, and how near their networks come to the core's peak.

The peak is measured, by the kernels' innermost loop on a matrix that never leaves the first-level
cache. A network's work is its weights, each once for every step that it is applied to.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numba
import numpy as np

import cotside
from bench.measure import Row, race
from cotside.model.bundle import BUNDLED
from cotside.model.loaded import load_bundle
from cotside.simulation.simulation import Simulation
from cotside_kernels.arrays import aligned
from cotside_kernels.network import tiles
from cotside_kernels.network.lanes import WIDTH
from cotside_kernels.network.machine import Code, widest_tile

_DURATION_S, _N_CHANNELS = 600, 18
_DEPTH, _N_LOOPS = 128, 2000


def rows() -> Iterator[Row]:
    simulation = Simulation(_DURATION_S, n_seizures=1, artefacts_per_hour=0)
    with tempfile.TemporaryDirectory() as folder:
        simulation.write(edf := Path(folder, "night.edf"))
        for name in BUNDLED:
            yield from _of_model(name, simulation, edf)


def _of_model(name: str, simulation: Simulation, edf: Path) -> Iterator[Row]:
    model, seconds = (
        load_bundle(name, backend="cpu"),
        np.split(simulation.signal(), _DURATION_S, axis=1),
    )
    sfreq, width = model.features.sfreq, widest_tile()
    trunk = model.features.trunk(np.empty(model.window_s * sfreq))
    signals = np.random.default_rng(0).normal(0, 20, (_N_CHANNELS, 1, _DURATION_S * sfreq))

    def live() -> None:
        detector = cotside.Detector(model, simulation.sfreq, simulation.ch_names)
        for second in seconds:
            detector.push(second)

    weights = aligned((_DEPTH + 2, width * WIDTH), np.float32)
    live_ms, file_ms, trunk_ms, *loops_ms = race(
        live,
        partial(cotside.detect, edf, model),
        partial(trunk.push, trunk.memory(_N_CHANNELS), signals.astype(np.float32), _DURATION_S),
        *(
            partial(_peak_loop, width, weights, np.zeros(2 * _DEPTH, kind))
            for kind in (np.int32, np.float32)
        ),
    )
    in_a_loop = np.array([1, 2]) * tiles.ROWS * width * WIDTH * _DEPTH * _N_LOOPS
    per_ms = in_a_loop / loops_ms
    work = _N_CHANNELS * np.array(
        [trunk.multiply_adds[code] for code in (Code.AFFINE, Code.ROUNDED)]
    )
    live_ms, file_ms, trunk_ms = (ms / _DURATION_S for ms in (live_ms, file_ms, trunk_ms))
    yield Row(f"{name}, a live second", live_ms, "a file's", file_ms, "ms/s", None, 1 / 1.5)
    task = "{}'s trunk: {:.1f} M float and {:.1f} M integer multiply-adds".format(name, *work / 1e6)
    peak = "the peak: {:.0f} G float or {:.0f} G integer a second".format(*per_ms / 1e6)
    yield Row(task, trunk_ms, peak, float(np.sum(work / per_ms)), "ms/s", None)


@numba.njit
def _peak_loop(width: int, weights: np.ndarray, source: np.ndarray) -> None:
    """``source`` is a table of offsets for floats, and else the rounded rows."""
    memory, places = np.zeros(1024, np.float32), np.zeros(2 * tiles.ROWS, np.int32)
    for row in range(tiles.ROWS):
        places[2 * row], places[2 * row + 1] = row, 128 * (row + 1)
    for _ in range(_N_LOOPS):
        tiles.multiply(width, memory, places, 0, 0, source, 0, _DEPTH, weights, 0, np.float32(0))
