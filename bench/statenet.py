"""STATENet as deployed, beside PyTorch run on each window, per second of 18-channel EEG.

The weights are random, since they do not change the time. Both sides start from filtered samples.
"""

from collections.abc import Iterator

import numpy as np
import torch

from bench.measure import Row, race
from cotside.model.bundle import Bundle
from cotside.model.manifest import Manifest, Provenance
from cotside.model.networks import FramedFeatures
from cotside.stream.front_end import Block
from cotside.stream.settings import EventSettings
from cotside.stream.windows import Windows
from cotside_export.graph import to_onnx
from cotside_kernels.arrays import Floats
from cotside_trainer.methods import METHODS
from cotside_trainer.networks.deployed import Deployed

_N_CHANNELS, _TIMED_S = 18, 30


def rows() -> Iterator[Row]:
    torch.set_num_threads(1)
    for preset in ("paper", "bedside"):
        yield from _race(preset)


def _race(preset: str) -> Iterator[Row]:
    torch.manual_seed(0)
    method = METHODS["statenet"]
    settings = method.front_end_of(preset)
    sfreq, window_s = settings.rate_for(256), settings.window_s
    deployed = Deployed(method.build(settings, method.presets[preset]), method.head)
    nobody = Provenance((), (), "", 0)
    manifest = Manifest("", "", "", "", settings, method.features, "", EventSettings(), nobody)
    shipped = FramedFeatures(Bundle(manifest, to_onnx(deployed, window_s * sfreq)), "cpu")
    shape = 1, _N_CHANNELS, (window_s + _TIMED_S) * sfreq
    signal = np.random.default_rng(0).normal(0, 30, shape).astype(np.float32)
    windows, stream = Windows(window_s, sfreq, ("",) * _N_CHANNELS), shipped.stream()

    def ours(samples: Floats, chunk_s: int) -> Floats:
        ready = np.ones((chunk_s, _N_CHANNELS), np.bool_)
        chunks = np.split(samples, samples.shape[-1] // (chunk_s * sfreq), axis=-1)
        blocks = (Block(chunk, np.zeros(ready.shape, np.uint8), ready) for chunk in chunks)
        return np.concatenate([stream(span) for block in blocks for span in windows(block)])

    deployed.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    @torch.inference_mode()
    def eager() -> Floats:
        each = torch.from_numpy(signal[0]).unfold(1, window_s * sfreq, sfreq).unbind(1)[1:]
        return torch.cat([deployed(window[None]) for window in each]).numpy()

    first, timed = np.split(signal, [window_s * sfreq], axis=-1)
    live, file, peer = race(lambda: ours(timed, 1), lambda: ours(timed, _TIMED_S), eager, rounds=3)
    for chunk_s, ms in ((1, live), (_TIMED_S, file)):
        ours(first, window_s)
        same = np.allclose(ours(timed, chunk_s), eager(), rtol=0, atol=1e-4)
        task = f"STATENet, {preset} preset, {chunk_s} s at a time"
        yield Row(task, ms / _TIMED_S, "PyTorch", peer / _TIMED_S, "ms/s", same, 2)
