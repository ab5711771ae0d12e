"""How a classifier of single time series reads a set of channels."""

from torch import Tensor, nn

from cotside_trainer.method.network import Network, Size, by_channel


class Channelwise(Network):
    """Encodes each channel with the same weights, and takes each feature's largest value.

    A network with an input for each channel would stop as soon as one electrode came off.
    """

    def __init__(self, size: Size, encoder: nn.Module, n_features: int) -> None:
        super().__init__(size)
        self.encoder, self.output = encoder, nn.Linear(n_features, 1)

    def features(self, windows: Tensor) -> Tensor:
        return by_channel(self.encoder(windows.flatten(0, 1)), windows).amax(dim=1)

    def classify(self, features: Tensor) -> Tensor:
        log_odds: Tensor = self.output(features)[:, 0]
        return log_odds
