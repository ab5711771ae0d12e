"""A diffusion-convolutional GRU on spectra, over a graph of correlations (Tang et al. 2022)."""

import torch
from torch import Tensor, nn

from cotside_trainer.method.network import Network, Size
from cotside_trainer.networks.layers import Spectra

_HOPS = 2


def _diffuse(nodes: Tensor, walk: Tensor) -> Tensor:
    """The nodes' values beside what reaches them in each number of steps of a random walk."""
    reached = [nodes]
    for _ in range(_HOPS):
        reached.append(walk @ reached[-1])
    return torch.cat(reached, dim=2)


def _random_walk(windows: Tensor) -> Tensor:
    """Every pair is joined by its absolute correlation, so that any number of channels will do."""
    unit = windows / torch.sqrt((windows * windows).sum(dim=2, keepdim=True) + 1e-6)
    edges = (unit @ unit.transpose(1, 2)).abs() + 1e-6
    return edges / edges.sum(dim=2, keepdim=True)


class Dcrnn(Network):
    def __init__(self, size: Size) -> None:
        super().__init__(size)
        self.spectra = Spectra(size.sfreq)
        n_inputs = (_HOPS + 1) * (self.spectra.n_frequencies + size.width)
        self.reset, self.update, self.candidate = (nn.Linear(n_inputs, size.width) for _ in "ruc")
        self.output = nn.Linear(size.width, 1)

    def features(self, windows: Tensor) -> Tensor:
        """Each channel's log odds, of which the largest is kept."""
        walk, spectra = _random_walk(windows), torch.log1p(self.spectra(windows)) / 2
        state = torch.zeros_like(spectra[:, :, 0, :1]).repeat(1, 1, self.size.width)
        for second in range(int(spectra.shape[2])):
            spectrum = spectra[:, :, second]
            seen = _diffuse(torch.cat([spectrum, state], dim=2), walk)
            reset, update = torch.sigmoid(self.reset(seen)), torch.sigmoid(self.update(seen))
            new = self.candidate(_diffuse(torch.cat([spectrum, reset * state], dim=2), walk))
            state = update * state + (1 - update) * torch.tanh(new)
        log_odds: Tensor = self.output(state)
        return log_odds.amax(dim=1)

    def classify(self, features: Tensor) -> Tensor:
        return features[:, 0]
