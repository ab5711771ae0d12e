"""What choosing a classifier costs, once the windows have been fitted."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cotside.features.mosm import caro_channels, feature_names
from cotside_trainer.method.costs import Cost, timed_line
from cotside_trainer.method.plan import Schedule
from cotside_trainer.method.rehearsal import FEWEST_ROWS, CostEstimate, Rehearsal, noisy_rows
from cotside_trainer.methods.caro.choose_classifier import N_FOLDS, candidates_of, fit_candidate


def selection_estimate(rehearsal: Rehearsal) -> CostEstimate:
    """The middle size of the first subset stands for every candidate."""
    plan, rng = rehearsal.plan, np.random.default_rng(0)
    candidates = candidates_of(plan)
    n_features = len(feature_names(caro_channels(plan.front_end.montage)))

    def fit(n_rows: int, folder: Path) -> None:
        labels = np.arange(n_rows) % 2
        head, _ = fit_candidate(noisy_rows(labels, (n_features,), rng), labels, candidates[1], plan)
        rehearsal.store(head, folder)

    line = timed_line(fit, FEWEST_ROWS, plan.schedule.head_windows)

    def cost_of(schedule: Schedule, n_windows: int) -> Cost:
        n_rows = n_windows / (1 + n_windows // schedule.head_windows)
        tried = replace(line(n_rows * (1 - 1 / N_FOLDS)), n_bytes=0)
        return tried * (len(candidates) * N_FOLDS) + line(n_rows)

    return cost_of
