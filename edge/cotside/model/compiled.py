"""The default model's network on the CPU, by cotside's own kernels.

It computes what the bundle's ONNX graphs do. Unlike them, it keeps each layer's last steps from
one second to the next, so a live second convolves nothing twice.
"""

from itertools import zip_longest

import numpy as np

from cotside.conditioning.windows import Span
from cotside.model.bundle import COMPILED, Bundle
from cotside_kernels.arrays import Floats
from cotside_kernels.network import pooling, views
from cotside_kernels.network.lanes import WIDTH
from cotside_kernels.network.layer import Layer, aligned
from cotside_kernels.network.views import CONTEXT_S, SFREQ

SHAPE, RHYTHM, JUDGES = "shape", "rhythm", "judges"
WEIGHTS, BIASES, STRIDES = "weights", "biases", "strides"
STATED_TEMPERATURE = f"{COMPILED}temperature.npy"  # Of the soft maximum over the channels.
FIRST_TEMPERATURE = 3.0  # In a bundle that states none.
_FRAMES_AT_ONCE = 216  # Of all channels together. Their layers then fit the processor's cache.


def member_name(stack: str, part: str, index: int | None = None) -> str:
    return f"{COMPILED}{stack}/{part}{'' if index is None else f'-{index}'}.npy"


def is_compiled(bundle: Bundle) -> bool:
    return any(name.startswith(COMPILED) for name in bundle.members)


class CompiledFeatures:
    """``shape`` reads the waveform and ``rhythm`` its autocorrelation; ``judges`` read both."""

    can_occlude = True

    def __init__(self, bundle: Bundle) -> None:
        self.shape, self.rhythm, self.judges = (_stack(bundle, s) for s in (SHAPE, RHYTHM, JUDGES))
        self.n_frames = bundle.manifest.front_end.window_s - CONTEXT_S
        is_stated = STATED_TEMPERATURE in bundle.members
        self.temperature = (
            float(bundle.array(STATED_TEMPERATURE)[0]) if is_stated else FIRST_TEMPERATURE
        )
        self.n_lags = 1  # Those that the last layer's one step can reach.
        for layer in reversed(self.rhythm):
            self.n_lags = (self.n_lags - 1) * layer.stride + layer.n_taps

    def __call__(self, windows: Floats) -> Floats:
        signals = windows[:, 0].reshape(-1, windows.shape[-1])
        step = max(_FRAMES_AT_ONCE // self.n_frames, 1)
        parts = [
            self.stream().begin(signals[at : at + step]) for at in range(0, len(signals), step)
        ]
        return pooling.strongest(np.hstack(parts).reshape(len(windows), -1), self.temperature)

    def stream(self) -> "CompiledStream":
        return CompiledStream(self)


class CompiledStream:
    def __init__(self, network: CompiledFeatures) -> None:
        self._network = network
        self._kept: list[Floats] = []  # The steps that each layer will need again, then the frames.

    def __call__(self, span: Span) -> Floats:
        if span.follows:
            self._log_odds = self._go_on(span.signal[0, :, (self._network.n_frames - 1) * SFREQ :])
        else:
            self._log_odds = self.begin(span.signal[0])
        return pooling.strongest(self._log_odds, self._network.temperature)

    def alone(self, index: int) -> Floats:
        """The features of each channel by itself, in a window of the last span."""
        return self._log_odds[index, :, np.newaxis]

    def begin(self, signals: Floats) -> Floats:
        """The log odds of each ``(window, signal)``, with nothing known of the time before."""
        self._kept = []
        return self._go_on(signals)

    def _go_on(self, signals: Floats) -> Floats:
        n_new_s, step_s = (
            signals.shape[1] // SFREQ - CONTEXT_S,
            _FRAMES_AT_ONCE // len(signals) or 1,
        )
        starts = range(0, n_new_s * SFREQ, step_s * SFREQ)
        parts = [self._judge(signals[:, at : at + (step_s + CONTEXT_S) * SFREQ]) for at in starts]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _judge(self, signals: Floats) -> Floats:
        network, (waves, level) = self._network, views.levelled(signals)
        n_signals, n_new = level.shape
        rhythm = views.autocorrelations(waves, network.n_lags).reshape(1, level.size, -1, 3)
        for layer in network.rhythm:
            rhythm = layer(rhythm)
        shape = waves[np.newaxis, :, -n_new * SFREQ :] if self._kept else waves[np.newaxis]
        if self._kept:
            shape = np.concatenate([self._kept[0], shape], axis=2)
        kept = []
        for layer, earlier in zip_longest(network.shape, self._kept[1:-1]):
            n_used = ((shape.shape[2] - layer.n_taps) // layer.stride + 1) * layer.stride
            kept.append(shape[:, :, n_used:])
            shape = layer(shape, earlier)
        n_members, n_features = len(shape), shape.shape[3]
        n_earlier = self._kept[-1].shape[2] if self._kept else 0
        frames = aligned((n_members, n_signals, n_earlier + n_new, 2 * n_features + WIDTH))
        frames[:, :, :n_earlier] = self._kept[-1] if self._kept else 0
        new = frames[:, :, n_earlier:]
        new[..., :n_features], new[..., n_features:-WIDTH] = shape, rhythm.reshape(shape.shape)
        new[..., -WIDTH], new[..., 1 - WIDTH :] = level, 0
        self._kept = [*kept, frames[:, :, 1 - network.n_frames :]]
        opinions = pooling.sliding_means(frames, network.n_frames)
        for layer in network.judges:
            opinions = layer(opinions)
        return pooling.agreed(opinions, network.judges[-1].n_outputs)


def _stack(bundle: Bundle, stack: str) -> list[Layer]:
    strides = bundle.array(member_name(stack, STRIDES)).tolist()
    return [
        Layer(
            bundle.array(member_name(stack, WEIGHTS, index)),
            bundle.array(member_name(stack, BIASES, index)),
            stride,
            is_linear=stack == JUDGES and index == len(strides) - 1,
        )
        for index, stride in enumerate(strides)
    ]
