"""Names for the array types that pass between the packages."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bools: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
_LINE_BYTES = 64


def aligned(shape: tuple[int, ...], dtype: type[np.floating[Any]]) -> Floats:
    """Zeros that start on a cache line. A vector that lies across two takes two loads."""
    room = np.zeros(math.prod(shape) * np.dtype(dtype).itemsize + _LINE_BYTES, np.uint8)
    return np.ndarray(shape, dtype, room, -room.ctypes.data % _LINE_BYTES)


def keep_freed_memory() -> None:
    """Spare each chunk the page faults of memory that the last one gave back: a fifth of its time.

    glibc keeps up to twice the largest block that was ever freed. This one is never touched.
    """
    np.empty(12 * 2**20, np.uint8)
