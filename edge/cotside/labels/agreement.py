"""How well several raters agree on seizure or not."""

import numpy as np

from cotside_kernels.arrays import Bools, Floats, Integers


def count_votes(votes: Bools) -> Integers:
    """From ``(n_raters, n_seconds)``, how many seconds got 0, 1, … ``n_raters`` votes."""
    return np.bincount(votes.sum(axis=0), minlength=len(votes) + 1)


def fleiss_kappa(counts: Integers | Floats) -> Floats:
    """Fleiss (1971) for two categories, from ``count_votes`` along the last axis."""
    n_raters = counts.shape[-1] - 1
    votes = np.arange(n_raters + 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = counts / counts.sum(axis=-1, keepdims=True)
        disagreement = shares @ (2 * votes * (n_raters - votes)) / (n_raters * (n_raters - 1))
        prevalence = shares @ votes / n_raters
        kappa: Floats = 1 - disagreement / (2 * prevalence * (1 - prevalence))
    return kappa
