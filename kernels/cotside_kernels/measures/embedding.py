"""What the products of a signal with its own past give: singular values and linear prediction."""

from collections.abc import Sequence

import numpy as np

from cotside_kernels.arrays import Floats, Integers
from cotside_kernels.jit import kernel
from cotside_kernels.measures import as_rows
from cotside_kernels.sums import dot

_RIDGE = 1e-12  # A pure tone leaves the higher orders of a model undetermined.


def singular_values(signals: Floats, dimension: int) -> Floats:
    """Of each delay embedding with a delay of one sample, largest first."""
    signals = as_rows(signals, 2 * dimension)
    grams = np.empty((len(signals), dimension, dimension))
    _grams(signals, grams)
    is_finite = np.isfinite(grams[:, 0, 0] + grams[:, -1, -1])
    grams[~is_finite] = 0.0
    values = np.sqrt(np.linalg.eigvalsh(grams)[:, ::-1].clip(min=0))
    return np.where(is_finite[:, np.newaxis], values, np.nan)


def prediction_errors(signals: Floats, orders: Sequence[int]) -> Floats:
    """How badly an autoregressive model of each signal's first half predicts its second half.

    The model minimises the forward and backward errors together (modified covariance). The result,
    ``(n_signals, n_orders)``, is ‖ŷ − y‖ / ‖y − ȳ‖ of equation 17 in Faul et al. (2007).
    """
    if min(orders) < 1:
        raise ValueError("an autoregressive model needs an order of at least 1")
    signals = as_rows(signals, 4 * (max(orders) + 1))
    out = np.empty((len(signals), len(orders)))
    _prediction_errors(signals - signals.mean(axis=1, keepdims=True), np.array(orders), out)
    return out


@kernel
def _grams(signals: Floats, out: Floats) -> None:
    size = out.shape[1]
    totals = np.empty(size)
    for row in range(len(signals)):
        _lag_totals(signals[row], totals)
        _gram(signals[row], totals, size, out[row])


@kernel
def _lag_totals(signal: Floats, totals: Floats) -> None:
    for lag in range(len(totals)):
        totals[lag] = dot(signal[lag:], signal)


@kernel
def _gram(x: Floats, totals: Floats, size: int, out: Floats) -> None:
    """XᵀX of the embedding X. Each entry is a total at its lag, less a few terms at the ends."""
    n_vectors = len(x) - size + 1
    for lag in range(size):
        value = totals[lag]
        for time in range(n_vectors, len(x) - lag):
            value -= x[time] * x[time + lag]
        out[0, lag] = out[lag, 0] = value
        for i in range(size - lag - 1):
            value += x[n_vectors + i] * x[n_vectors + i + lag] - x[i] * x[i + lag]
            out[i + 1, i + 1 + lag] = out[i + 1 + lag, i + 1] = value


@kernel
def _prediction_errors(signals: Floats, orders: Integers, out: Floats) -> None:
    most, half = orders.max() + 1, signals.shape[1] // 2
    gram, system = np.empty((most, most)), np.empty((most, most))
    trained_totals, tested_totals, taps = np.empty(most), np.empty(most), np.empty(most)
    for row in range(len(signals)):
        trained, tested = signals[row, :half], signals[row, half:]
        _lag_totals(trained, trained_totals)
        _lag_totals(tested, tested_totals)
        whole_sum = tested.sum()
        for column, order in enumerate(orders):
            _gram(trained, trained_totals, order + 1, gram)
            for i in range(order):
                for j in range(order + 1):
                    system[i, j] = gram[i, j] + gram[order - i, order - j]
            solve_upper(system, order, taps)
            taps[order] = -1.0
            _gram(tested, tested_totals, order + 1, gram)
            error, predicted_sum = 0.0, whole_sum
            for i in range(order + 1):
                predicted_sum -= tested[i] if i < order else 0.0
                for j in range(order + 1):
                    error += taps[i] * gram[i, j] * taps[j]
            spread = gram[order, order] - predicted_sum**2 / (len(tested) - order)
            out[row, column] = np.sqrt(abs(error) / spread)


@kernel
def solve_upper(system: Floats, size: int, solution: Floats) -> None:
    """Solve normal equations from their upper triangle, whose next column is the target."""
    for k in range(size):
        system[k, k] *= 1 + _RIDGE
    for k in range(size):
        inverse = 1 / system[k, k]
        for i in range(k + 1, size):
            factor = system[k, i] * inverse
            for j in range(i, size + 1):
                system[i, j] -= factor * system[k, j]
    for i in range(size - 1, -1, -1):
        rest = system[i, size]
        for j in range(i + 1, size):
            rest -= system[i, j] * solution[j]
        solution[i] = rest / system[i, i]
