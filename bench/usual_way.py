"""From an EDF file to its events with pyedflib, SciPy, and ONNX Runtime or eager PyTorch.

These peers check no signal quality, cancel no ventilator and name no channels.
"""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pyedflib
import torch
from scipy import signal

from cotside.detection.events import EventTracker
from cotside.model.backends import CPU
from cotside.model.backends.onnx_runtime import OnnxNetwork
from cotside.model.bundle import NETWORK, TRUNK, Bundle
from cotside.model.loaded import LoadedModel
from cotside.recording.montage import choose_montage
from cotside_kernels.arrays import Floats
from cotside_trainer.networks.deployed import Deployed

Graph: TypeAlias = Callable[[Floats], Floats]
# From signals to frames, and from their means to features.
Network: TypeAlias = tuple[Graph, Graph]


def on_onnx_runtime(bundle: Bundle) -> Network:
    """The bundle's own graphs, with all of ONNX Runtime's optimisations."""
    return OnnxNetwork(bundle.member(TRUNK), CPU), OnnxNetwork(bundle.member(NETWORK), CPU)


def on_pytorch(deployed: Deployed) -> Network:
    deployed.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    @torch.inference_mode()
    def frames(signals: Floats) -> Floats:
        return np.asarray(deployed.network.frames(torch.from_numpy(signals)))

    @torch.inference_mode()
    def fused(means: Floats) -> Floats:
        return np.asarray(deployed.finish(deployed.network.fuse(torch.from_numpy(means))))

    return frames, fused


def detect(
    edf: Path, model: LoadedModel, network: Network, chunk_s: int, n_at_once: int
) -> tuple[Floats, list[tuple[float, float]]]:
    """The smoothed probabilities, and each event's onset and duration.

    The frames of ``chunk_s`` seconds of ``n_at_once`` channels are made in one call, and every
    window that holds them shares them.
    """
    samples, rate = _prepared(edf, model)
    trunk, fusion = network
    n_frames = trunk(samples[:1, : model.window_s * rate]).shape[1]
    n_before = (model.window_s - n_frames) * rate
    frames = np.concatenate(
        [
            np.concatenate(
                [
                    trunk(some[:, at : at + n_before + chunk_s * rate])
                    for at in range(0, samples.shape[1] - n_before, chunk_s * rate)
                ],
                axis=1,
            )
            for some in np.split(samples, range(n_at_once, len(samples), n_at_once))
        ]
    )
    n_windows = frames.shape[1] + 1 - n_frames
    means = sum(frames[:, at : at + n_windows] for at in range(n_frames)) / np.float32(n_frames)
    features = fusion(means.swapaxes(0, 1))
    tracker = EventTracker(model.manifest.events, model.window_s, ())
    for _ in range(model.window_s - 1):
        tracker.skip(has_signal=True)
    probabilities = model.on_channels(model.head(features), len(samples))
    smoothed = np.array([tracker.score(each) for each in probabilities.tolist()])
    tracker.finish()
    return smoothed, [(event.onset, event.duration) for event in tracker.take_ended()]


def _prepared(edf: Path, model: LoadedModel) -> tuple[Floats, int]:
    settings = model.manifest.front_end
    with pyedflib.EdfReader(str(edf)) as reader:
        signals = np.array([reader.readSignal(index) for index in range(reader.signals_in_file)])
        montage = choose_montage(reader.getSignalLabels())
        sfreq = round(reader.getSampleFrequency(0))
    channels, rate = montage.apply(signals), settings.rate_for(sfreq)
    sos = signal.butter(
        settings.filter_order, settings.bands_hz[0], "bandpass", fs=sfreq, output="sos"
    )
    filtered, _ = signal.sosfilt(
        sos, channels, zi=signal.sosfilt_zi(sos)[:, None] * channels[:, :1]
    )
    up, down = Fraction(rate, sfreq).as_integer_ratio()
    taps = up * signal.firwin(20 * down + 1, 1 / down, window=("kaiser", 5.0))
    samples = signal.upfirdn(taps, filtered, up, down)[:, : signals.shape[1] // sfreq * rate]
    return samples.astype(np.float32), rate
