"""The part of a network that ships."""

import numpy as np
import torch
from torch import Tensor, nn

from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.method.network import Network
from cotside_trainer.networks.batches import infer


class Deployed(nn.Module):
    """A network's own outputs, its log odds for a curve, or its features for another head."""

    def __init__(self, network: Network, head: str) -> None:
        super().__init__()
        self.network, self._head = network, head
        self.eval()

    def forward(self, windows: Tensor) -> Tensor:
        return self.finish(self.network.features(windows))

    def finish(self, features: Tensor) -> Tensor:
        network = self.network
        if self._head == "logistic":
            log_odds = network.classify(features).unsqueeze(1)
            weights = [network.outputs(features)[:, 1:]] if network.experts else []
            return torch.cat([log_odds, *weights], dim=1) if weights else log_odds
        return network.outputs(features) if self._head == "identity" else features

    def extract(
        self, windows: WindowSet, indices: Integers, rng: np.random.Generator | None
    ) -> Floats:
        return infer(self, windows, indices, rng)
