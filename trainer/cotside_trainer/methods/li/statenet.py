"""STATENet, of Li et al. (2023), section III-A. The paper gives no sizes; these are ours."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from cotside_trainer.method.network import FramedNetwork, Size
from cotside_trainer.networks.batches import in_half
from cotside_trainer.networks.layers import (
    as_images,
    convolution,
    dilations,
    levelled,
    mean_by_second,
    normalised,
)

_KERNEL, _FIRST_KERNEL = 3, 5
_STRIDE, _FURTHER = 4, 2
_ATTENTION_LAYERS = 2


class Attention(nn.Module):
    """Equations 5 and 6, on ``(n_windows, n_channels, width)``."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.project = nn.Linear(width, width, bias=False)
        nn.init.orthogonal_(self.project.weight)

    def forward(self, nodes: Tensor) -> Tensor:
        projected: Tensor = self.project(nodes)
        return torch.softmax(projected @ projected.transpose(1, 2), dim=2) @ projected


class StateNet(FramedNetwork):
    def __init__(self, size: Size) -> None:
        super().__init__(size)
        width, spacings = size.width, dilations(size.sfreq)
        self._reach = (_KERNEL - 1) * sum(spacings)
        self.temporal = nn.Sequential()
        for ends, spacing in zip(pairwise([1] + [width] * len(spacings)), spacings, strict=True):
            self.temporal.extend([convolution(*ends, _KERNEL, dilation=spacing), nn.ReLU()])
        self.spatial = nn.Sequential(*(Attention(width) for _ in range(_ATTENTION_LAYERS)))
        self.perceptron = nn.Sequential(
            nn.Linear(width, width),
            nn.ReLU(),
            nn.Linear(width, width),
            nn.ReLU(),
            nn.Linear(width, 1),
        )

    def frames(self, signals: Tensor) -> Tensor:
        """Equation 2."""
        return mean_by_second(self.temporal(as_images(signals)), self.size.sfreq, self._reach)

    def fuse(self, channels: Tensor) -> Tensor:
        """Equations 4 to 7. Without the logarithm, the loudest channel takes all the attention."""
        fused: Tensor = self.spatial(torch.log1p(4 * channels)).mean(dim=1)
        return fused

    def classify(self, features: Tensor) -> Tensor:
        """Equation 3."""
        log_odds: Tensor = self.perceptron(features)[:, 0]
        return log_odds


class LevelledStateNet(StateNet):
    """The form that the enriched recipe trains. It reads further back, from a levelled signal.

    A frame is the mean of every fourth step of equation 2. The first two layers therefore stride,
    and compute no step that goes unused.
    """

    def __init__(self, size: Size) -> None:
        super().__init__(size)
        width, spacings = size.width, dilations(size.sfreq // _STRIDE * _FURTHER)
        layers = [convolution(n_in, width, _FIRST_KERNEL, stride=2) for n_in in (1, width)]
        layers += [convolution(width, width, _KERNEL, dilation=each) for each in spacings]
        for layer in layers:
            layer.reset_parameters()  # Before a batch norm, smaller weights learn faster.
        self.temporal = nn.Sequential(*map(normalised, layers))
        self._n_levelled = 2 * size.sfreq - 1
        in_layers = 3 * (_FIRST_KERNEL - 1) + _STRIDE * (_KERNEL - 1) * sum(spacings)
        self._reach = self._n_levelled - 1 + in_layers - (_STRIDE - 1)

    def frames(self, signals: Tensor) -> Tensor:
        sfreq = self.size.sfreq
        images = levelled(signals[:, -self._reach % sfreq :], self._n_levelled)
        return mean_by_second(in_half(self.temporal, images), sfreq // _STRIDE, 0)
