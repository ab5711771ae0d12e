"""A model from which training goes on: ``--init``."""

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from cotside.model.bundle import WEIGHTS, Bundle, damaged, locate_bundle, read_bundle
from cotside.support.errors import CotsideError, about
from cotside_trainer.method.network import Network, Size
from cotside_trainer.method.plan import Schedule
from cotside_trainer.methods.default.ensemble import Ensemble
from cotside_trainer.recipes.enriched.growth import REVISION


@dataclass(frozen=True)
class InitialModel:
    path: Path
    bundle: Bundle

    @classmethod
    def open(cls, model: str | Path) -> "InitialModel":
        path = locate_bundle(model)
        bundle = read_bundle(path)
        if bundle.manifest.method != "default":
            raise CotsideError(
                f"{path}: its method is {bundle.manifest.method}, which cannot be fine-tuned; "
                'give --init "default" or a model from cotside train default'
            )
        return cls(path, bundle)

    def fitting(self, schedule: Schedule) -> Schedule:
        """With the size of this model's network, which its number of weights gives away."""
        with about(self.path):
            n_weights = self.bundle.array(WEIGHTS).size
        for width, revision in product(range(8, 129, 8), range(REVISION, 0, -1)):
            if Ensemble(Size(0, width, revision)).tunable_weights().size == n_weights:
                return replace(schedule, width=width, revision=revision)
        raise CotsideError(f"{self.path}: its weights fit no network of this cotside; upgrade it")

    def load_into(self, network: Network) -> Bundle:
        assert isinstance(network, Ensemble)
        with about(self.path):
            try:
                network.load_tunable_weights(self.bundle.array(WEIGHTS))
            except CotsideError:
                raise
            except (RuntimeError, TypeError, ValueError):
                raise damaged("its weights do not fit the network") from None
        return self.bundle
