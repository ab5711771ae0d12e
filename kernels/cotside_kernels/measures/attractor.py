"""The geometry of a delay embedding with a delay of one sample."""

import numpy as np

from cotside_kernels.arrays import Floats, Integers
from cotside_kernels.jit import kernel
from cotside_kernels.measures import as_rows
from cotside_kernels.measures.embedding import solve_upper

_FALSE_STRETCH, _FALSE_SIZE = 15.0, 2.0


def false_neighbours(signals: Floats, n_dimensions: int) -> Floats:
    """The share of false nearest neighbours in dimensions 1 to ``n_dimensions``.

    By Kennel et al. (1992), Phys Rev A 45:3403, a neighbour is false if one more dimension moves it
    15 times its distance away, or to two standard deviations of the signal.
    """
    signals = as_rows(signals, 8 * (n_dimensions + 1))
    out = np.empty((len(signals), n_dimensions))
    _false_neighbours(signals, signals.std(axis=1), out)
    return out


def kaplan_yorke(signals: Floats, dimension: int) -> Floats:
    """The number of Lyapunov exponents, largest first and interpolated, that sum to zero."""
    exponents = lyapunov_exponents(signals, dimension)
    sums = np.cumsum(exponents, axis=1)
    n_whole = np.sum(sums >= 0, axis=1, keepdims=True)
    before = np.take_along_axis(np.pad(sums, ((0, 0), (1, 0))), n_whole, axis=1)
    after = np.take_along_axis(
        np.pad(exponents, ((0, 0), (0, 1)), constant_values=-np.inf), n_whole, 1
    )
    return np.where(np.isfinite(sums[:, -1]), (n_whole - before / after)[:, 0], np.nan)


def lyapunov_exponents(signals: Floats, dimension: int) -> Floats:
    """For each sample, largest first, by Eckmann et al. (1986), Phys Rev A 34:4971.

    A linear map is fitted to the 3 × ``dimension`` neighbours of each point, and a frame is carried
    along the orbit by those maps.
    """
    signals = as_rows(signals, 8 * (dimension + 1))
    out = np.zeros((len(signals), dimension))
    _lyapunov(signals, out)
    return -np.sort(-out, axis=1)


@kernel
def _add_squares(x: Floats, point: int, lag: int, distances: Floats) -> None:
    others, own = x[lag:], x[point + lag]
    for other in range(len(distances)):
        distances[other] += (others[other] - own) ** 2


@kernel
def _start_distances(point: int, n_excluded: int, distances: Floats) -> None:
    """Points next in time are near because the signal is smooth, and are no neighbours."""
    distances[:] = 0.0
    distances[max(point - n_excluded, 0) : point + n_excluded + 1] = np.inf


@kernel
def _nearest(distances: Floats, chosen: Integers, values: Floats) -> None:
    chosen[:], values[:] = 0, np.inf
    last = len(chosen) - 1
    for other in range(len(distances)):
        if distances[other] < values[last]:
            place = last
            while place and values[place - 1] > distances[other]:
                chosen[place], values[place] = chosen[place - 1], values[place - 1]
                place -= 1
            chosen[place], values[place] = other, distances[other]


@kernel
def _false_neighbours(signals: Floats, spreads: Floats, out: Floats) -> None:
    n_dimensions = out.shape[1]
    distances = np.empty(signals.shape[1] - n_dimensions)
    chosen, squared = np.zeros(1, np.intp), np.empty(1)
    for row in range(len(signals)):
        x = signals[row]
        out[row] = 0.0 if spreads[row] > 0 else np.nan
        for point in range(len(distances)):
            _start_distances(point, n_dimensions, distances)
            for lag in range(n_dimensions):
                _add_squares(x, point, lag, distances)
                _nearest(distances, chosen, squared)
                added = (x[point + lag + 1] - x[chosen[0] + lag + 1]) ** 2
                is_stretched = added > _FALSE_STRETCH**2 * squared[0]
                is_far = added + squared[0] > (_FALSE_SIZE * spreads[row]) ** 2
                out[row, lag] += (is_stretched or is_far) / len(distances)


@kernel
def _lyapunov(signals: Floats, out: Floats) -> None:
    size = out.shape[1]
    distances = np.empty(signals.shape[1] - size)
    chosen, squared = np.zeros(3 * size, np.intp), np.empty(3 * size)
    system, slopes = np.empty((size, size + 1)), np.empty(size)
    for row in range(len(signals)):
        x, frame = signals[row], np.eye(size)
        for point in range(len(distances)):
            _start_distances(point, size, distances)
            for lag in range(size):
                _add_squares(x, point, lag, distances)
            _nearest(distances, chosen, squared)
            _local_map(x, point, chosen, system, slopes)
            _carry(frame, slopes, out[row])
        for k in range(size):
            out[row, k] /= len(distances)


@kernel
def _local_map(x: Floats, point: int, chosen: Integers, system: Floats, slopes: Floats) -> None:
    """Least squares of the neighbours' next sample on their offsets from the point."""
    size = len(slopes)
    system[:] = 0.0
    for other in chosen:
        for i in range(size):
            offset = x[other + i] - x[point + i]
            for j in range(i, size + 1):
                system[i, j] += offset * (x[other + j] - x[point + j])
    solve_upper(system, size, slopes)


@kernel
def _carry(frame: Floats, slopes: Floats, growth: Floats) -> None:
    """Map each row of the frame, make the rows orthonormal again, and add how much each grew."""
    size = len(slopes)
    for k in range(size):
        newest = 0.0
        for i in range(size):
            newest += slopes[i] * frame[k, i]
        for i in range(size):
            frame[k, i] = frame[k, i + 1] if i + 1 < size else newest
        for earlier in range(k + 1):
            overlap = 0.0
            for i in range(size):
                overlap += frame[k, i] * frame[earlier, i]
            for i in range(size):
                if earlier < k:
                    frame[k, i] -= overlap * frame[earlier, i]
                else:
                    frame[k, i] /= np.sqrt(overlap)
        growth[k] += 0.5 * np.log(overlap)
