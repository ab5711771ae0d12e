"""Modules as users write them, sound and not. They are loaded as ``FILE.py:CLASS`` too."""

import torch
from torch import nn
from torch.nn.utils import parametrize


class Small(nn.Module):
    """For ``--channels each``."""

    def __init__(self):
        super().__init__()
        self.filters = nn.Conv1d(1, 4, 8, stride=4)
        self.judge = nn.Sequential(nn.BatchNorm1d(4), nn.GELU(), nn.Dropout(0.1), nn.Linear(4, 1))

    def forward(self, x):
        return self.judge(self.filters(x).abs().mean(2).log1p())


class Together(Small):
    """For ``--channels any``, or named ones."""

    def forward(self, x):
        each = self.filters(x.reshape(-1, 1, x.shape[2])).abs().mean(2).log1p()
        return self.judge(each.view(x.shape[0], -1, 4).amax(1))[:, 0]


class Sure(Small):
    def forward(self, x):
        return super().forward(x).sigmoid().squeeze()


class Classes(Small):
    def forward(self, x):
        score = super().forward(x)
        return torch.cat([-score, score, 0 * score], 1)


class Shares(Classes):
    def forward(self, x):
        return super().forward(x).softmax(1)


class Images(nn.Module):
    """Its ``view`` needs the usual layout, ``len`` fixes a trace's batch, and a layer is lazy."""

    def __init__(self):
        super().__init__()
        self.filters, self.judge = nn.Conv2d(1, 4, (2, 8), (1, 8)), nn.LazyLinear(1)

    def forward(self, x):
        return self.judge(self.filters(x[:, None] / 30).view(len(x), -1))


class MostNorm(nn.Module):
    def forward(self, weight):
        return weight.renorm(2, 0, 0.5)


class Constrained(Small):
    def __init__(self):
        super().__init__()
        parametrize.register_parametrization(self.filters, "weight", MostNorm())


class Fourier(nn.Module):
    def __init__(self):
        super().__init__()
        self.judge = nn.Linear(8, 1)

    def forward(self, x):
        return self.judge(torch.fft.rfft(x[:, 0]).abs()[:, 1:9].log1p())


class Needy(Small):
    def __init__(self, width):
        super().__init__()


class Raises(Small):
    def forward(self, x):
        raise RuntimeError("first line\nsecond line")


class Pair(Small):
    def forward(self, x):
        return super().forward(x), x


class Infinite(Small):
    def forward(self, x):
        return super().forward(x) / 0


class Detached(Small):
    def forward(self, x):
        return super().forward(x).detach()


class Random(Small):
    def forward(self, x):
        return super().forward(x) + torch.rand(len(x), 1)


class Plain:
    pass
