"""The CNN of Ansari et al. (2019), Int J Neural Syst 29(4):1850011, Table 2."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils.fusion import fuse_conv_bn_eval

from cotside_trainer.method.network import FramedNetwork, Size
from cotside_trainer.networks.batches import device_of
from cotside_trainer.networks.layers import TEMPERATURE, levelled

SIZE = Size(sfreq=30, width=20)
FILTERS = (5, 8, 10, 15, 20)
_KERNELS = (5, 5, 5, 5, 20)
_POOLS = ((3, 2), (3, 2), (3, 2), (3, 2), (10, 5))  # Size and stride.
_LAST_POOL = (5, 3)
_HIDDEN_UNITS = 5
SHORT_WINDOW_S, _N_LEVELLED, _N_SPARE = 16, 57, 13  # The layers reach across the other 411 samples.
_INPUT_SCALE_UV = 20.0  # The paper states none. This keeps its first sigmoids out of saturation.


class AnsariCnn(FramedNetwork):
    """Its layers are the paper's, whatever the ``size``.

    Layer 16 has an output every 8 s. ``frames`` gives the one that starts at each second, so a
    window is the mean of every eighth frame; ``describe`` is the same, and quicker for one window.
    """

    _n_last_pooled = _POOLS[-1][0] + _POOLS[-1][1] * (_LAST_POOL[0] - 1)  # Layers 14 and 16.

    def __init__(self, size: Size = SIZE, filters: Sequence[int] = FILTERS) -> None:
        super().__init__(size)
        shapes = zip(pairwise((1, *filters)), _KERNELS, strict=True)
        self.convolutions = nn.ModuleList(nn.Conv2d(*ends, (1, taps)) for ends, taps in shapes)
        self.hidden = nn.Conv2d(filters[-1], _HIDDEN_UNITS, 1)
        self.output = nn.Conv2d(_HIDDEN_UNITS, 2, 1)
        for name, parameter in self.named_parameters():
            if name.endswith("bias"):
                nn.init.zeros_(parameter)
            else:
                nn.init.normal_(parameter, std=0.2 if name.startswith("convolutions") else 0.1)

    @classmethod
    def from_weights(cls, weights: Mapping[str, Tensor]) -> "AnsariCnn":
        """With as many filters as the weights have, so a pruned network loads too."""
        filters = [len(weights[f"convolutions.{layer}.bias"]) for layer in range(len(FILTERS))]
        network = cls(filters=filters)
        network.load_state_dict(weights)
        return network

    @property
    def filters(self) -> tuple[int, ...]:
        return tuple(len(layer.get_parameter("bias")) for layer in self.convolutions)

    def images(self, signals: Tensor) -> Tensor:
        """The input of layer 1, from ``(n_signals, n_times)`` in µV."""
        return signals[:, None, None] / _INPUT_SCALE_UV

    def filter_outputs(self, signals: Tensor) -> list[Tensor]:
        """Of the five convolutions, before any pooling: ``(n_signals, n_filters, 1, n_times)``."""
        outputs = [self.convolutions[0](self.images(signals))]
        for convolution, pool in zip(self.convolutions[1:], _POOLS, strict=False):
            outputs.append(convolution(_pooled(outputs[-1], *pool)))
        return outputs

    def describe(self, signals: Tensor) -> Tensor:
        """Layers 1–17."""
        maps = _pooled(self.filter_outputs(signals)[-1], *_POOLS[-1])
        return _pooled(maps, *_LAST_POOL).mean(dim=3)[:, :, 0]

    def frames(self, signals: Tensor) -> Tensor:
        """Only the first pooling strides. The later layers keep every phase, by dilation."""
        maps, spacing = _pooled(self.convolutions[0](self.images(signals)), *_POOLS[0]), 1
        sizes = [*(size for size, _ in _POOLS[1:-1]), self._n_last_pooled]
        for layer, size in enumerate(sizes, start=1):
            weight, bias = self.convolutions[layer].parameters()
            maps = functional.relu(functional.conv2d(maps, weight, bias, dilation=(1, spacing)))
            maps, spacing = _running_maximum(maps, size, spacing), 2 * spacing
        return maps[:, :, 0, :: SIZE.sfreq // 2].transpose(1, 2)

    def fuse(self, channels: Tensor) -> Tensor:
        """Layer 18."""
        return channels.amax(dim=1)

    def classify(self, features: Tensor) -> Tensor:
        """Layers 19–22, as the log odds of the seizure unit's output against the other's."""
        units = self.output(torch.sigmoid(self.hidden(features[:, :, None, None]))).flatten(1)
        outputs = -functional.softplus(-units)  # The logarithm of layer 22's sigmoid.
        return outputs[:, 1] - outputs[:, 0]


class LevelledCnn(AnsariCnn):
    """The form that the enriched recipe trains: the same weights, on 16 s of levelled signal.

    Layer 13 has two outputs in so short a window, and layers 14 to 17 take the larger.
    """

    _n_last_pooled = 2

    @contextmanager
    def scaffolded(self) -> Iterator[None]:
        """A batch norm follows each convolution, and is then folded into it.

        Without them, so few filters can all fall silent, and the network learns nothing.
        """
        layers: list[Any] = list(self.convolutions)
        norms = [nn.BatchNorm2d(n).to(device_of(self)) for n in self.filters]
        self.convolutions = nn.ModuleList(map(nn.Sequential, layers, norms))
        yield
        self.eval()
        self.convolutions = nn.ModuleList(map(fuse_conv_bn_eval, layers, norms))

    def images(self, signals: Tensor) -> Tensor:
        return levelled(signals[:, _N_SPARE:], _N_LEVELLED)

    def describe(self, signals: Tensor) -> Tensor:
        if signals.shape[1] > SHORT_WINDOW_S * SIZE.sfreq:
            return self.frames(signals).mean(dim=1)
        return _pooled(self.filter_outputs(signals)[-1], self._n_last_pooled, 1).flatten(1)

    def fuse(self, channels: Tensor) -> Tensor:
        """A soft maximum in place of layer 18, which would mix the features of 18 backgrounds."""
        log_odds = self.classify(channels.flatten(0, 1)).reshape(-1, channels.shape[1], 1)
        return (torch.softmax(log_odds / TEMPERATURE, dim=1) * channels).sum(dim=1)


def _pooled(maps: Tensor, size: int, stride: int) -> Tensor:
    return functional.relu(functional.max_pool2d(maps, (1, size), (1, stride)))


def _running_maximum(maps: Tensor, size: int, spacing: int) -> Tensor:
    """Of ``size`` values ``spacing`` apart, by doubling, as TensorRT has no dilated pooling."""
    covered = 1
    while covered < size:
        step = min(covered, size - covered)
        maps = torch.maximum(maps[..., : -step * spacing], maps[..., step * spacing :])
        covered += step
    return maps
