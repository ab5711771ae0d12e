"""Gradient descent with early stopping on held-out patients."""

import copy
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from cotside.support.errors import CotsideError
from cotside.support.files import staged
from cotside.support.progress import progress_bar
from cotside_kernels.arrays import Integers
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.method.network import Network
from cotside_trainer.method.plan import Schedule
from cotside_trainer.networks.batches import apply, device_of, infer, load

_FEWEST_STEPS = 25
_LAST_RATE_SHARE = 0.01  # The paper's rates also fall a hundredfold.


@dataclass(frozen=True)
class Score:
    """Cross-entropy and the share of wrong windows, with classes and patients balanced."""

    loss: float
    error: float


def score_network(network: nn.Module, windows: WindowSet, most: int) -> Score:
    indices, weights = windows.spread(most)
    margin = infer(network, windows, indices) * (2.0 * windows.labels[indices] - 1)
    return Score(
        float(np.average(np.logaddexp(0, -margin), weights=weights)),
        float(np.average(~(margin > 0), weights=weights)),
    )


def fit(
    network: Network,
    training: WindowSet,
    validation: WindowSet,
    schedule: Schedule,
    seed: int,
    *,
    checkpoint: Path | None = None,
    may_keep_start: bool = False,
) -> list[float]:
    """Leave the network at its best epoch, and return each epoch's validation loss.

    Each epoch has its own random stream, so a fit resumed from ``checkpoint`` ends with the same
    weights as one that was never interrupted.
    """
    network.lay_out_for_speed()
    optimiser = torch.optim.Adam(network.parameters(), weight_decay=schedule.weight_decay)
    state: dict[str, Any] = {"losses": [], "best_loss": math.inf, "best_epoch": 0}
    if may_keep_start:
        state["best_loss"] = score_network(network, validation, schedule.validation_windows).loss
        state["best"] = copy.deepcopy(network.state_dict())
    if checkpoint and checkpoint.exists():
        state = resume(checkpoint, network, optimiser)
    n_steps = steps_per_epoch(schedule, len(training))
    with progress_bar("Training", schedule.max_epochs * n_steps) as bar:
        bar.update(len(state["losses"]) * n_steps)
        for epoch in range(len(state["losses"]), schedule.max_epochs):
            if epoch - state["best_epoch"] >= schedule.patience:
                break
            cosine = (1 + math.cos(math.pi * epoch / schedule.max_epochs)) / 2
            optimiser.param_groups[0]["lr"] = schedule.learning_rate * max(cosine, _LAST_RATE_SHARE)
            rng = np.random.default_rng([seed, 1, epoch])
            torch.manual_seed(np.random.default_rng([seed, 11, epoch]).integers(2**63))  # Dropout.
            network.train()
            for indices in training.draw(rng, n_steps * schedule.batch_size).reshape(n_steps, -1):
                take_step(network, optimiser, training, indices, rng if schedule.augment else None)
                bar.update()
            loss = score_network(network, validation, schedule.validation_windows).loss
            if not math.isfinite(loss):
                raise CotsideError(f"training diverged in epoch {epoch + 1}; try another --seed")
            state["losses"].append(loss)
            if loss < state["best_loss"]:
                best = copy.deepcopy(network.state_dict())
                state.update(best=best, best_loss=loss, best_epoch=epoch + 1)
            bar.set_postfix_str(f"epoch {epoch + 1}, validation loss {loss:.3f}", refresh=False)
            if checkpoint:
                save_checkpoint(checkpoint, network, optimiser, state)
    network.load_state_dict(state["best"])
    return list(state["losses"])


def steps_per_epoch(schedule: Schedule, n_windows: int) -> int:
    return min(schedule.max_steps, max(_FEWEST_STEPS, n_windows // schedule.batch_size))


def take_step(
    network: nn.Module,
    optimiser: torch.optim.Optimizer,
    windows: WindowSet,
    indices: Integers,
    rng: np.random.Generator | None,
) -> None:
    """On these windows, augmented if there is a generator."""
    log_odds = apply(network, load(windows, indices, rng), device_of(network))
    labels = torch.from_numpy(windows.labels[indices]).to(log_odds)
    optimiser.zero_grad()
    torch.autograd.backward(functional.binary_cross_entropy_with_logits(log_odds, labels))
    optimiser.step()


def save_checkpoint(
    path: Path, network: nn.Module, optimiser: torch.optim.Optimizer, state: dict[str, Any]
) -> None:
    with staged(path) as draft, draft.open("wb") as file:
        torch.save(
            state | {"network": network.state_dict(), "optimiser": optimiser.state_dict()}, file
        )


def resume(path: Path, network: nn.Module, optimiser: torch.optim.Optimizer) -> dict[str, Any]:
    try:
        state: dict[str, Any] = torch.load(path, device_of(network), weights_only=True)
        network.load_state_dict(state["network"])
        optimiser.load_state_dict(state["optimiser"])
    except Exception as error:  # Unpickling fails in many ways.
        raise CotsideError(f"{path}: damaged; delete it to train from the first epoch") from error
    return state
