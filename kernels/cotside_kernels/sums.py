"""Sums that LLVM will not vectorise by itself, since that changes their order."""

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel
from cotside_kernels.simd import LANES, broadcast, load, multiply_add, total


@kernel
def dot(a: Floats, b: Floats) -> float:
    """Over the length of ``a``; ``b`` may be longer. Four sums hide the additions' latency."""
    first = second = third = fourth = broadcast(0.0)
    whole = len(a) - len(a) % (4 * LANES)
    for at in range(0, whole, 4 * LANES):
        first = multiply_add(load(a, at), load(b, at), first)
        second = multiply_add(load(a, at + LANES), load(b, at + LANES), second)
        third = multiply_add(load(a, at + 2 * LANES), load(b, at + 2 * LANES), third)
        fourth = multiply_add(load(a, at + 3 * LANES), load(b, at + 3 * LANES), fourth)
    result: float = total((first + second) + (third + fourth))
    for index in range(whole, len(a)):
        result += a[index] * b[index]
    return result
