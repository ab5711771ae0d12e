"""A temporal convolutional network: residual blocks of dilated convolutions (Bai et al. 2018)."""

import torch
from torch import Tensor, nn

from cotside_trainer.method.network import Size
from cotside_trainer.methods.li.baselines.channelwise import Channelwise
from cotside_trainer.networks.layers import Stem, convolution, dilations


class _Block(nn.Module):
    """Causal: an output lines up with the last input that it saw."""

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self._reach = 4 * dilation
        first, second = (convolution(width, width, 3, dilation=dilation) for _ in range(2))
        second.weight.data *= 0.3  # A block then starts close to the identity.
        self.layers = nn.Sequential(first, nn.ReLU(), second, nn.ReLU())

    def forward(self, maps: Tensor) -> Tensor:
        return torch.relu(maps[..., self._reach :] + self.layers(maps))


class _Encoder(nn.Module):
    def __init__(self, size: Size) -> None:
        super().__init__()
        self.stem = Stem(size)
        self.blocks = nn.Sequential(*(_Block(size.width, d) for d in dilations(self.stem.sfreq)))

    def forward(self, signals: Tensor) -> Tensor:
        return torch.log1p(self.blocks(self.stem(signals)).mean(dim=(2, 3)))


class Tcn(Channelwise):
    def __init__(self, size: Size) -> None:
        super().__init__(size, _Encoder(size), size.width)
