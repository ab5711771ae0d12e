"""The likelihood, its gradient and the prediction, for the covariance of equation 12.

That covariance is written θ0 (R + g I) with g = θη / θ0. The best θ0 then has a closed form, so a
fit searches only ``point``: ln θ1 … ln θd, and ln g.
"""

from typing import NamedTuple

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.gp.sweep import row_start, sweep
from cotside_kernels.jit import kernel
from cotside_kernels.simd import LANES, broadcast, load, multiply_add, store
from cotside_kernels.sums import dot

_FARTHEST = 40.0  # Beyond this exponent a correlation is under the rounding error of 1.


class Problem(NamedTuple):
    """A window in its delay embedding, and room to work. All vectors but the last are trained on.

    Row l of ``distances`` is the packed matrix of squared differences in input l.
    """

    window: Floats
    distances: Floats
    correlations: Floats
    matrix: Floats
    scratch: Floats


@kernel
def embed(window: Floats, order: int) -> Problem:
    n_trained = len(window) - order - 1
    size = (n_trained + LANES) // LANES * LANES
    distances = np.zeros((order, row_start(size)))
    for lag in range(order):
        for i in range(n_trained):
            row = distances[lag, row_start(i) :]
            for j in range(i):
                row[j] = (window[i + lag] - window[j + lag]) ** 2
    packed = np.zeros((2, row_start(size)))
    return Problem(window, distances, packed[0], packed[1], np.zeros((3, LANES, size)))


@kernel
def likelihood(
    problem: Problem, point: Floats, scale: float, gradient: Floats
) -> tuple[float, float]:
    """The log likelihood and θ0, which is ``scale`` or, if that is NaN, the likeliest.

    ``gradient`` receives the derivatives along ``point``, then the one along ln θ0.
    """
    order, matrix = len(problem.distances), problem.matrix
    n_trained = len(problem.window) - order - 1
    log_determinant = _solve(problem, point, problem.window[order:-1])
    alpha = matrix[row_start(n_trained) :]
    misfit = -alpha[n_trained]
    scale = misfit / n_trained if np.isnan(scale) else scale
    trace = 0.0
    for i in range(n_trained):  # The lower triangle becomes (ααᵀ / θ0 − A⁻¹) ∘ R.
        start, factor = row_start(i), alpha[i] / scale
        trace += factor * alpha[i] + matrix[start + i]
        for j in range(0, i + 1, LANES):
            weights = multiply_add(broadcast(factor), load(alpha, j), load(matrix, start + j))
            store(matrix, start + j, weights * load(problem.correlations, start + j))
    for lag in range(order):
        gradient[lag] = -0.5 * np.exp(point[lag]) * dot(problem.distances[lag], matrix)
    gradient[order] = 0.5 * np.exp(point[order]) * trace
    gradient[order + 1] = 0.5 * (misfit / scale - n_trained)
    return -0.5 * (misfit / scale + log_determinant + n_trained * np.log(2 * np.pi * scale)), scale


@kernel
def predict(problem: Problem, point: Floats, scale: float) -> tuple[float, float]:
    """The mean and variance of the window's last sample: equations 10 and 11."""
    window, order = problem.window, len(problem.distances)
    n_trained = len(window) - order - 1
    covariances = np.zeros(n_trained)
    for lag in range(order):
        weight = 0.5 * np.exp(point[lag])
        for i in range(n_trained):
            covariances[i] += weight * (window[i + lag] - window[n_trained + lag]) ** 2
    _decay(covariances)
    _solve(problem, point, covariances)
    weights = problem.matrix[row_start(n_trained) :]
    variance = scale * (1 + weights[n_trained] + np.exp(point[order]))
    return dot(window[order:-1], weights), variance


@kernel
def _solve(problem: Problem, point: Floats, border: Floats) -> float:
    """Sweep A = R + g I with ``border`` as a further row, and return ln |A|."""
    correlations, matrix, n_trained = problem.correlations, problem.matrix, len(border)
    correlations[:] = 0.0
    for lag in range(len(problem.distances)):
        weight, distances = 0.5 * np.exp(point[lag]), problem.distances[lag]
        for index in range(len(correlations)):
            correlations[index] += weight * distances[index]
    _decay(correlations)
    last, noise = row_start(n_trained), np.exp(point[-1])
    for index in range(0, last, LANES):
        store(matrix, index, load(correlations, index))
    matrix[last:] = 0.0
    for i in range(n_trained):
        matrix[row_start(i) + i] += noise
        matrix[last + i] = border[i]
    return sweep(matrix, n_trained, problem.scratch)


@kernel
def _decay(values: Floats) -> None:
    """x becomes exp(−x), within 1e-14. Unlike the library's, this loop is vectorised."""
    for index in range(len(values)):
        x = min(values[index], _FARTHEST) * (1 / 128)
        square = x * x  # Padé's approximant of degree 5, then squared seven times.
        even = 1 + square * (1 / 9 + square * (1 / 1008))
        odd = x * (1 / 2 + square * (1 / 72 + square * (1 / 30240)))
        value = (even - odd) / (even + odd)
        for _ in range(7):
            value *= value
        values[index] = value
