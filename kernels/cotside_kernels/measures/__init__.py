"""Measures of single channels. Unless it says otherwise, each takes ``(n_signals, n_times)``."""

import numpy as np

from cotside_kernels.arrays import Floats


def as_rows(signals: Floats, fewest_times: int) -> Floats:
    """The kernels check no index, so the shape is checked here."""
    if signals.ndim != 2 or signals.shape[1] < fewest_times:
        raise ValueError(f"expected rows of at least {fewest_times} samples, got {signals.shape}")
    return np.ascontiguousarray(signals, dtype=np.float64)
