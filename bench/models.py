"""The bundled models from file to events, against the default; and what pruning saves.

The unpruned CNN is raced if ``make model`` has left it in ``build/default-model``.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cotside
from bench.measure import Row, race
from cotside.model.bundle import BUNDLED
from cotside.simulation.simulation import Simulation

_DURATION_S = 600
_UNPRUNED = Path("build/default-model/seed-0/cnn-rf/final/unpruned.cotside")


def rows() -> Iterator[Row]:
    paths = BUNDLED | ({"cnn-rf, unpruned": _UNPRUNED} if _UNPRUNED.exists() else {})
    with tempfile.TemporaryDirectory() as folder:
        edf = Path(folder, "night.edf")
        Simulation(_DURATION_S, n_seizures=1, artefacts_per_hour=0).write(edf)
        models = (cotside.load_model(path, backend="cpu") for path in paths.values())
        found = race(*(partial(cotside.detect, edf, model) for model in models), rounds=9)
    times = {name: ms / _DURATION_S for name, ms in zip(paths, found, strict=True)}
    for name, peer in (
        ("statenet", "default"),
        ("cnn-rf", "default"),
        ("cnn-rf", "cnn-rf, unpruned"),
    ):
        if peer in times:
            yield Row(f"{name}, file to events", times[name], peer, times[peer], "ms/s", None)
