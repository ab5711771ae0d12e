"""The figures by which the bundled models are compared."""

from pathlib import Path
from typing import NamedTuple

from cotside.model.bundle import read_bundle
from cotside_evaluation.default_model import recipe
from cotside_evaluation.default_model.fold_models import FoldModels
from cotside_evaluation.default_model.recipe import CHILDREN, INFANTS, NEWBORNS
from cotside_evaluation.measures.resampling import Estimate
from cotside_evaluation.measures.summary import SystemResult, summarise_system


class Headlines(NamedTuple):
    """Each patient is at a threshold that was chosen without their fold."""

    n_parameters: int
    threshold: float
    newborns: SystemResult
    infants: SystemResult
    children: SystemResult
    newborns_on_three: SystemResult | None

    @property
    def stored(self) -> dict[str, Estimate]:
        """By their names in a bundle."""
        three = self.newborns_on_three
        return {
            "auroc_18_channels": self.newborns.metrics["auroc"],
            **({"auroc_3_channels": three.metrics["auroc"]} if three else {}),
            "auroc_within_a_child": self.children.metrics["auroc_per_patient"],
            "alarms_an_hour_in_healthy_infants": self.infants.metrics["false_alarms_per_hour"],
        }


def headlines_of(models: FoldModels, final: Path) -> Headlines:
    def result(dataset: str, n_channels: int = recipe.ALL) -> SystemResult:
        recordings = models.apart(n_channels).of(dataset)
        return summarise_system(recordings, (), (), models.study.request.seed)

    return Headlines(
        int(read_bundle(final).manifest.results["parameters"]),
        models.events.threshold,
        result(NEWBORNS),
        result(INFANTS),
        result(CHILDREN),
        result(NEWBORNS, 3) if 3 in models.sweeps else None,
    )
