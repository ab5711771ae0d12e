"""A forest on the features that a framed network gives for the recipe's examples."""

from typing import NamedTuple

import numpy as np
import torch
from sklearn.ensemble import RandomForestClassifier

from cotside.model.heads import log_odds_of_vote
from cotside_kernels.arrays import Floats
from cotside_trainer.heads.forest import Trees, fit_forest, flatten
from cotside_trainer.method.network import FramedNetwork
from cotside_trainer.networks.batches import device_of
from cotside_trainer.recipes.enriched.material import Material
from cotside_trainer.recipes.enriched.pupils import FramedPupil

_MOST_BATCHES = 240
_LEAST_LEAF = 40  # Pure leaves would take ten times the space, and give coarser odds.


class Grown(NamedTuple):
    forest: RandomForestClassifier
    trees: Trees

    def log_odds(self, features: Floats) -> Floats:
        return log_odds_of_vote(self.forest.predict_proba(features)[:, 1])


@torch.no_grad()
def grow_forest(network: FramedNetwork, material: Material) -> Grown:
    pupil, schedule = FramedPupil(network), material.plan.schedule
    n_batches = min(schedule.max_epochs * schedule.max_steps // 10 + 1, _MOST_BATCHES)
    batches = material.batches(pupil, n_batches, stream=1)
    rows, columns = [], []
    for batch in batches:
        fused, groups = pupil.fused(batch.to(device_of(network)))
        rows += fused
        columns += [batch.targets[each[:, 0].cpu()] for each in groups]
    features, targets = torch.cat(rows).cpu().numpy(), torch.cat(columns).numpy()
    labels, weights, seed = (targets > 0.5).astype(int), np.abs(2 * targets - 1), material.plan.seed
    forest = fit_forest(features, labels, weights, seed, least_leaf=_LEAST_LEAF)
    return Grown(forest, flatten(forest, features))
