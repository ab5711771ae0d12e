"""Finding channels that add nothing to the others."""

import numpy as np

from cotside_kernels.arrays import Bools, Floats
from cotside_kernels.jit import kernel

_EXACT = 1e-10
_QUANTISED = 3e-3


def independent_channels(signals: Floats) -> Bools:
    """A basis among the rows of ``(n_channels, n_times)``: each, unless earlier ones explain it.

    An average reference leaves one channel nothing of its own, or only its quantisation noise if it
    was stored that way. So a channel goes if the share of its variance that is its own is under
    0.3% of what is usual among the channels.
    """
    signals = np.asarray(signals, dtype=np.float64)
    products = signals @ signals.T
    shares = _own_shares(products, _EXACT)
    if not shares.any():
        return shares > 0
    return _own_shares(products, max(_EXACT, _QUANTISED * float(np.median(shares[shares > 0])))) > 0


@kernel
def _own_shares(products: Floats, least: float) -> Floats:
    """Cholesky's elimination, passing over each channel whose share is under ``least``."""
    size = len(products)
    rest, shares = products.copy(), np.zeros(size)
    for k in range(size):
        if rest[k, k] > least * products[k, k]:
            shares[k] = rest[k, k] / products[k, k]
            for i in range(k + 1, size):
                for j in range(k + 1, i + 1):
                    rest[i, j] -= rest[i, k] * rest[j, k] / rest[k, k]
    return shares
