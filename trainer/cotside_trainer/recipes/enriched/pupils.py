"""How a network takes the recipe's examples: on how many channels, and with what loss."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from cotside.conditioning.settings import FrontEndSettings
from cotside_trainer.method.network import FramedNetwork, Network
from cotside_trainer.method.plan import Schedule
from cotside_trainer.networks.batches import device_of
from cotside_trainer.networks.layers import strongest
from cotside_trainer.recipes.enriched.examples import Batch

CHANNEL_COUNTS = (1, 2, 3, 8, 18)
_FEWEST_ROWS, _JUDGED_AT_ONCE = 8, 256
_GROUP_WEIGHT = 0.1


class Pupil:
    """This one learns from single channels."""

    def __init__(self, network: nn.Module) -> None:
        self.network = network

    def lay_out_for_speed(self) -> None:
        assert isinstance(self.network, Network)
        self.network.lay_out_for_speed()

    def schedule(self, planned: Schedule) -> Schedule:
        return planned

    def batch_shape(self, size: int) -> tuple[int, int]:
        """The next batch's numbers of windows and of channels."""
        return size, 1

    def log_odds(self, windows: Tensor) -> Tensor:
        log_odds: Tensor = self.network(windows)
        return log_odds

    def loss(self, batch: Batch) -> Tensor:
        return functional.binary_cross_entropy_with_logits(
            self.log_odds(batch.windows), batch.targets
        )

    @torch.no_grad()
    def judge(self, windows: list[Tensor]) -> list[Tensor]:
        """The log odds of each window's channels."""
        self.network.eval()
        rows = torch.cat(windows).to(device_of(self.network))[:, None]
        log_odds = torch.cat([self.log_odds(part) for part in torch.split(rows, _JUDGED_AT_ONCE)])
        return list(torch.split(log_odds.cpu(), [len(window) for window in windows]))


class ChannelsPupil(Pupil):
    """It reads channels together, so each batch has another number of them."""

    def batch_shape(self, size: int) -> tuple[int, int]:
        return _shape(size, CHANNEL_COUNTS[int(torch.randint(len(CHANNEL_COUNTS), ()))])


class MontagePupil(Pupil):
    """It reads a fixed montage, and nothing less."""

    def __init__(self, network: Network, n_channels: int) -> None:
        super().__init__(network)
        self._n_channels = n_channels

    def batch_shape(self, size: int) -> tuple[int, int]:
        return _shape(size, self._n_channels)

    @torch.no_grad()
    def judge(self, windows: list[Tensor]) -> list[Tensor]:
        self.network.eval()
        rows = torch.stack(windows).to(device_of(self.network))
        parts = torch.split(rows, math.ceil(_JUDGED_AT_ONCE / self._n_channels))
        log_odds = torch.cat([self.log_odds(part) for part in parts]).cpu()
        return list(log_odds[:, None].expand(-1, self._n_channels))


class FramedPupil(Pupil):
    """Single channels are described once, and then fused in many groups at little cost."""

    network: FramedNetwork

    def log_odds(self, windows: Tensor) -> Tensor:
        return self.network.classify(self.network.fuse(self._described(windows)[:, None]))

    def loss(self, batch: Batch) -> Tensor:
        """Single channels learn from their targets, and a group from its channels' soft maximum."""
        features, groups = self.fused(batch)
        alone, *grouped = map(self.network.classify, features)
        loss = functional.binary_cross_entropy_with_logits(alone, batch.targets)
        for log_odds, rows in zip(grouped, groups[1:], strict=True):
            wanted = strongest(alone.detach()[rows])
            loss = loss + _GROUP_WEIGHT * functional.smooth_l1_loss(log_odds, wanted)
        return loss

    def fused(self, batch: Batch) -> tuple[list[Tensor], list[Tensor]]:
        """For each number of channels: the features of some groups, and the rows that they hold.

        A real rhythm shows in many channels at once, and they are no independent witnesses. So
        some of a group's channels are copies of its first, and the rest are background.
        """
        described, quiet = self._described(batch.windows), (batch.targets == 0).float().cpu()
        groups, n_groups = [torch.arange(len(quiet))[:, None]], len(quiet) // 3
        for n_channels in CHANNEL_COUNTS[1:]:
            first = torch.randint(len(quiet), (n_groups, 1))
            others = torch.multinomial(quiet.expand(n_groups, -1), n_channels, True)
            is_copy = torch.arange(n_channels) <= n_channels * torch.rand(n_groups, 1) ** 2
            groups.append(torch.where(is_copy, first, others))
        groups = [rows.to(described.device) for rows in groups]
        return [self.network.fuse(functional.embedding(rows, described)) for rows in groups], groups

    def _described(self, windows: Tensor) -> Tensor:
        return self.network.describe(windows[:, 0])


def pupil_for(network: Network, settings: FrontEndSettings) -> Pupil:
    if settings.channels:
        return MontagePupil(network, len(settings.channels))
    if isinstance(network, FramedNetwork):
        return FramedPupil(network)
    return Pupil(network) if network.is_by_channel else ChannelsPupil(network)


def _shape(size: int, n_channels: int) -> tuple[int, int]:
    return max(round(size / math.sqrt(n_channels)), _FEWEST_ROWS), n_channels
