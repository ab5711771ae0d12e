"""What supervised training costs: epochs of steps and validation, and then a head."""

from pathlib import Path

import numpy as np
import torch

from cotside_trainer.data.split import VALIDATION_SHARE
from cotside_trainer.method.costs import Cost, timed_line
from cotside_trainer.method.plan import Schedule
from cotside_trainer.method.rehearsal import FEWEST_ROWS, CostEstimate, Rehearsal
from cotside_trainer.networks.fit_network import steps_per_epoch, take_step

_BYTES_PER_PARAMETER = 20  # The weights, and a checkpoint with two sets and Adam's two moments.


def supervised_estimate(rehearsal: Rehearsal) -> CostEstimate:
    """Without the method's parts, which have paces of their own."""

    def fit_head(n_rows: int, folder: Path) -> None:
        rehearsal.store(rehearsal.head(n_rows), folder)

    network, step, reading = rehearsal.network, _step(rehearsal), rehearsal.reading_a_window
    head = timed_line(fit_head, FEWEST_ROWS, rehearsal.plan.schedule.head_windows)
    head_learns = bool(head.first.n_bytes)
    weights_bytes = _BYTES_PER_PARAMETER * (network.count_parameters() if network else 0)

    def cost_of(schedule: Schedule, n_windows: int) -> Cost:
        n_training = round((1 - VALIDATION_SHARE) * n_windows)
        validation = reading * min(schedule.validation_windows, n_windows - n_training)
        n_rows = min(schedule.head_windows, np.inf if schedule.augment else n_training)
        cost = validation + (reading * n_rows + head(n_rows)) * head_learns
        if step:
            epoch_s = (step * steps_per_epoch(schedule, n_training) + validation).seconds
            n_doubtful = max(schedule.max_epochs - 1 - schedule.patience, 0)
            cost += Cost(epoch_s * schedule.max_epochs, epoch_s * n_doubtful, weights_bytes)
        return cost

    return cost_of


def _step(rehearsal: Rehearsal) -> Cost | None:
    network, schedule = rehearsal.network, rehearsal.plan.schedule
    if not network or not network.stages():
        return None
    network.lay_out_for_speed()
    optimiser = torch.optim.Adam(network.parameters(), lr=0)
    windows = rehearsal.windows(schedule.batch_size)
    rng = np.random.default_rng(0) if schedule.augment else None

    def step(n_windows: int, _: Path) -> None:
        take_step(network.train(), optimiser, windows, np.arange(n_windows) % len(windows), rng)

    return timed_line(step, 1, schedule.batch_size)(schedule.batch_size)
