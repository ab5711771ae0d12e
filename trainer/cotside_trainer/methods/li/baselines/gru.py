"""A gated recurrent network (Cho et al. 2014)."""

from torch import Tensor, nn

from cotside_trainer.method.network import Size
from cotside_trainer.methods.li.baselines.channelwise import Channelwise
from cotside_trainer.networks.layers import Steps


class Recurrence(nn.Module):
    """From ``(n_signals, n_times)`` to the mean state, ``(n_signals, width)``."""

    def __init__(self, size: Size) -> None:
        super().__init__()
        self.steps, self.gru = Steps(size), nn.GRU(size.width, size.width, batch_first=True)

    def forward(self, signals: Tensor) -> Tensor:
        states: Tensor = self.gru(self.steps(signals))[0]
        return states.mean(dim=1)


class Gru(Channelwise):
    def __init__(self, size: Size) -> None:
        super().__init__(size, Recurrence(size), size.width)
