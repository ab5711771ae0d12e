"""The default model's network: a few small ones that judge each channel on its own."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from cotside_trainer.networks.layers import convolution, normalised
from cotside_trainer.networks.network import FramedNetwork, Size

N_MEMBERS = 4
_BLOCK, _BLOCKS_IN_GAIN = 4, 15  # The gain follows the power over about 2 s.
_NOISE_FLOOR_UV2 = 0.05
_N_FEATURES = 32
_TEMPERATURE = 3.0


def levelled(signals: Tensor) -> tuple[Tensor, Tensor]:
    """Each signal and its slope at a steady level, and that level's logarithm for each second.

    Seizures of 3 and of 300 µV then look alike, and a burst cannot drown the rest of its window.
    The crops make a frame reach back exactly 7 s at 32 Hz.
    """
    now, before = signals[:, None, None, _BLOCK:], signals[:, None, None, _BLOCK - 1 : -1]
    views = torch.cat([now, now - before], dim=1)
    blocks = functional.avg_pool2d(views * views, (1, _BLOCK))
    power = functional.avg_pool2d(blocks, (1, _BLOCKS_IN_GAIN), 1) + _NOISE_FLOOR_UV2
    margin = _BLOCK * (_BLOCKS_IN_GAIN // 2)
    gains = functional.interpolate(torch.rsqrt(power), scale_factor=(1, _BLOCK))
    level = functional.avg_pool2d(torch.log(power[:, :1, :, 17:-16]), (1, 8)) / 2 - 2.5
    return (views[..., margin:-margin] * gains)[..., 2:], level


class Member(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.trunk = nn.Sequential(
            normalised(convolution(2, 16, 8, stride=2)),
            normalised(convolution(16, width, 4, stride=2)),
            normalised(convolution(width, width, 4, stride=2)),
            normalised(convolution(width, _N_FEATURES, 4, stride=2)),
            normalised(convolution(_N_FEATURES, _N_FEATURES, 4, stride=2)),
            normalised(convolution(_N_FEATURES, _N_FEATURES, 3)),
        )
        self.judge = nn.Sequential(nn.Linear(_N_FEATURES + 1, 32), nn.ReLU(), nn.Linear(32, 1))
        for layer in self.trunk.modules():
            if isinstance(layer, nn.Conv2d):
                layer.reset_parameters()  # Before a batch norm, smaller weights learn faster.

    def frames(self, views: Tensor, level: Tensor) -> Tensor:
        return torch.cat([self.trunk(views), level], dim=1)[:, :, 0].transpose(1, 2)

    def forward(self, signals: Tensor) -> Tensor:
        """The log odds of each of ``(n_signals, n_times)``."""
        views, level = levelled(signals)
        frames = self.frames(views.contiguous(memory_format=torch.channels_last), level)
        log_odds: Tensor = self.judge(frames.mean(dim=1))[:, 0]
        return log_odds


def strongest(log_odds: Tensor) -> Tensor:
    """A soft maximum over the last axis, the channels. Any number of them gives a like scale."""
    return (torch.softmax(log_odds / _TEMPERATURE, dim=-1) * log_odds).sum(dim=-1)


class Ensemble(FramedNetwork):
    """Its one feature is log odds that have yet to be calibrated."""

    def __init__(self, size: Size) -> None:
        super().__init__(size)
        self.each = [Member(size.width) for _ in range(N_MEMBERS)]
        self.members = nn.ModuleList(self.each)

    def frames(self, signals: Tensor) -> Tensor:
        views, level = levelled(signals)
        return torch.cat([member.frames(views, level) for member in self.each], dim=2)

    def fuse(self, channels: Tensor) -> Tensor:
        shares = zip(self.each, torch.split(channels, _N_FEATURES + 1, dim=2), strict=True)
        log_odds = torch.cat([member.judge(share) for member, share in shares], dim=2)
        return strongest(log_odds.mean(dim=2)).unsqueeze(1)
