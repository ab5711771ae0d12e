"""Fitting one network to the recipe's examples. It never looks at held-out patients."""

import math
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import nn

from cotside.support.errors import CotsideError
from cotside.support.progress import progress_bar
from cotside_trainer.networks.batches import device_of, half_precision
from cotside_trainer.networks.fit_network import resume, save_checkpoint
from cotside_trainer.recipes.enriched.growth import REVISION
from cotside_trainer.recipes.enriched.material import Material
from cotside_trainer.recipes.enriched.mining import hardest_of, search_order
from cotside_trainer.recipes.enriched.pupils import Pupil

_WARM_UP_SHARE = 0.1
_TUNING_RATE_SHARE = 0.25
_NORMS = nn.BatchNorm1d, nn.BatchNorm2d


def fit_pupil(
    pupil: Pupil,
    number: int,
    material: Material,
    checkpoint: Path | None,
    *,
    is_tuning: bool = False,
) -> None:
    """Each epoch has its own random stream, so a resumed fit ends with the same weights."""
    plan, windows, network = material.plan, material.windows, pupil.network
    schedule, device = pupil.schedule(plan.schedule), device_of(network)
    pupil.lay_out_for_speed()
    optimiser = torch.optim.AdamW(
        network.parameters(), weight_decay=schedule.weight_decay, fused=True
    )
    state = resume(checkpoint, network, optimiser) if checkpoint and checkpoint.exists() else {}
    first_epoch, hardest = state.get("epoch", 0), state.get("hardest", [])
    highest_rate = schedule.learning_rate * (_TUNING_RATE_SHARE if is_tuning else 1)
    n_steps = schedule.max_epochs * schedule.max_steps
    rng = np.random.default_rng([plan.seed, 9, number])
    searched = search_order(windows, replace(plan, schedule=schedule), rng)
    with (
        half_precision() if schedule.revision >= REVISION else nullcontext(),
        progress_bar(f"Training network {number}", n_steps) as bar,
    ):
        bar.update(first_epoch * schedule.max_steps)
        for epoch in range(first_epoch, schedule.max_epochs):
            rng = np.random.default_rng([plan.seed, 7, number, epoch])
            torch.manual_seed(rng.integers(2**63))
            judge = pupil.judge if is_tuning or epoch else None
            if judge:
                hardest = hardest_of(judge, windows, [*hardest, *searched[epoch - 1]])
            examples = material.examples(rng, judge, hardest)
            network.train()
            if is_tuning:
                _freeze_statistics(network)
            for step in range(epoch * schedule.max_steps, (epoch + 1) * schedule.max_steps):
                optimiser.param_groups[0]["lr"] = highest_rate * _rate_share((step + 1) / n_steps)
                batch = examples.draw(*pupil.batch_shape(schedule.batch_size))
                optimiser.zero_grad()
                torch.autograd.backward(loss := pupil.loss(batch.to(device)))
                optimiser.step()
                bar.update()
            if not loss.isfinite():
                raise CotsideError(f"training diverged in epoch {epoch + 1}; try another --seed")
            if checkpoint:
                state = {"epoch": epoch + 1, "hardest": hardest}
                save_checkpoint(checkpoint, network, optimiser, state)


def _freeze_statistics(network: nn.Module) -> None:
    """Those of a few new patients would shift every score, and so spoil the calibration."""
    for layer in network.modules():
        if isinstance(layer, _NORMS):
            layer.eval()


def _rate_share(progress: float) -> float:
    return min(progress / _WARM_UP_SHARE, 1) * (1 + math.cos(math.pi * progress)) / 2
