"""ROCKET's random convolutions (Dempster et al. 2020). A ridge classifier follows them."""

import torch
from torch import Tensor
from torch.nn import functional

from cotside_trainer.method.network import Network, Size, by_channel
from cotside_trainer.networks.layers import as_images

_KERNELS_PER_WIDTH = 16
_LENGTHS = (7, 9, 11)
_N_DILATIONS = 8
_REACH_S = 4
_STEEPNESS = 4.0


class Rocket(Network):
    """Kernels come in groups that share a dilation, so that each group is one convolution."""

    weights: Tensor
    biases: Tensor

    def __init__(self, size: Size) -> None:
        super().__init__(size)
        longest = max(_LENGTHS)
        widest = _REACH_S * size.sfreq / (longest - 1)
        self._dilations = [int(widest ** (k / (_N_DILATIONS - 1))) for k in range(_N_DILATIONS)]
        shape = _N_DILATIONS, _KERNELS_PER_WIDTH * size.width // _N_DILATIONS
        lengths = torch.tensor(_LENGTHS)[torch.randint(len(_LENGTHS), (*shape, 1))]
        used = torch.arange(longest) < lengths
        weights = torch.randn(*shape, longest) * used
        weights -= used * weights.sum(dim=2, keepdim=True) / lengths
        self.register_buffer("weights", weights[:, :, None, None])
        self.register_buffer("biases", 2 * torch.rand(shape) - 1)

    def features(self, windows: Tensor) -> Tensor:
        """Each kernel's maximum and its share of positive values, in the channel where largest.

        The share is counted with a steep ramp: a step would turn a rounding error into a jump.
        """
        images, pooled = as_images(windows.flatten(0, 1)), []
        for group, dilation in enumerate(self._dilations):
            weights, biases = self.weights[group], self.biases[group]
            maps = functional.conv2d(images, weights, biases, dilation=(1, dilation))[:, :, 0]
            positive = (maps * _STEEPNESS + 0.5).clamp(0, 1)
            pooled += [torch.log1p(torch.relu(maps.amax(dim=2))), positive.mean(dim=2)]
        return by_channel(torch.cat(pooled, dim=1), windows).amax(dim=1)
