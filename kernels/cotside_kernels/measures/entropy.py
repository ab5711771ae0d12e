"""Measures of a signal's regularity."""

import math

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel
from cotside_kernels.measures import as_rows


def shannon_entropy(signals: Floats) -> Floats:
    """In bits, of a histogram with √n_times bins, rounded up, between each signal's extremes."""
    signals = as_rows(signals, 1)
    counts = np.zeros((len(signals), math.ceil(math.sqrt(signals.shape[1]))))
    _count(signals, signals.min(axis=1), signals.max(axis=1), counts)
    return entropy(counts)


@kernel
def _count(signals: Floats, lows: Floats, highs: Floats, counts: Floats) -> None:
    n_bins = counts.shape[1]
    for row in range(len(signals)):
        scale = n_bins / (highs[row] - lows[row])
        for index in range(signals.shape[1] if 0 < scale < np.inf else 0):
            counts[row, min(int((signals[row, index] - lows[row]) * scale), n_bins - 1)] += 1


def entropy(weights: Floats) -> Floats:
    """In bits, of each row scaled to a sum of 1. NaN if it has no weight."""
    with np.errstate(all="ignore"):
        shares = weights / weights.sum(axis=1, keepdims=True)
        return np.asarray(-np.sum(shares * np.log2(np.maximum(shares, 1e-300)), axis=1))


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
