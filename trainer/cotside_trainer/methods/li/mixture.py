"""The mixture of experts of Li et al. (2023), section III-B."""

import torch
from torch import Tensor, nn

from cotside_trainer.method.network import Network, Size, by_channel
from cotside_trainer.methods.li.baselines.dcrnn import Dcrnn
from cotside_trainer.methods.li.baselines.gru import Gru, Recurrence
from cotside_trainer.methods.li.baselines.tcn import Tcn
from cotside_trainer.methods.li.statenet import StateNet

_EXPERTS = {"GRU": Gru, "TCN": Tcn, "DCRNN": Dcrnn, "STATENet": StateNet}
_FLOOR = 1e-7


class MixtureOfExperts(Network):
    """Its features are each expert's probability, then each one's weight."""

    experts = tuple(_EXPERTS)

    def __init__(self, size: Size) -> None:
        super().__init__(size)
        self._members: dict[str, Network] = {name: kind(size) for name, kind in _EXPERTS.items()}
        self.members = nn.ModuleDict(self._members)
        self.embed = Recurrence(size)
        self.gate = nn.Linear(size.width, len(_EXPERTS))

    def stages(self) -> dict[str, Network]:
        return {**self._members, "gate": self}

    def train(self, mode: bool = True) -> "MixtureOfExperts":
        """The experts are frozen, their running statistics too."""
        super().train(mode)
        self.members.eval()
        return self

    def features(self, windows: Tensor) -> Tensor:
        with torch.no_grad():
            opinions = torch.stack([expert(windows) for expert in self._members.values()], dim=1)
        embedded = by_channel(self.embed(windows.flatten(0, 1)), windows).mean(dim=1)
        weights = torch.softmax(self.gate(embedded), dim=1)  # Equation 8.
        return torch.cat([torch.sigmoid(opinions), weights], dim=1)

    def classify(self, features: Tensor) -> Tensor:
        return torch.logit(self.outputs(features)[:, 0], _FLOOR)

    def outputs(self, features: Tensor) -> Tensor:
        probabilities, weights = features[:, : len(_EXPERTS)], features[:, len(_EXPERTS) :]
        mixed = (probabilities * weights).sum(dim=1, keepdim=True).clamp(0, 1)
        return torch.cat([mixed, weights], dim=1)
