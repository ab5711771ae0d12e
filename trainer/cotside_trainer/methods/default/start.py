"""A model from which training goes on: ``--init``."""

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from cotside.model.bundle import LOGISTIC, WEIGHTS, Bundle, damaged, locate_bundle, read_bundle
from cotside.support.errors import CotsideError, about
from cotside_kernels.arrays import Floats
from cotside_trainer.method.network import Size
from cotside_trainer.method.plan import Schedule
from cotside_trainer.methods.default.ensemble import N_MEMBERS, Ensemble, Member


@dataclass(frozen=True)
class Start:
    path: Path
    bundle: Bundle

    @classmethod
    def open(cls, model: str | Path) -> "Start":
        path = locate_bundle(model)
        bundle = read_bundle(path)
        if bundle.manifest.method != "default":
            raise CotsideError(
                f"{path}: its method is {bundle.manifest.method}, which cannot be fine-tuned; "
                'give --init "default" or a model from cotside train default'
            )
        return cls(path, bundle)

    @property
    def curve(self) -> Floats:
        return self.bundle.array(LOGISTIC)

    @property
    def threshold(self) -> float:
        return self.bundle.manifest.events.threshold

    def fitting(self, schedule: Schedule) -> Schedule:
        """With the size of this model's network, which its number of weights gives away."""
        with about(self.path):
            n_weights = self.bundle.array(WEIGHTS).size
        for width, revision in product(range(8, 129, 8), (1, 2)):
            member = Member(Size(0, width, revision))
            if N_MEMBERS * sum(each.numel() for each in member.state_dict().values()) == n_weights:
                return replace(schedule, width=width, revision=revision)
        raise CotsideError(f"{self.path}: its weights fit no network of this cotside; upgrade it")

    def load_into(self, network: Ensemble) -> None:
        with about(self.path):
            try:
                network.load_tunable_weights(self.bundle.array(WEIGHTS))
            except CotsideError:
                raise
            except (RuntimeError, TypeError, ValueError):
                raise damaged("its weights do not fit the network") from None
