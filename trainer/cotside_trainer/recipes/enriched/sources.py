"""How much each data set weighs, so that a large or an easy one cannot drown the others."""

import numpy as np

from cotside.labels.labels import SEIZURE
from cotside_kernels.arrays import Floats
from cotside_trainer.data.windows import WindowSet

_TARGET_WEIGHT = 2


def source_weights(windows: WindowSet, target: str | None) -> Floats:
    """Each class weighs a half, and within a data set's class each patient weighs the same.

    Every data set's background weighs the same, and the ``target``'s double. Seizures weigh by the
    square root of their amount: a few of them, shown often, would teach their patients instead.
    """
    weights, datasets = np.zeros(len(windows)), windows.datasets
    for kind in np.unique(windows.labels):
        of_kind = windows.labels == kind
        for name in np.unique(datasets[of_kind]):
            own = of_kind & (datasets == name)
            share = own.sum() ** 0.5 if kind == SEIZURE else _TARGET_WEIGHT if name == target else 1
            weights[own] = share * windows.weights[own] / windows.weights[own].sum()
        weights[of_kind] /= 2 * weights[of_kind].sum()
    return weights
