"""Fitting one member of the ensemble. It never looks at held-out patients, not even to stop."""

import math
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from cotside.labels.labels import BACKGROUND, SEIZURE
from cotside.support.progress import progress_bar
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.method.plan import Plan
from cotside_trainer.methods.default.ensemble import Member
from cotside_trainer.methods.default.examples import Additions, RealChannels, draw_batch
from cotside_trainer.methods.default.growth import real_share
from cotside_trainer.methods.default.mining import hardest_of, search_order
from cotside_trainer.networks.batches import device_of
from cotside_trainer.networks.fit_network import resume, save_checkpoint

_BACKGROUND_WINDOWS_PER_STEP, _SEIZURE_WINDOWS_PER_STEP = 1.6, 1.0
_WARM_UP_SHARE = 0.1
_TUNING_RATE_SHARE = 0.25


def fit_member(
    member: Member,
    number: int,
    windows: WindowSet,
    additions: Additions,
    plan: Plan,
    checkpoint: Path,
) -> None:
    """Each epoch has its own random stream, so a resumed fit ends with the same weights."""
    schedule, device = plan.schedule, device_of(member)
    member.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = torch.optim.AdamW(
        member.parameters(), weight_decay=schedule.weight_decay, fused=True
    )
    state = resume(checkpoint, member, optimiser) if checkpoint.exists() else {}
    first_epoch, hardest = state.get("epoch", 0), state.get("hardest", [])
    highest_rate = schedule.learning_rate * (_TUNING_RATE_SHARE if plan.init else 1)
    n_steps = schedule.max_epochs * schedule.max_steps
    n_background = math.ceil(_BACKGROUND_WINDOWS_PER_STEP * schedule.max_steps)
    n_seizure = math.ceil(_SEIZURE_WINDOWS_PER_STEP * schedule.max_steps)
    searched = search_order(windows, plan, np.random.default_rng([plan.seed, 9, number]))
    share = real_share(int(np.sum(windows.labels == SEIZURE)))
    with progress_bar(f"Training network {number}", n_steps) as bar:
        bar.update(first_epoch * schedule.max_steps)
        for epoch in range(first_epoch, schedule.max_epochs):
            rng = np.random.default_rng([plan.seed, 7, number, epoch])
            torch.manual_seed(rng.integers(2**63))
            # At first the network cannot tell which channels of a real seizure to trust.
            judge = member if plan.init or epoch else None
            if judge:
                hardest = hardest_of(judge, windows, [*hardest, *searched[epoch - 1]])
            drawn = np.array([*windows.draw(rng, n_background, BACKGROUND), *hardest])
            background, seizures = RealChannels(windows, drawn, plan.front_end, judge), None
            if judge and SEIZURE in windows.labels:
                drawn = windows.draw(rng, n_seizure, SEIZURE)
                seizures = RealChannels(windows, drawn, plan.front_end, judge)
            member.train()
            if plan.init:
                _freeze_statistics(member)
            for step in range(epoch * schedule.max_steps, (epoch + 1) * schedule.max_steps):
                optimiser.param_groups[0]["lr"] = highest_rate * _rate_share((step + 1) / n_steps)
                batch = draw_batch(schedule.batch_size, share, additions, background, seizures)
                signals, targets, weights = (each.to(device) for each in batch)
                opinions = member(signals)
                targets, weights = targets[:, : opinions.shape[1]], weights[:, : opinions.shape[1]]
                optimiser.zero_grad()
                torch.autograd.backward(
                    functional.binary_cross_entropy_with_logits(opinions, targets, weights)
                )
                optimiser.step()
                bar.update()
            save_checkpoint(checkpoint, member, optimiser, {"epoch": epoch + 1, "hardest": hardest})


def _freeze_statistics(member: Member) -> None:
    """Those of a few new patients would shift every score, and so spoil the calibration."""
    for layer in member.modules():
        if isinstance(layer, nn.BatchNorm2d):
            layer.eval()


def _rate_share(progress: float) -> float:
    return min(progress / _WARM_UP_SHARE, 1) * (1 + math.cos(math.pi * progress)) / 2
