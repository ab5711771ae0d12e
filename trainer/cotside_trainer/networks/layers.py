"""Layers that several networks share.

Signals are held as images one row high, ``(n_signals, n_filters, 1, n_times)``: PyTorch and ONNX
Runtime both convolve those much faster than sequences.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from cotside_trainer.method.network import INPUT_SCALE_UV, Size

_STEPS_PER_S = 4
_STEM_STRIDE = 4
_REACH_S = 2
_FAINT_UV, _TYPICAL_UV = 1.0, 20.0
TEMPERATURE = 2.0  # Of the soft maximum. At 3, a seizure on one electrode was often outvoted.


def as_images(signals: Tensor) -> Tensor:
    """From ``(n_signals, n_times)`` in µV."""
    return signals[:, None, None] / INPUT_SCALE_UV


def convolution(
    n_in: int, n_out: int, kernel: int, *, stride: int = 1, dilation: int = 1, same: bool = False
) -> nn.Conv2d:
    """Along time, with He's initialisation. Unless ``same``, nothing is padded."""
    padding = dilation * (kernel // 2) if same else 0
    layer = nn.Conv2d(n_in, n_out, (1, kernel), (1, stride), (0, padding), (1, dilation))
    nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
    nn.init.zeros_(layer.get_parameter("bias"))
    return layer


def normalised(layer: nn.Conv2d) -> nn.Sequential:
    return nn.Sequential(layer, nn.BatchNorm2d(layer.out_channels), nn.ReLU())


def dilations(sfreq: int) -> list[int]:
    """1, 2, 4, … for as long as kernels of three reach across at most 2 s between them."""
    return [2**level for level in range(int(math.log2(_REACH_S * sfreq / 2 + 1)))]


def mean_by_second(maps: Tensor, sfreq: int, reach: int) -> Tensor:
    """Frames from unpadded convolutions that lost ``reach`` samples, aligned with the end."""
    means = functional.avg_pool2d(maps[..., -reach % sfreq :], (1, sfreq))
    return means[:, :, 0].transpose(1, 2)


class Steps(nn.Module):
    """Cuts signals into quarter seconds for a recurrent layer: ``(n_signals, n_steps, width)``.

    A step for each sample would be 6,000 of them, which is slow and too far to remember.
    """

    def __init__(self, size: Size) -> None:
        super().__init__()
        length = size.sfreq // _STEPS_PER_S
        self.embed = convolution(1, size.width, length, stride=length)

    def forward(self, signals: Tensor) -> Tensor:
        return torch.tanh(self.embed(as_images(signals)))[:, :, 0].transpose(1, 2)


class Stem(nn.Module):
    """A first convolution that keeps every fourth step, which makes the layers after it cheap."""

    def __init__(self, size: Size) -> None:
        super().__init__()
        self.sfreq = size.sfreq // _STEM_STRIDE
        self.layer = convolution(1, size.width, 2 * _STEM_STRIDE, stride=_STEM_STRIDE)

    def forward(self, signals: Tensor) -> Tensor:
        return torch.relu(self.layer(as_images(signals)))


class Spectra(nn.Module):
    """The power at 1, 2, … Hz in each second: ``(n_windows, n_channels, n_seconds, n_hertz)``.

    It is a matrix product because TensorRT has no Fourier transform.
    """

    cosines: Tensor
    sines: Tensor

    def __init__(self, sfreq: int) -> None:
        super().__init__()
        self._sfreq, self.n_frequencies = sfreq, sfreq // 2 - 1
        turns = torch.outer(torch.arange(sfreq), torch.arange(1, sfreq // 2)) % sfreq / sfreq
        self.register_buffer("cosines", torch.cos(2 * math.pi * turns) * 2 / sfreq, False)
        self.register_buffer("sines", torch.sin(2 * math.pi * turns) * 2 / sfreq, False)

    def forward(self, windows: Tensor) -> Tensor:
        n_seconds = int(windows.shape[2]) // self._sfreq
        seconds = windows.reshape(-1, windows.shape[1], n_seconds, self._sfreq)
        real, imaginary = seconds @ self.cosines, seconds @ self.sines
        return real * real + imaginary * imaginary


def levelled(signals: Tensor, n_samples: int) -> Tensor:
    """As images, with the RMS of each odd ``n_samples`` brought to about its cube root.

    A network that sees microvolts learns little but amplitude, and one that sees no amplitude at
    all alarms on healthy infants. The ends are lost.
    """
    images, margin = signals[:, None, None], n_samples // 2
    power = functional.avg_pool2d(images * images, (1, n_samples), 1) + _FAINT_UV**2
    gains = torch.pow(power / _TYPICAL_UV**2, -1 / 3) / _TYPICAL_UV
    return images[..., margin:-margin] * gains


def strongest(log_odds: Tensor, temperature: float = TEMPERATURE) -> Tensor:
    """A soft maximum over the last axis, the channels."""
    return (torch.softmax(log_odds / temperature, dim=-1) * log_odds).sum(dim=-1)
