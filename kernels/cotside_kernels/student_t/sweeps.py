"""The two passes over a window's samples.

Samples are held already whitened, as float32 tiles of shape ``(n_tiles, n_dimensions, ROW)`` that
are padded with zeros. Their scatter is then near the identity, which float32 holds well however
alike the channels are. Both passes use only one triangle of their matrix.
"""

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel
from cotside_kernels.simd import FOLDED, ROW, add_products, broadcast, load, multiply_add, store


@kernel
def transform(tiles: Floats, lower: Floats, distances: Floats) -> None:
    """Multiply each sample by a lower-triangular matrix, in place, and note its squared length."""
    n_dimensions, factors = len(lower), lower.astype(np.float32)
    for tile in range(len(tiles)):
        first = tile * n_dimensions * ROW
        store(distances, tile * ROW, broadcast(np.float32(0)))
        for i in range(n_dimensions - 1, -1, -1):
            row = broadcast(np.float32(0))
            for j in range(i + 1):
                factor = broadcast(factors[np.uint64(i), np.uint64(j)])
                row = multiply_add(factor, load(tiles, first + j * ROW), row)
            store(tiles, first + i * ROW, row)
            store(distances, tile * ROW, multiply_add(row, row, load(distances, tile * ROW)))


@kernel
def scatter(tiles: Floats, distances: Floats, offset: float) -> Floats:
    """The lower triangle of the sum of x xᵀ / (offset + distance): equations 13 and 15."""
    n_dimensions = tiles.shape[1]
    sums = np.zeros((n_dimensions, n_dimensions, FOLDED), np.float32)
    weights = np.empty(ROW, np.float32)
    for tile in range(len(tiles)):
        first = tile * n_dimensions * ROW
        spread = load(distances, tile * ROW) + broadcast(np.float32(offset))
        store(weights, 0, broadcast(np.float32(1)) / spread)
        for i in range(n_dimensions):
            weighted = load(tiles, first + i * ROW) * load(weights, 0)
            for j in range(i + 1):
                at = (i * n_dimensions + j) * FOLDED
                add_products(sums, at, weighted, load(tiles, first + j * ROW))
    out = np.zeros((n_dimensions, n_dimensions))
    for i in range(n_dimensions):
        for j in range(i + 1):
            for lane in range(FOLDED):
                out[i, j] += sums[i, j, lane]
    return out


@kernel
def premultiply(left: Floats, right: Floats) -> None:
    """``right = left @ right``, both lower-triangular."""
    for i in range(len(left) - 1, -1, -1):
        for j in range(i + 1):
            right[i, j] *= left[i, i]
        for k in range(i):
            for j in range(k + 1):
                right[i, j] += left[i, k] * right[k, j]
