"""The exponential, the logarithm and the activations made of them, on 16 floats at once.

Each errs by a few parts in ten million, and keeps NaN.
"""

import math
from typing import Any

from numba.extending import register_jitable

from cotside_kernels.network import lanes
from cotside_kernels.network.lanes import ROUNDER, full, if_below
from cotside_kernels.simd import absolute, multiply_add

_LOG_TWO = math.log(2)
_LOG_TWO_HIGH = 355 / 512  # It has so few bits that its multiples are exact.
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(7, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(9, 0, -2))
# Abramowitz and Stegun, 7.1.26.
_ERF_SERIES = (1.061405429, -1.453152027, 1.421413741, -0.284496736, 0.254829592, 0.0)
_ERF_SCALE = 0.3275911


@register_jitable  # type: ignore[untyped-decorator]
def _polynomial(x: Any, coefficients: tuple[float, ...]) -> Any:
    value = full(coefficients[0])
    for coefficient in coefficients[1:]:
        value = multiply_add(value, x, full(coefficient))
    return value


@register_jitable  # type: ignore[untyped-decorator]
def exp(x: Any) -> Any:
    whole = multiply_add(x, full(1 / _LOG_TWO), full(ROUNDER)) - full(ROUNDER)
    rest = x - whole * full(_LOG_TWO_HIGH) - whole * full(_LOG_TWO - _LOG_TWO_HIGH)
    value = _polynomial(rest, _EXP_SERIES) * lanes.power_of_two(whole)
    return if_below(x, full(-87), full(0), if_below(full(88.3), x, full(math.inf), value))


@register_jitable  # type: ignore[untyped-decorator]
def log(x: Any) -> Any:
    shift = if_below(x, full(1), full(32), full(-32))  # Away from the ends of the floats' range.
    scaled = x * lanes.power_of_two(shift)
    whole = lanes.exponent_of(scaled * full(math.sqrt(2)))
    near_one = scaled * lanes.power_of_two(full(0) - whole)
    ratio = (near_one - full(1)) / (near_one + full(1))
    value = ratio * _polynomial(ratio * ratio, _ATANH_SERIES) + (whole - shift) * full(_LOG_TWO)
    undefined = if_below(absolute(x), full(1e-45), full(-math.inf), full(math.nan))
    return if_below(full(0), x, if_below(x, full(math.inf), value, x), undefined)


@register_jitable  # type: ignore[untyped-decorator]
def sigmoid(x: Any) -> Any:
    return full(1) / (full(1) + exp(full(0) - x))


@register_jitable  # type: ignore[untyped-decorator]
def tanh(x: Any) -> Any:
    squared = x * x
    small = x * _polynomial(squared, (-17 / 315, 2 / 15, -1 / 3, 1.0))
    return if_below(squared, full(0.04), small, full(1) - full(2) / (exp(x + x) + full(1)))


@register_jitable  # type: ignore[untyped-decorator]
def softplus(x: Any) -> Any:
    return lanes.maximum(x, full(0)) + log(full(1) + exp(full(0) - absolute(x)))


@register_jitable  # type: ignore[untyped-decorator]
def erf(x: Any) -> Any:
    inverse = full(1) / multiply_add(absolute(x), full(_ERF_SCALE), full(1))
    tail = _polynomial(inverse, _ERF_SERIES) * exp(full(0) - x * x)
    return if_below(x, full(0), tail - full(1), full(1) - tail)
