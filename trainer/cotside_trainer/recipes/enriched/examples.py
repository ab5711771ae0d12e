"""Batches of windows: real ones, and real background with simulated waveforms added."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from cotside_trainer.recipes.enriched.banks import Addition, Additions, RealChannels, uniform

_REAL_TARGET = 0.9  # The likeliest channel of a seizure is not always one that shows it.
_GAIN_SPREAD = 0.5
_FAINT_SHARE, _FAINT_UV = 0.12, (0.3, 4.0)
_CREDIBLE_UV = (0.7, 2.5)  # RMS. By definition, a seizure is at least 2 µV from peak to peak.
_NOISE_SHARE, _NOISE_UV = 1 / 12, (4.0, 80.0)


class Batch(NamedTuple):
    """``windows`` is ``(n_rows, n_channels, n_times)`` in µV. The last ``n_noise`` are noise."""

    windows: Tensor
    targets: Tensor
    n_noise: int

    def to(self, device: torch.device) -> "Batch":
        return Batch(self.windows.to(device), self.targets.to(device), self.n_noise)


@dataclass(frozen=True)
class Examples:
    """Each class of a batch has a ``real_share`` of it, if there are real ``seizures``."""

    additions: Additions
    background: RealChannels
    seizures: RealChannels | None
    real_share: float

    def draw(self, size: int, n_channels: int) -> Batch:
        """``size`` windows, about half of them seizure; then some plain noise."""
        additions, background = self.additions, self.background
        n_real = round(self.real_share * size) if self.seizures else 0
        n_simulated = size // 2 - n_real
        under, alone = self._varied(2 * n_simulated, n_channels).chunk(2)
        parts = [
            _with_discharges(under, additions),
            (_with_some(alone, additions.innocent), torch.zeros(n_simulated)),
        ]
        if self.seizures and n_real:
            gains = _chance(n_real, 0.5) * uniform(n_real, 0, 1)
            seizures = self.seizures.likeliest(n_real, n_channels)
            noisy = _mix(seizures, background.any(n_real, n_channels), gains)
            weaker = [each._replace(gains=(0.1, 1.0)) for each in additions.interference]
            parts.append((_with_some(noisy, weaker), torch.full((n_real,), _REAL_TARGET)))
            hard = background.likeliest(n_real, n_channels)
            parts.append((_with_some(hard, weaker), torch.zeros(n_real)))
        windows, targets = (torch.cat(column) for column in zip(*parts, strict=True))
        windows, targets = _with_faint_ones(_as_from_another_device(windows), targets)
        n_noise = max(round(_NOISE_SHARE * size), 1)
        noise = additions.backgrounds.draw(n_noise, n_channels) * _log_uniform(n_noise, *_NOISE_UV)
        return Batch(torch.cat([windows, noise]), functional.pad(targets, (0, n_noise)), n_noise)

    def _varied(self, n_rows: int, n_channels: int) -> Tensor:
        """Sums of two windows, coloured noise and mimics stretch a little real background."""
        additions, shape = self.additions, (n_rows, n_channels)
        gains = _chance(n_rows, 0.4) * uniform(n_rows, 0.2, 1)
        windows = _mix(self.background.any(*shape), self.background.any(*shape), gains)
        noise = additions.backgrounds.draw(*shape) * _rms(windows) * _log_uniform(n_rows, 0.7, 3)
        windows = torch.where(_chance(n_rows, 0.2), noise, windows)
        return _with_some(windows, (additions.mimics, *additions.interference))


def _with_some(windows: Tensor, additions: Sequence[Addition]) -> Tensor:
    n_rows, rms = len(windows), _rms(windows)
    for each in additions:
        gains = _chance(n_rows, each.share) * _log_uniform(n_rows, *each.gains)
        waves = each.bank.draw(n_rows, 1, each.stretch_spread)
        windows = windows + _spread(waves, windows.shape[1]) * rms * gains
    return windows


def _with_discharges(windows: Tensor, additions: Additions) -> tuple[Tensor, Tensor]:
    """Some start or end inside the window. They count in full from a little over half of it."""
    n_rows, n_channels, n_times = windows.shape
    cover = torch.where(_chance(n_rows, 0.3), uniform(n_rows, 0.1, 1), 1.2)
    times = 0.5 + torch.linspace(-0.5, 0.5, n_times) * torch.where(_chance(n_rows, 0.7), 1, -1)
    envelope = ((times - 1 + cover) * uniform(n_rows, 4, 16) + 0.5).clamp(0, 1)
    waves = _log_uniform(n_rows, *additions.discharges.gains) * additions.discharges.bank.draw(
        n_rows
    )
    if spikes := additions.spikes:
        narrow = _log_uniform(n_rows, *spikes.gains) * spikes.bank.draw(n_rows)
        waves = torch.where(_chance(n_rows, spikes.share), narrow, waves)
    windows = windows + _spread(waves, n_channels) * envelope * _rms(windows)
    return windows * _log_uniform(n_rows, 0.5, 1), ((cover.flatten() - 0.2) / 0.35).clamp(0, 1)


def _spread(waves: Tensor, n_channels: int) -> Tensor:
    """Each in full on one channel, and smaller or inverted on any number of the others."""
    if n_channels == 1:
        return waves
    shape = len(waves), n_channels, 1
    field = (2 * torch.rand(shape) - 1) * (torch.rand(shape) < uniform(len(waves), 0.1, 1))
    return waves * field.scatter(1, torch.randint(n_channels, (len(waves), 1, 1)), 1.0)


def _as_from_another_device(windows: Tensor) -> Tensor:
    """With another gain, and the spectrum tilted."""
    n_rows = len(windows)
    tilted = windows - uniform(n_rows, -0.6, 0.6) * functional.pad(windows, (1, -1))
    gains = torch.exp(_GAIN_SPREAD * torch.randn(n_rows, 1, 1))
    return tilted * _rms(windows) / _rms(tilted) * gains


def _with_faint_ones(windows: Tensor, targets: Tensor) -> tuple[Tensor, Tensor]:
    n_rows, (low, high) = len(windows), _CREDIBLE_UV
    faint = windows / _rms(windows) * _log_uniform(n_rows, *_FAINT_UV)
    windows = torch.where(_chance(n_rows, _FAINT_SHARE), faint, windows)
    credibility = torch.log(_rms(windows).flatten() / low) / math.log(high / low)
    return windows, targets * credibility.clamp(0, 1)


def _mix(windows: Tensor, others: Tensor, gains: Tensor) -> Tensor:
    return windows + others * gains * _rms(windows) / _rms(others)


def _rms(windows: Tensor) -> Tensor:
    return torch.sqrt((windows * windows).mean(dim=(1, 2), keepdim=True)) + 1e-3


def _log_uniform(n_rows: int, low: float, high: float) -> Tensor:
    return low * torch.pow(high / low, torch.rand(n_rows, 1, 1))


def _chance(n_rows: int, probability: float) -> Tensor:
    return torch.rand(n_rows, 1, 1) < probability
