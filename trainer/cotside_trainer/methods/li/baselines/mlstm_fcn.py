"""MLSTM-FCN: an LSTM beside convolutions with squeeze-and-excitation (Karim et al. 2019)."""

import torch
from torch import Tensor, nn

from cotside_trainer.method.network import Size
from cotside_trainer.methods.li.baselines.channelwise import Channelwise
from cotside_trainer.networks.layers import Stem, Steps, convolution, normalised

_SQUEEZE = 4


class _Excitation(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        narrow = max(width // _SQUEEZE, 1)
        self.gains = nn.Sequential(nn.Linear(width, narrow), nn.ReLU(), nn.Linear(narrow, width))

    def forward(self, maps: Tensor) -> Tensor:
        return maps * torch.sigmoid(self.gains(maps.mean(dim=(2, 3))))[:, :, None, None]


class _Encoder(nn.Module):
    def __init__(self, size: Size) -> None:
        super().__init__()
        width = size.width
        self.steps, self.lstm = Steps(size), nn.LSTM(width, width, batch_first=True)
        self.convolutions = nn.Sequential(
            Stem(size),
            normalised(convolution(width, width, 8)),
            _Excitation(width),
            normalised(convolution(width, 2 * width, 5)),
            _Excitation(2 * width),
            normalised(convolution(2 * width, width, 3)),
        )

    def forward(self, signals: Tensor) -> Tensor:
        last = self.lstm(self.steps(signals))[0][:, -1]
        return torch.cat([last, self.convolutions(signals).mean(dim=(2, 3))], dim=1)


class MlstmFcn(Channelwise):
    def __init__(self, size: Size) -> None:
        super().__init__(size, _Encoder(size), 2 * size.width)
