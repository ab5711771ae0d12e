"""The CNN of Ansari et al. (2019), Int J Neural Syst 29(4):1850011, Table 2."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from cotside_trainer.method.network import FramedNetwork, Size

SIZE = Size(sfreq=30, width=20)
FILTERS = (5, 8, 10, 15, 20)
_KERNELS = (5, 5, 5, 5, 20)
_POOLS = ((3, 2), (3, 2), (3, 2), (3, 2), (10, 5))  # Size and stride.
_LAST_POOL = (5, 3)
_HIDDEN_UNITS = 5
_INPUT_SCALE_UV = 20.0  # The paper states none. This keeps its first sigmoids out of saturation.


class AnsariCnn(FramedNetwork):
    """Its layers are the paper's, whatever the ``size``.

    Layer 16 has an output every 8 s. ``frames`` gives the one that starts at each second, so a
    window is the mean of every eighth frame; ``features`` is the same, and quicker for one window.
    """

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

    def blocks(self, windows: Tensor) -> list[Tensor]:
        """What enters the five ReLUs, each ``(n_windows, n_filters, n_channels, n_times)``."""
        maps, before_relu = windows.unsqueeze(1) / _INPUT_SCALE_UV, []
        for convolution, (size, stride) in zip(self.convolutions, _POOLS, strict=True):
            before_relu.append(functional.max_pool2d(convolution(maps), (1, size), (1, stride)))
            maps = functional.relu(before_relu[-1])
        return before_relu

    def features(self, windows: Tensor) -> Tensor:
        """Layers 1–18, as ``(n_windows, n_features)``."""
        maps = functional.relu(self.blocks(windows)[-1])
        maps = functional.max_pool2d(maps, (1, _LAST_POOL[0]), (1, _LAST_POOL[1]))  # Layer 16.
        return maps.mean(dim=3).amax(dim=2)  # Layers 17 and 18.

    def frames(self, signals: Tensor) -> Tensor:
        """Only the first pooling strides. The later layers keep every phase, by dilation."""
        maps = self.convolutions[0](signals[:, None, None] / _INPUT_SCALE_UV)
        maps, spacing = functional.relu(functional.max_pool2d(maps, (1, 3), (1, 2))), 1
        sizes = [size for size, _ in _POOLS[1:]]
        sizes[-1] += _POOLS[-1][1] * (_LAST_POOL[0] - 1)  # Layers 14 and 16 are one maximum.
        for layer, size in enumerate(sizes, start=1):
            weight, bias = self.convolutions[layer].parameters()
            maps = functional.relu(functional.conv2d(maps, weight, bias, dilation=(1, spacing)))
            maps, spacing = _running_maximum(maps, size, spacing), 2 * spacing
        return maps[:, :, 0, :: SIZE.sfreq // 2].transpose(1, 2)

    def fuse(self, channels: Tensor) -> Tensor:
        return channels.amax(dim=1)

    def classify(self, features: Tensor) -> Tensor:
        """Layers 19–22, as the log odds of the seizure unit's output against the other's."""
        units = self.output(torch.sigmoid(self.hidden(features[:, :, None, None]))).flatten(1)
        outputs = -functional.softplus(-units)  # The logarithm of layer 22's sigmoid.
        return outputs[:, 1] - outputs[:, 0]


def _running_maximum(maps: Tensor, size: int, spacing: int) -> Tensor:
    """Of ``size`` values ``spacing`` apart, by doubling, as TensorRT has no dilated pooling."""
    covered = 1
    while covered < size:
        step = min(covered, size - covered)
        maps = torch.maximum(maps[..., : -step * spacing], maps[..., step * spacing :])
        covered += step
    return maps
