"""STATENet, of Li et al. (2023), section III-A. The paper gives no sizes; these are ours."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from cotside_trainer.method.network import FramedNetwork, Size
from cotside_trainer.networks.layers import as_images, convolution, dilations, mean_by_second

_KERNEL = 3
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
