"""An imported network: its time beside ONNX Runtime's, and whether its memory grows."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from scipy import signal, special
from torch import nn

import cotside
from bench.measure import Row, race
from bench.process import cost_of
from cotside.conditioning.front_end import FrontEnd
from cotside.model.backends.onnx_runtime import import_onnxruntime
from cotside.model.bundle import read_bundle
from cotside.recording.montage import choose_montage
from cotside.simulation.simulation import Simulation
from cotside_kernels.arrays import Floats
from cotside_trainer.networks.to_onnx import by_torchscript

_DURATION_S, _CHUNK_S, _SHORT_H, _LONG_H = 300, 60, 1, 10
_WINDOWS_A_CALL = (1, 4, 16)
_READS = {"sfreq": 32, "window": 16}
_EIGHT = "F4-C4,C4-O2,F3-C3,C3-O1,T4-C4,C4-Cz,Cz-C3,C3-T3"
_PUBLISHED = {
    "channels": "each",
    "sos": signal.cheby2(6, 80, (0.5, 32), "bandpass", fs=256, output="sos"),
    "sos_sfreq": 256,
    "clip": 200,
    "scale": 163.8375,
    "output": "softmax:1",
}


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore", cotside.CotsideWarning)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        graphs: dict[str, tuple[Path, dict[str, Any]]] = {
            "a small CNN on each channel": (_cnn(1, folder), {"channels": "each"}),
            "a small CNN on eight channels": (_cnn(8, folder), {"channels": _EIGHT}),
        }
        published = Path(
            os.environ.get("COTSIDE_DATA", name), "../outside-model/stevenson2019.onnx"
        )
        if published.exists():
            graphs["Stevenson et al. (2019)"] = published, _PUBLISHED
        for title, (graph, options) in graphs.items():
            bundle = folder / "m.cotside"
            cotside.import_onnx(graph, bundle, smoothing=1, progress=False, **_READS, **options)
            yield _race(f"Imported, {title}", graph, bundle)
        short, long = (_peak_mb(hours, bundle, folder) for hours in (_SHORT_H, _LONG_H))
    task, peer = f"detect with it on {_LONG_H} h, peak memory", f"the same on {_SHORT_H} h"
    yield Row(task, long, peer, short, "MB", None, 1 / 1.1)


def _cnn(n_channels: int, folder: Path) -> Path:
    """Untrained: only its cost matters."""
    torch.manual_seed(0)
    layers = [nn.Conv1d(n, 32, 5, stride=2) for n in (n_channels, 32, 32, 32)]
    body = (part for layer in layers for part in (layer, nn.GELU()))
    network = nn.Sequential(*body, nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(32, 1)).eval()
    example, path = torch.zeros(2, n_channels, 512), folder / f"cnn-{n_channels}.onnx"
    path.write_bytes(by_torchscript(network, example, {0: "n"}, {0: "n"}))
    return path


def _race(task: str, graph: Path, bundle: Path) -> Row:
    """The peer is given its windows ready made, and takes the batch that suits it best."""
    eeg, model = (
        Simulation(_DURATION_S, n_seizures=1, artefacts_per_hour=0),
        cotside.load_model(bundle),
    )
    chunks, manifest = (
        np.split(eeg.signal(), _DURATION_S // _CHUNK_S, 1),
        read_bundle(bundle).manifest,
    )
    settings, wiring = manifest.front_end, manifest.wiring
    assert wiring

    def ours() -> Floats:
        detector = cotside.Detector(model, eeg.sfreq, eeg.ch_names)
        return np.concatenate([detector.push(chunk).trace.probability for chunk in chunks])

    def front_end() -> list[Any]:
        montage = choose_montage(eeg.ch_names, settings.montage)
        return list(map(FrontEnd(settings, Fraction(eeg.sfreq), montage, None).push, chunks))

    samples = np.concatenate([block.samples[0] for block in front_end()], axis=1)
    samples = samples.clip(-(wiring.clip_uv or np.inf), wiring.clip_uv) * np.float32(wiring.scale)
    windows = np.lib.stride_tricks.sliding_window_view(samples, 512, axis=1)[:, ::32].swapaxes(0, 1)
    shape = (-1, 1 if wiring.is_by_channel else len(samples), 512)
    peers = [_bare(graph, windows, shape, n_windows) for n_windows in _WINDOWS_A_CALL]
    our_ms, front_end_ms, *bare_ms = race(ours, front_end, *peers, rounds=7)
    scores = np.concatenate(peers[0]())[:, -1].reshape(len(windows), -1).max(axis=1)
    expected = scores if wiring.gives_probability else special.expit(scores)
    is_same = bool(np.allclose(ours()[-len(expected) :], expected, atol=1e-4))
    times_ms = our_ms / _DURATION_S, (front_end_ms + min(bare_ms)) / _DURATION_S
    peer = "bare ONNX Runtime and our front end"
    return Row(task, times_ms[0], peer, times_ms[1], "ms/s", is_same, 1 / 1.2)


def _bare(
    graph: Path, windows: Floats, shape: tuple[int, ...], n_windows: int
) -> Callable[[], list[Floats]]:
    onnxruntime = import_onnxruntime()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
    name, run = session.get_inputs()[0].name, partial(session.run, None)
    starts = range(0, len(windows), n_windows)
    feeds = [
        {name: np.ascontiguousarray(windows[at : at + n_windows]).reshape(shape)} for at in starts
    ]
    return lambda: [run(feed)[0] for feed in feeds]


def _peak_mb(hours: int, bundle: Path, folder: Path) -> float:
    path = folder / "simulated.edf"
    Simulation(3600 * hours, n_seizures=1 + hours).write(path, progress=True)
    return cost_of("detect", path, "--model", bundle, "--out", folder / f"{hours}").peak_mb
