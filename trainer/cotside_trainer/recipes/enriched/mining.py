"""Finding the background that a network takes for seizure. Rare rhythms cause most false alarms."""

import math

import numpy as np

from cotside.labels.labels import BACKGROUND
from cotside_kernels.arrays import Integers
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.method.plan import Plan
from cotside_trainer.recipes.enriched.banks import Judge, channels_of

_SEARCHED_PER_STEP = (1.28, 4.0)  # Fewest and most. The most keeps a small budget small.
_KEPT_WINDOWS = 24  # Of each data set, or the one with the least exact labels would give them all.


def search_order(windows: WindowSet, plan: Plan, rng: np.random.Generator) -> Integers:
    """``(n_epochs, n_windows)``: windows that lie end to end over all the background, shuffled.

    A small data set is gone through several times, each time cut at other seconds.
    """
    background, window_s = np.flatnonzero(windows.labels == BACKGROUND), plan.front_end.window_s
    rounds = [rng.permutation(background[first::window_s]) for first in rng.permutation(window_s)]
    return np.resize(np.concatenate(rounds), (plan.schedule.max_epochs, _per_epoch(windows, plan)))


def searched_share(windows: WindowSet, plan: Plan) -> float:
    """Of the background, by each network."""
    return min(_per_epoch(windows, plan) / _needed_per_epoch(windows, plan), 1)


def _per_epoch(windows: WindowSet, plan: Plan) -> int:
    fewest, most = (each * plan.schedule.max_steps for each in _SEARCHED_PER_STEP)
    return math.ceil(min(max(_needed_per_epoch(windows, plan), fewest), most))


def _needed_per_epoch(windows: WindowSet, plan: Plan) -> float:
    n_windows = int(np.sum(windows.labels == BACKGROUND)) / plan.front_end.window_s
    return n_windows / max(plan.schedule.max_epochs - 1, 1)  # The first epoch has no judge.


def hardest_of(judge: Judge, windows: WindowSet, indices: list[int]) -> list[int]:
    candidates = np.unique(indices)
    highest = [float(each.max()) for each in judge(channels_of(windows, candidates))]
    ranked = candidates[np.argsort(highest, kind="stable")[::-1]]
    datasets = windows.datasets[ranked]
    return [
        int(i) for name in np.unique(datasets) for i in ranked[datasets == name][:_KEPT_WINDOWS]
    ]
