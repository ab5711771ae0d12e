"""Inverting a small symmetric matrix in place, four pivots at a time.

The matrix is packed: its lower triangle row after row, each padded to whole vectors. At this size
LAPACK spends most of its time outside the arithmetic.
"""

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel
from cotside_kernels.simd import LANES, broadcast, load, multiply_add, store


@kernel
def row_start(row: int) -> int:
    """Where a row begins in a packed matrix."""
    block = row >> 2
    return LANES * (block + 1) * (2 * block + (row & 3))


@kernel
def sweep(packed: Floats, n_pivots: int, scratch: Floats) -> float:
    """Goodnight's (1979) sweep of the first rows. Returns ln |A|, or NaN if A is not positive.

    ``[[A], [bᵀ, c]]`` becomes ``[[−A⁻¹], [bᵀA⁻¹, c − bᵀA⁻¹b]]``; that corner is as accurate as by
    Cholesky's method. ``scratch`` is ``(3, LANES, size)``.
    """
    log_determinant = 0.0
    panel, rows, multipliers = scratch[0], scratch[1], scratch[2]
    for first in range(0, n_pivots, LANES):
        _gather(packed, first, panel)
        product = 1.0
        for k in range(LANES):
            if first + k >= n_pivots:
                rows[k], multipliers[k] = 0.0, 0.0
            elif panel[k, first + k] > 0:
                product *= panel[k, first + k]
                _pivot(panel, first, k, rows, multipliers)
            else:
                return np.nan
        log_determinant += np.log(product)
        _update(packed, rows, multipliers)
        _scatter(panel, first, packed)
    return log_determinant


@kernel
def _gather(packed: Floats, first: int, panel: Floats) -> None:
    """Copy four whole rows of the matrix to ``panel``."""
    size = panel.shape[1]
    for k in range(LANES):
        for column in range(0, first + 1, LANES):
            store(panel, k * size + column, load(packed, row_start(first + k) + column))
    for k in range(LANES):
        for other in range(k):
            panel[other, first + k] = panel[k, first + other]
    for row in range(first + LANES, size):
        for k in range(LANES):
            panel[k, np.uint64(row)] = packed[np.uint64(row_start(row) + first + k)]


@kernel
def _scatter(panel: Floats, first: int, packed: Floats) -> None:
    size = panel.shape[1]
    for k in range(LANES):
        for column in range(0, first + 1, LANES):
            store(packed, row_start(first + k) + column, load(panel, k * size + column))
    for row in range(first + LANES, size):
        for k in range(LANES):
            packed[np.uint64(row_start(row) + first + k)] = panel[k, np.uint64(row)]


@kernel
def _pivot(panel: Floats, first: int, k: int, rows: Floats, multipliers: Floats) -> None:
    """Sweep the panel on its row ``k``, and note what the other rows need to follow."""
    size, inverse = panel.shape[1], 1 / panel[k, first + k]
    for at in range(k * size, (k + 1) * size, LANES):
        row = load(panel, at)
        store(rows, at, row)
        store(multipliers, at, row * broadcast(-inverse))
        store(panel, at, row * broadcast(inverse))
    for other in range(LANES):
        if other != k:
            factor = broadcast(multipliers[k, first + other])
            for column in range(0, size, LANES):
                at = other * size + column
                store(
                    panel, at, multiply_add(factor, load(rows, k * size + column), load(panel, at))
                )
            panel[other, first + k] = panel[k, first + other]
    panel[k, first + k] = -inverse


@kernel
def _update(packed: Floats, rows: Floats, multipliers: Floats) -> None:
    """Apply a panel's four pivots to every row. Columns go outermost, for longer inner loops."""
    size = rows.shape[1]
    for column in range(0, size, LANES):
        r0, r1 = load(rows, column), load(rows, size + column)
        r2, r3 = load(rows, 2 * size + column), load(rows, 3 * size + column)
        at = row_start(column) + column
        for block in range(column >> 2, size >> 2):
            for k in range(LANES):
                row = np.uint64(LANES * block + k)
                value = multiply_add(broadcast(multipliers[0, row]), r0, load(packed, at))
                value = multiply_add(broadcast(multipliers[1, row]), r1, value)
                value = multiply_add(broadcast(multipliers[2, row]), r2, value)
                store(packed, at, multiply_add(broadcast(multipliers[3, row]), r3, value))
                at += LANES * (block + 1)
