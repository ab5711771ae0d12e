"""One network of InceptionTime (Ismail Fawaz et al. 2020), whose paper averages five."""

import torch
from torch import Tensor, nn

from cotside_trainer.method.network import Size
from cotside_trainer.methods.li.baselines.channelwise import Channelwise
from cotside_trainer.networks.layers import Stem, convolution

_KERNELS = (39, 19, 9)


class _Inception(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        share = width // (len(_KERNELS) + 1)
        self.bottleneck = convolution(width, share, 1)
        self.branches = nn.ModuleList(convolution(share, share, k, same=True) for k in _KERNELS)
        self.pooled = nn.Sequential(nn.MaxPool2d((1, 3), 1, (0, 1)), convolution(width, share, 1))
        self.normalise = nn.BatchNorm2d(width)

    def forward(self, maps: Tensor) -> Tensor:
        narrow = self.bottleneck(maps)
        joined = torch.cat([*(branch(narrow) for branch in self.branches), self.pooled(maps)], 1)
        return torch.relu(self.normalise(joined))


class _Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.inceptions = nn.Sequential(*(_Inception(width) for _ in range(3)))
        self.shortcut = nn.Sequential(convolution(width, width, 1), nn.BatchNorm2d(width))

    def forward(self, maps: Tensor) -> Tensor:
        return torch.relu(self.inceptions(maps) + self.shortcut(maps))


class _Encoder(nn.Module):
    def __init__(self, size: Size) -> None:
        super().__init__()
        self.layers = nn.Sequential(Stem(size), _Block(size.width), _Block(size.width))

    def forward(self, signals: Tensor) -> Tensor:
        maps: Tensor = self.layers(signals)
        return maps.mean(dim=(2, 3))


class InceptionTime(Channelwise):
    def __init__(self, size: Size) -> None:
        super().__init__(size, _Encoder(size), size.width)
