"""Cholesky's method for matrices so small that a call to LAPACK would cost more."""

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel

_SINGULAR = 1e-12


@kernel
def whitener(matrix: Floats) -> Floats:
    """The inverse Cholesky factor, from the lower triangle. It holds NaN if there is none."""
    size = len(matrix)
    factor, inverse = np.zeros((size, size)), np.zeros((size, size))
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = rest * inverse[j, j]
            else:
                inverse[i, i] = 1 / np.sqrt(rest) if rest > _SINGULAR * matrix[i, i] else np.nan
        for k in range(i):
            share = -factor[i, k] * inverse[i, i]
            for j in range(k + 1):
                inverse[i, j] += share * inverse[k, j]
    return inverse
