"""The part of a network that ships."""

import numpy as np
import torch
from torch import Tensor, nn

from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.batches import infer
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.networks.ansari import AnsariCnn


class Deployed(nn.Module):
    """A network's features if another head follows, or else its probability as one column."""

    def __init__(self, network: AnsariCnn, head: str) -> None:
        super().__init__()
        self.network, self._head = network, head
        self.eval()

    def forward(self, windows: Tensor) -> Tensor:
        if self._head == "identity":
            return torch.sigmoid(self.network(windows)).unsqueeze(1)
        return self.network.features(windows)

    def extract(
        self, windows: WindowSet, indices: Integers, rng: np.random.Generator | None
    ) -> Floats:
        return infer(self, windows, indices, rng)
