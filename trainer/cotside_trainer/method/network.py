"""What training and export need of a network."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import ClassVar

import torch
from torch import Tensor, nn

from cotside_kernels.arrays import Floats

INPUT_SCALE_UV = 30.0


@dataclass(frozen=True)
class Size:
    """``width`` is the number of filters or units, to which each network scales its layers."""

    sfreq: int
    width: int
    revision: int = 1


class Network(nn.Module):
    """Takes ``(n_windows, n_channels, n_times)`` in µV: any channels, in any order.

    One that has nothing to learn by gradient descent only gives ``features``, for another head.
    """

    experts: ClassVar[tuple[str, ...]] = ()
    is_by_channel = False  # Whether it scores each channel alone, and only then pools them.

    def __init__(self, size: Size) -> None:
        super().__init__()
        self.size = size

    def features(self, windows: Tensor) -> Tensor:
        """``(n_windows, n_features)``."""
        raise NotImplementedError

    def classify(self, features: Tensor) -> Tensor:
        """The log odds of seizure, as ``(n_windows,)``."""
        raise NotImplementedError

    def forward(self, windows: Tensor) -> Tensor:
        return self.classify(self.features(windows))

    def outputs(self, features: Tensor) -> Tensor:
        """A column with the probability, then one with the weight of each of the ``experts``."""
        return torch.sigmoid(self.classify(features)).unsqueeze(1)

    def tunable_weights(self) -> Floats | None:
        """What a bundle must keep, if training can go on from one."""
        return None

    def run_files(self) -> dict[str, bytes]:
        """What a run must keep beside the weights, if they are not enough to export it."""
        return {}

    def lay_out_for_speed(self) -> None:
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def scaffolded(self) -> AbstractContextManager[None]:
        """Inside, it may have more layers, which help it to learn from nothing."""
        return nullcontext()

    def count_parameters(self) -> int:
        return sum(parameter.numel() for parameter in self.parameters())

    def stages(self) -> dict[str, "Network"]:
        """The parts to train one after the other, by name."""
        return {"network": self} if any(True for _ in self.parameters()) else {}


class FramedNetwork(Network):
    """Describes each second of each channel by a frame, and a window by the mean of its frames.

    A frame depends on its own second and on a fixed number before it, all inside the window. So
    overlapping windows share their frames, and the runtime computes each one once.
    """

    def frames(self, signals: Tensor) -> Tensor:
        """From ``(n_signals, n_times)`` to ``(n_signals, n_frames, n_features)``."""
        raise NotImplementedError

    def describe(self, signals: Tensor) -> Tensor:
        """The mean frame of each signal."""
        return self.frames(signals).mean(dim=1)

    def fuse(self, channels: Tensor) -> Tensor:
        """From the mean frames, ``(n_windows, n_channels, n_features)``, to ``features``."""
        raise NotImplementedError

    def features(self, windows: Tensor) -> Tensor:
        return self.fuse(by_channel(self.describe(windows.flatten(0, 1)), windows))


def by_channel(rows: Tensor, windows: Tensor) -> Tensor:
    """Undoes ``windows.flatten(0, 1)`` on ``(n_signals, n_features)``."""
    return rows.reshape(-1, windows.shape[1], int(rows.shape[1]))
