"""The part of a network that ships."""

import numpy as np
from torch import Tensor, nn

from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.method.network import Network
from cotside_trainer.networks.batches import infer


class Deployed(nn.Module):
    """A network's features if another head follows, or else its own outputs."""

    def __init__(self, network: Network, head: str) -> None:
        super().__init__()
        self.network, self._head = network, head
        self.eval()

    def forward(self, windows: Tensor) -> Tensor:
        return self.finish(self.network.features(windows))

    def finish(self, features: Tensor) -> Tensor:
        return self.network.outputs(features) if self._head == "identity" else features

    def extract(
        self, windows: WindowSet, indices: Integers, rng: np.random.Generator | None
    ) -> Floats:
        return infer(self, windows, indices, rng)
