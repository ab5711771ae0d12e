"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from cotside_kernels import first_start
from cotside_kernels.cache import UNCACHED, guard

Function = TypeVar("Function", bound=Callable[..., Any])


def inlined_kernel(function: Function) -> Function:
    """A kernel that others call so often that counting the references to its arrays would show."""
    return kernel(function, forceinline=True)


def kernel(function: Function, **options: object) -> Function:
    """Compile ``function`` at its first call, and keep the machine code on disk if possible.

    There is no ``fastmath``: kernels must see NaN, and must round alike for any chunking.
    """
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        UNCACHED.append(function.__name__)
        first_start.announce()
        return cast(Function, numba.njit(**options)(function))
    if compiled is not function:  # As it is under NUMBA_DISABLE_JIT.
        guard(compiled._cache, function.__name__)
    return cast(Function, compiled)
