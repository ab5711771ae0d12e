"""From an EDF file to its events, beside the same model run in the usual ways.

The EEG is simulated, with a seizure. PyTorch's copy of a network gets its weights from the bundle.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import torch

import cotside
from bench import usual_way
from bench.measure import Row, race
from bench.released import COMMIT, released_detect
from cotside.model.bundle import BUNDLED, read_bundle
from cotside.model.loaded import LoadedModel, load_bundle
from cotside.simulation.simulation import Simulation
from cotside_trainer.catalogue import METHODS
from cotside_trainer.methods.default.initial_model import InitialModel
from cotside_trainer.networks.deployed import Deployed

_DURATION_S = 600
_CHUNKS = (15, 18), (30, 18), (75, 1), (150, 1), (600, 1), (600, 18)  # Seconds, and channels.
_TARGETS = {"default": 3, "statenet": 2, "cnn-rf": 2}


def rows() -> Iterator[Row]:
    torch.set_num_threads(1)
    with tempfile.TemporaryDirectory() as folder:
        edf = Path(folder, "night.edf")
        Simulation(_DURATION_S, n_seizures=1, artefacts_per_hour=0).write(edf)
        for name, path in BUNDLED.items():
            peers = {"ONNX Runtime": usual_way.on_onnx_runtime(read_bundle(path))}
            peers |= {"PyTorch": usual_way.on_pytorch(_default())} if name == "default" else {}
            yield from _race(edf, load_bundle(name, backend="cpu"), peers)
        with released_detect(edf, Path(folder)) as released:
            ours = partial(cotside.detect, edf, load_bundle(backend="cpu"))
            now, then = (ms / _DURATION_S for ms in race(ours, released))
        yield Row("default, file to events", now, f"the default of {COMMIT}", then, "ms/s", None, 2)


def _default() -> Deployed:
    method, initial = METHODS["default"], InitialModel.open("default")
    network = method.build(method.front_end, initial.fitting(method.presets["paper"]))
    initial.load_into(network)
    return Deployed(network, method.head)


def _race(edf: Path, model: LoadedModel, peers: dict[str, usual_way.Network]) -> Iterator[Row]:
    """Each peer is first timed at every chunk size, and then races at its best."""
    ours, best = partial(cotside.detect, edf, model), []
    for network in peers.values():
        ways = [partial(usual_way.detect, edf, model, network, *chunk) for chunk in _CHUNKS]
        best.append(ways[np.argmin(race(*ways, rounds=4))])
    result, (our_ms, *their_ms) = ours(), race(ours, *best)
    for peer, way, ms in zip(peers, best, their_ms, strict=True):
        probability, spans = way()
        # A tree turns a difference in the last digit into a step of 0.01 in a few windows.
        errors = np.abs(result.trace.probability[model.window_s - 1 :] - probability)
        same = errors.mean() < 1e-4 and spans == [(e.onset, e.duration) for e in result.events]
        times = our_ms / _DURATION_S, peer, ms / _DURATION_S
        yield Row(f"{model.name}, file to events", *times, "ms/s", bool(same), _TARGETS[model.name])
