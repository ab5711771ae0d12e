"""The p99 rule of Ansari et al., section 2.5.3: remove filters that the ReLU all but silences."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from cotside.support.console import Say
from cotside_kernels.arrays import Floats
from cotside_trainer.methods.ansari.network import AnsariCnn
from cotside_trainer.networks.batches import device_of

_PERCENTILE = 99
_SMALL_SHARE = 0.5  # A p99 is small if it is under this share of the largest in its layer.
_VALUES_PER_FILTER = 2**20


class Filter(NamedTuple):
    layer: int
    number: int


@dataclass(frozen=True)
class Selection:
    negative: tuple[Filter, ...]
    small: tuple[Filter, ...]


@torch.no_grad()
def percentiles(network: AnsariCnn, batches: Iterable[Tensor], n_windows: int) -> list[Floats]:
    """For each layer, the p99 of each filter's output, over batches of about ``n_windows`` in all.

    Each window gives a random share of its values, which bounds the memory.
    """
    per_window, rng = max(1, _VALUES_PER_FILTER // n_windows), np.random.default_rng(0)
    values: list[list[Floats]] = [[] for _ in network.filters]
    for windows in batches:
        for kept, maps in zip(values, network.filter_outputs(windows.flatten(0, 1)), strict=True):
            flat, n_wanted = (
                maps.transpose(0, 1).flatten(1).cpu().numpy(),
                per_window * len(windows),
            )
            kept.append(flat if flat.shape[1] <= n_wanted else rng.choice(flat, n_wanted, axis=1))
    return [np.percentile(np.concatenate(kept, axis=1), _PERCENTILE, axis=1) for kept in values]


def ranked(p99: Sequence[Floats]) -> dict[Filter, float]:
    """Each filter's p99 as a share of its layer's largest, since layers differ in scale.

    The smallest come first. The filter with that largest p99 is left out: a layer cannot be empty.
    """
    shares = {
        Filter(layer, number): float(value / max(values.max(), 1e-12))
        for layer, values in enumerate(p99)
        for number, value in enumerate(values)
        if number != values.argmax()
    }
    return dict(sorted(shares.items(), key=lambda item: item[1]))


def select(
    network: AnsariCnn, p99: Sequence[Floats], error_of: Callable[[AnsariCnn], float]
) -> Selection:
    """All filters with a negative p99; then small ones, smallest first, until the error rises."""
    others = ranked(p99)
    negative = [each for each, share in others.items() if share < 0]
    small: list[Filter] = []
    error = error_of(without(network, negative))
    for candidate in (each for each, share in others.items() if 0 <= share < _SMALL_SHARE):
        new_error = error_of(without(network, [*negative, *small, candidate]))
        if new_error > error + 1e-9:
            break
        small.append(candidate)
        error = new_error
    return Selection(tuple(sorted(negative)), tuple(small))


def without(network: AnsariCnn, removed: Collection[Filter]) -> AnsariCnn:
    """A smaller network that lacks these filters and the next layer's weights for them."""
    weights = dict(network.state_dict())
    names = [*(f"convolutions.{layer}" for layer in range(len(network.filters))), "hidden"]
    for layer, n_filters in enumerate(network.filters):
        kept = [number for number in range(n_filters) if (layer, number) not in removed]
        for name in (f"{names[layer]}.weight", f"{names[layer]}.bias"):
            weights[name] = weights[name][kept]
        following = f"{names[layer + 1]}.weight"
        weights[following] = weights[following][:, kept]
    return type(network).from_weights(weights).to(device_of(network))


def say_size(say: Say, stage: str, network: AnsariCnn, error: str) -> None:
    say(
        f"{stage + ' pruning:':<15} filters {'-'.join(map(str, network.filters))}, "
        f"{network.count_parameters():,} parameters, {error}"
    )


def say_removed(say: Say, n_negative: int, n_small: int) -> None:
    say(f"Filters removed: {n_negative} with a negative p99, {n_small} with a small one.")
