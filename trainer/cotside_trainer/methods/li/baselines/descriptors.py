"""Spike and temporal features for gradient-boosted trees. The paper does not list its own."""

from itertools import pairwise

import torch
from torch import Tensor

from cotside_trainer.method.network import Network, Size
from cotside_trainer.networks.layers import Spectra

_BAND_EDGES_HZ = (1, 2, 4, 8, 13, 30)
_LAGS_S = (0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0, 1.25, 1.5, 2.0)
_FLOOR = 1e-3


class Descriptors(Network):
    """Twelve features of each channel, and their maximum and mean over the channels."""

    def __init__(self, size: Size) -> None:
        super().__init__(size)
        self.spectra = Spectra(size.sfreq)

    def features(self, windows: Tensor) -> Tensor:
        power = (windows * windows).mean(dim=2) + _FLOOR
        slopes = windows[..., 1:] - windows[..., :-1]
        slope_power = (slopes * slopes).mean(dim=2) + _FLOOR
        middle = windows[..., 1:-1]
        energy = (middle * middle - windows[..., 2:] * windows[..., :-2]).abs()  # Teager's.
        spectrum = self.spectra(windows).mean(dim=2)
        sizes = [
            power,
            slopes.abs().mean(dim=2),  # Line length.
            slope_power / power,  # Hjorth's mobility, squared.
            (windows * windows * windows * windows).mean(dim=2) / (power * power),  # Kurtosis.
            energy.mean(dim=2),
            energy.amax(dim=2) / (energy.mean(dim=2) + _FLOOR),  # How far spikes stand out.
            *(
                spectrum[..., low - 1 : high - 1].sum(dim=2) / power
                for low, high in pairwise(_BAND_EDGES_HZ)
            ),
        ]
        lags = [round(lag_s * self.size.sfreq) for lag_s in _LAGS_S]
        products = [(windows[..., lag:] * windows[..., :-lag]).mean(dim=2) for lag in lags]
        rhythm = torch.stack(products, dim=2).amax(dim=2) / power
        each = torch.stack([*(torch.log(size + _FLOOR) for size in sizes), rhythm], dim=2)
        return torch.cat([each.amax(dim=1), each.mean(dim=1)], dim=1)
