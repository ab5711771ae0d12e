"""Measures of a signal's regularity."""

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel


def approximate_entropy(signal: Floats, tolerance: float = 0.2) -> float:
    """Pincus (1991), PNAS 88:2297, for patterns of two samples: Φ² − Φ³.

    Patterns match if no pair of their samples differs by more than ``tolerance`` standard
    deviations.
    """
    signal = np.asarray(signal, dtype=np.float64)
    if signal.ndim != 1 or len(signal) < 3:
        raise ValueError(f"expected at least three samples in one row, got {signal.shape}")
    if not np.isfinite(signal).all():
        return np.nan
    order = np.argsort(signal[:-1])
    extended = np.append(signal, np.nan)  # The last pair has no third sample, and NaN matches none.
    first, second, third = (extended[order + lag] for lag in range(3))
    return _approximate_entropy(first, second, third, tolerance * float(signal.std()))


@kernel
def _approximate_entropy(first: Floats, second: Floats, third: Floats, radius: float) -> float:
    """Patterns are sorted by their first sample, so those that may match are neighbours."""
    n_pairs = len(first)
    pairs = triples = 0.0
    low = high = 0
    for i in range(n_pairs):
        while first[i] - first[low] > radius:
            low += 1
        while high < n_pairs and first[high] - first[i] <= radius:
            high += 1
        seconds, thirds = second[low:high], third[low:high]
        n_pair_matches = n_triple_matches = 0
        for j in range(len(seconds)):
            is_near = abs(seconds[j] - second[i]) <= radius
            n_pair_matches += is_near
            n_triple_matches += is_near & (abs(thirds[j] - third[i]) <= radius)
        pairs += np.log(n_pair_matches / n_pairs)
        triples += np.log(n_triple_matches / (n_pairs - 1)) if n_triple_matches else 0.0
    return pairs / n_pairs - triples / (n_pairs - 1)
