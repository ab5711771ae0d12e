"""The default model's network, which judges each channel on its own.

It is one member, distilled from an ensemble of them. Before revision 3 it was that ensemble.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from cotside_kernels.arrays import Floats
from cotside_trainer.method.network import FramedNetwork, Size
from cotside_trainer.methods.default.views import Autocorrelation, levelled
from cotside_trainer.networks.batches import in_half
from cotside_trainer.networks.layers import TEMPERATURE, convolution, normalised, strongest
from cotside_trainer.recipes.enriched.growth import REVISION

N_MEMBERS = 4
_ENSEMBLE_TEMPERATURE = 3.0
_FEWEST_FEATURES = 32
_FRAMES_APART_IN_TRAINING = 3  # Neighbouring autocorrelations are nearly the same.


def _trunk(*layers: tuple[int, int, int, int]) -> nn.Sequential:
    """Each layer is its inputs, outputs, kernel and stride."""
    convolutions = [convolution(*layer[:3], stride=layer[3]) for layer in layers]
    for layer in convolutions:
        layer.reset_parameters()  # Before a batch norm, smaller weights learn faster.
    return nn.Sequential(*map(normalised, convolutions))


def _judge(n_features: int, n_units: int = 32) -> nn.Sequential:
    return nn.Sequential(nn.Linear(n_features + 1, n_units), nn.ReLU(), nn.Linear(n_units, 1))


class Member(nn.Module):
    """A network on the waveform and one on its autocorrelation, each trained to decide alone.

    The first can mistake steady noise for a seizure. The second can mistake a faint rhythm for one.
    So the lower of their two opinions counts. From revision 2 on, a third judge reads the features
    of both.
    """

    def __init__(self, size: Size) -> None:
        super().__init__()
        width = size.width
        self.n_features = wide = max(width, _FEWEST_FEATURES)
        self.shape = _trunk(
            *((2, 16, 8, 2), (16, width, 4, 2), (width, width, 4, 2), (width, wide, 4, 2)),
            *((wide, wide, 4, 2), (wide, wide, 3, 1)),
        )
        self.rhythm = _trunk((3, 16, 6, 2), (16, 16, 4, 2), (16, width, 4, 2), (width, wide, 5, 2))
        self.shape_judge, self.rhythm_judge = _judge(wide), _judge(wide)
        self.joint_judge = _judge(2 * wide, 48) if size.revision > 1 else None
        self.autocorrelation = Autocorrelation()

    def frames(self, views: Tensor, lags: Tensor) -> list[Tensor]:
        """From each network, ``(n_signals, n_features, n_frames)``."""
        return [in_half(self.shape, views)[:, :, 0], in_half(self.rhythm, lags)[..., 0]]

    def opinions(self, shape: Tensor, rhythm: Tensor, level: Tensor) -> Tensor:
        """Each judge's log odds along the last axis, from the mean frames."""
        views = [(self.shape_judge, [shape]), (self.rhythm_judge, [rhythm])]
        views += [(self.joint_judge, [shape, rhythm])] if self.joint_judge else []
        return torch.cat([judge(torch.cat([*view, level], dim=-1)) for judge, view in views], -1)

    def inputs(self, signals: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """From ``(n_signals, n_times)``. Nothing in them is learned, so members can share them."""
        views, level = levelled(signals)
        lags = self.autocorrelation(views, _FRAMES_APART_IN_TRAINING if self.training else 1)
        views, lags = (each.contiguous(memory_format=torch.channels_last) for each in (views, lags))
        return views, lags, level

    def forward(self, views: Tensor, lags: Tensor, level: Tensor) -> Tensor:
        """The opinions on each signal."""
        return self.opinions(*(each.mean(dim=2) for each in (*self.frames(views, lags), level)))


def agreed(opinions: Tensor) -> Tensor:
    """A soft minimum of the first two log odds, averaged with the third if there is one."""
    first, second = opinions[..., 0], opinions[..., 1]
    lower = first - functional.softplus(first - second)
    return (lower + opinions[..., 2]) / 2 if opinions.shape[-1] > 2 else lower


class Ensemble(FramedNetwork):
    """Its one feature is log odds that have yet to be calibrated."""

    def __init__(self, size: Size) -> None:
        super().__init__(size)
        is_distilled = size.revision >= REVISION
        self.each = [Member(size) for _ in range(1 if is_distilled else N_MEMBERS)]
        self._temperature = TEMPERATURE if is_distilled else _ENSEMBLE_TEMPERATURE
        self.members = nn.ModuleList(self.each)

    def tunable_weights(self) -> Floats:
        """End to end in the order of their names, as a bundle stores them."""
        named = sorted(self.state_dict().items())
        return torch.cat([weights.flatten().float() for _, weights in named]).numpy()

    def load_tunable_weights(self, flat: Floats) -> None:
        tensors = [weights for _, weights in sorted(self.state_dict().items())]
        parts = torch.split(torch.from_numpy(flat), [weights.numel() for weights in tensors])
        for weights, part in zip(tensors, parts, strict=True):
            weights.copy_(part.reshape(weights.shape))

    def frames(self, signals: Tensor) -> Tensor:
        views, level = levelled(signals)
        lags = self.each[0].autocorrelation(views)
        parts = [part for member in self.each for part in member.frames(views, lags)]
        return torch.cat([*parts, level], dim=1).transpose(1, 2)

    def fuse(self, channels: Tensor) -> Tensor:
        *parts, level = torch.split(channels, self.each[0].n_features, dim=2)
        shares = zip(self.each, parts[::2], parts[1::2], strict=True)
        opinions = torch.stack([member.opinions(a, b, level) for member, a, b in shares])
        return strongest(agreed(opinions.mean(dim=0)), self._temperature).unsqueeze(1)

    def classify(self, features: Tensor) -> Tensor:
        return features[:, 0]
