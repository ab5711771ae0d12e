"""A whole method, with its own flag and head, that no other file knows of.

Run as a script, this adds its one line to each registry and is then the ``cotside`` command.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from cotside.cli import main
from cotside.model.heads import HEADS
from cotside_trainer.catalogue import METHODS
from cotside_trainer.method.head import Head
from cotside_trainer.method.method import ALL_WINDOWS, Flag
from cotside_trainer.method.network import Network
from cotside_trainer.recipes.enriched.method import LOW_RATE
from cotside_trainer.recipes.supervised import Supervised


class Loudness(Network):
    def features(self, windows):
        return (windows * windows).mean(dim=2).amax(dim=1, keepdim=True).add(1).log()


def above(bar):
    return lambda features: special.expit(4.0 * (features[:, 0] - bar).astype(float))


@dataclass(frozen=True, eq=False)
class BarHead(Head):
    bar: np.ndarray

    @classmethod
    def fit(cls, examples):
        features, labels, _ = examples.table
        bar = np.mean([np.median(features[labels == each]) for each in (0, 1)], keepdims=True)
        return cls(bar), above(bar)(examples.held_out)

    @classmethod
    def load(cls, read):
        return cls(read("bar.npz")["bar"])

    def run_files(self):
        return {"bar.npz": {"bar": self.bar}}

    def bundle_members(self):
        return {"bar.npy": self.bar}


@dataclass(frozen=True)
class Loud(Supervised):
    up_to: float = Flag("the highest frequency.", metavar="HZ", parse=float).field(14.0)

    def choose(self, usual, cases):
        band = (0.5, self.up_to)
        return replace(usual, front_end=replace(usual.front_end, bands_hz=(band,)))


LOUD = Loud(
    name="loud",
    description="The loudest channel.",
    front_end=LOW_RATE,
    shortest_window_s=1,
    features="network",
    head="bar",
    presets=ALL_WINDOWS,
    network=lambda: Loudness,
    own_heads=lambda: {"bar": BarHead},
)

if __name__ == "__main__":
    METHODS["loud"] = LOUD
    HEADS["bar"] = lambda bundle: above(bundle.array("bar.npy"))
    main()
