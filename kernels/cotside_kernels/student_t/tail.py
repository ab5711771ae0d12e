"""The degrees of freedom and the scale that are most likely, given the samples' distances.

With the offset c = ν′ × scale, the mean log-likelihood of equation 9 is, up to a constant,

    lnΓ((ν′ + D)/2) − lnΓ(ν′/2) − (D/2) ln c − ((ν′ + D)/2) mean ln(1 + Δ/c).

It is level in c where ν′ = D (1 / mean(Δ / (c + Δ)) − 1), which leaves one equation in c alone.
"""

import math

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel

LEAST_DOF, MOST_DOF = 0.1, 1000.0
_BIN_SHIFT, _N_BINS = 19, 88 * 16  # Sixteen bins to an octave, from the bits of a float32.
_BINS_UNDER_OFFSET = 24 * 16
_MOST_STEPS = 100


@kernel
def summarise(distances: Floats, n_per_row: int, offset: float) -> Floats:
    """A few hundred (value, weight) pairs that stand for the first ``n_per_row`` of each row.

    Each narrow bin becomes two points with its mean and variance, so that the solver takes
    logarithms of hundreds of values instead of thousands, with an error of the third order.
    The bins reach from 2⁻²⁴ to 2⁶⁴ times the likely ``offset``.
    """
    moments = np.zeros((_N_BINS, 3))
    bits = distances.view(np.int32)
    first = (np.full(1, offset, np.float32).view(np.int32)[0] >> _BIN_SHIFT) - _BINS_UNDER_OFFSET
    for row in range(len(distances)):
        for index in range(n_per_row):
            place = min(max((bits[row, index] >> _BIN_SHIFT) - first, 0), _N_BINS - 1)
            value, at = np.float64(distances[row, index]), np.uint64(place)
            moments[at, 0] += 1
            moments[at, 1] += value
            moments[at, 2] += value * value
    points = np.empty((2 * _N_BINS, 2))
    n_points = 0
    for place in range(_N_BINS):
        count = moments[place, 0]
        if count > 0:
            mean = moments[place, 1] / count
            deviation = min(np.sqrt(max(moments[place, 2] / count - mean * mean, 0.0)), mean)
            weight = count / (2 * n_per_row * len(distances))
            points[n_points, 0], points[n_points + 1, 0] = mean - deviation, mean + deviation
            points[n_points, 1] = points[n_points + 1, 1] = weight
            n_points += 2
    return points[:n_points]


@kernel
def solve(
    points: Floats, n_dimensions: int, offset: float, least: float, most: float
) -> tuple[float, float]:
    """The best ν′ from ``least`` to ``most`` and its offset, by secant steps from ``offset``."""
    position, reach = math.log(offset), 0.05
    low, high = -np.inf, np.inf
    last_position = last_slope = np.nan
    for _ in range(_MOST_STEPS):
        dof = _level_dof(points, n_dimensions, math.exp(position))
        slope = 0.0 if least == most else _slope(points, n_dimensions, math.exp(position), dof)
        if (dof >= most and slope >= 0) or (dof <= least and slope <= 0):
            dof = min(max(dof, least), most)
            return dof, _offset_for(points, n_dimensions, math.exp(position), dof)
        low, high = (position, high) if slope > 0 else (low, position)
        step = -slope * (position - last_position) / (slope - last_slope)
        if not (low < position + step < high and abs(step) <= reach):
            step = (
                (low + high) / 2 - position if high - low < np.inf else math.copysign(reach, slope)
            )
        if abs(step) < 1e-4:
            break
        last_position, last_slope = position, slope
        position, reach = position + step, min(8 * reach, 2.0)
    return min(max(dof, least), most), math.exp(position)


@kernel
def mean_log_likelihood(points: Floats, n_dimensions: int, offset: float, dof: float) -> float:
    """Equation 9 for whitened samples."""
    constant = math.lgamma((dof + n_dimensions) / 2) - math.lgamma(dof / 2)
    constant -= n_dimensions / 2 * math.log(math.pi * offset)
    return constant - (dof + n_dimensions) / 2 * _mean_log(points, offset)


@kernel
def _level_dof(points: Floats, n_dimensions: int, offset: float) -> float:
    share = 0.0
    for index in range(len(points)):
        share += points[index, 1] * points[index, 0] / (offset + points[index, 0])
    return n_dimensions * (1 / share - 1)


@kernel
def _mean_log(points: Floats, offset: float) -> float:
    mean = 0.0
    for index in range(len(points)):
        mean += points[index, 1] * math.log(1 + points[index, 0] / offset)
    return mean


@kernel
def _slope(points: Floats, n_dimensions: int, offset: float, dof: float) -> float:
    """The likelihood's slope in ν′, scaled so that it stays nearly straight as ν′ grows."""
    rise = _digamma((dof + n_dimensions) / 2) - _digamma(dof / 2) - _mean_log(points, offset)
    return rise * dof * dof


@kernel
def _offset_for(points: Floats, n_dimensions: int, offset: float, dof: float) -> float:
    for _ in range(_MOST_STEPS):
        change = dof / _level_dof(points, n_dimensions, offset)
        offset *= change
        if not abs(change - 1) > 1e-5:
            break
    return offset


@kernel
def _digamma(x: float) -> float:
    """By recurrence up to 10, and the asymptotic series from there."""
    below = 0.0
    while x < 10:
        below, x = below + 1 / x, x + 1
    s = 1 / (x * x)
    return math.log(x) - 0.5 / x - s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s / 240))) - below
