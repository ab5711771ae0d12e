"""Fitting a zero-mean multivariate Student-t by maximum likelihood.

This reaches the optimum of the paper's EM in a few sweeps instead of dozens. Each sweep maximises
the marginal likelihood over ν′ and the scale directly, so EM's step is left with the shape alone,
and a window that follows another starts from that one's answer and its whitened samples.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cotside_kernels import cholesky
from cotside_kernels.arrays import Floats, Integers, aligned
from cotside_kernels.jit import kernel
from cotside_kernels.simd import ROW
from cotside_kernels.student_t import sweeps, tail
from cotside_kernels.student_t.tail import LEAST_DOF, MOST_DOF

TOLERANCE = 4e-3
_OVERSHOOT, _SMALL_STEP = 1.4, 0.5
_SHAPE_EFFECT = 0.05
_MOST_SWEEPS = 500
_LEAST_OFFSET = 1e-20  # Beyond this the distances would leave the range of float32.
_ALL = slice(None)


class StudentTOutcome(IntEnum):
    OK = 0
    GAUSSIAN = 1  # The likelihood still rises at the largest ν′ allowed.
    EXTREME = 2  # It still rises at the smallest.
    SINGULAR = 3  # There is no maximum: the samples, or too many of them, lie in a subspace.


class StudentTFit(NamedTuple):
    """``dof`` is the paper's ν′, and ``inv_nu`` its 1/ν. Both are NaN if the fit is singular."""

    inv_nu: float
    dof: float
    log_likelihood: float
    outcome: StudentTOutcome
    n_sweeps: int


class SlidingStudentT:
    """Fits windows of ``n_hops`` hops of ``hop`` samples. Fix ``dof`` at 1 for a Cauchy fit.

    ``tolerance`` is the estimated relative error in 1/ν at which a fit stops.
    """

    def __init__(
        self,
        n_dimensions: int,
        n_hops: int,
        hop: int,
        *,
        dof: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> None:
        self._shape, self._hop = (n_dimensions, n_hops * hop), hop
        self._bounds = (LEAST_DOF, MOST_DOF) if dof is None else (float(dof), float(dof))
        self._tolerance = tolerance
        n_tiles = -(-hop // ROW)
        self._tiles = aligned((n_hops, n_tiles, n_dimensions, ROW), np.float32)
        self._distances = aligned((n_hops, n_tiles * ROW), np.float32)
        self._whitener: Floats = np.eye(n_dimensions)
        self._offset = self._dof = math.nan
        self._oldest = 0

    def fit(
        self, window: Floats, rows: Integers | slice = _ALL, *, follows: bool = False
    ) -> StudentTFit:
        """Fit ``window[rows]``. If it ``follows`` the last by a hop, only that hop is read."""
        newest = window[rows, -self._hop :]
        if (len(newest), window.shape[1]) != self._shape:
            raise ValueError(f"expected shape {self._shape}, got {window[rows].shape}")
        if follows and self._dof > 0:
            self._add(newest)
            # With tails heavier than Cauchy's, a quiet past can hold the fit at a lesser maximum.
            if (fit := self._converge()).dof >= 1:
                return fit
        window = np.asarray(window[rows], dtype=np.float64)
        self._whitener = cholesky.whitener(_bounded_scatter(window))
        self._offset, self._oldest = 10.0, 0
        self._add(window)
        return self._converge()

    @property
    def scale_matrix(self) -> Floats:
        """The paper's Ψ′ of the last fit."""
        factor = np.linalg.inv(self._whitener)
        scale: Floats = self._offset / self._dof * factor @ factor.T
        return scale

    def _add(self, hops: Floats) -> None:
        with np.errstate(over="ignore"):
            hops = np.ascontiguousarray(hops, dtype=np.float32)
        self._oldest = _add(
            hops, self._hop, self._oldest, self._whitener, self._tiles, self._distances
        )

    def _converge(self) -> StudentTFit:
        self._dof, self._offset, log_likelihood, n_sweeps = _converge(
            self._tiles,
            self._distances,
            self._hop,
            self._whitener,
            self._offset,
            self._bounds,
            self._tolerance,
        )
        at_bound = {MOST_DOF: StudentTOutcome.GAUSSIAN, LEAST_DOF: StudentTOutcome.EXTREME}
        outcome = (
            at_bound.get(self._dof, StudentTOutcome.OK)
            if self._dof > 0
            else StudentTOutcome.SINGULAR
        )
        inv_nu = 1 / (self._dof + self._shape[0] - 1)  # Equation 6.
        return StudentTFit(inv_nu, self._dof, log_likelihood * self._shape[1], outcome, n_sweeps)


def _bounded_scatter(window: Floats) -> Floats:
    """A covariance in which no sample weighs much more than a typical one."""
    with np.errstate(all="ignore"):
        energy = np.einsum("dn,dn->n", window, window)
        typical = np.median(energy)
        return np.asarray((window * (typical / (typical + energy))) @ window.T / len(energy))


@kernel
def _add(
    hops: Floats, hop: int, oldest: int, whitener: Floats, tiles: Floats, distances: Floats
) -> int:
    """Whiten new hops into the places of the oldest, and return the place that is then oldest."""
    for start in range(0, hops.shape[1], hop):
        slot = tiles[oldest]
        for tile in range(len(slot)):
            for channel in range(len(hops)):
                samples = hops[channel, start + tile * ROW : start + hop][:ROW]
                for index in range(ROW):
                    slot[tile, channel, index] = samples[index] if index < len(samples) else 0
        sweeps.transform(slot, whitener, distances[oldest])
        oldest = (oldest + 1) % len(tiles)
    return oldest


@kernel
def _converge(
    hops: Floats,
    distances: Floats,
    hop: int,
    whitener: Floats,
    offset: float,
    bounds: tuple[float, float],
    tolerance: float,
) -> tuple[float, float, float, int]:
    """ν′, the offset, the mean log-likelihood and the number of sweeps."""
    n_dimensions = len(whitener)
    tiles = hops.reshape(-1, n_dimensions, ROW)
    nu = step_size = last_step_size = np.inf
    for n_sweeps in range(_MOST_SWEEPS):
        points = tail.summarise(distances, hop, offset)
        if not (0 < points[-1, 0] < np.inf and _LEAST_OFFSET < offset < 1 / _LEAST_OFFSET):
            break
        dof, offset = tail.solve(points, n_dimensions, offset, *bounds)
        change, nu = abs(1 - nu / (dof + n_dimensions - 1)), dof + n_dimensions - 1
        if _remaining(change, nu / n_dimensions, step_size, last_step_size) < tolerance:
            log_likelihood = tail.mean_log_likelihood(points, n_dimensions, offset, dof)
            return dof, offset, log_likelihood + np.log(np.diag(whitener)).sum(), n_sweeps
        shape = sweeps.scatter(tiles, distances, offset)
        shape *= n_dimensions / np.trace(shape)
        if n_sweeps and _distance_from_identity(shape) < _SMALL_STEP:
            # What is left after the first step shrinks slowly, so a longer step saves sweeps.
            shape = _OVERSHOOT * shape + (1 - _OVERSHOOT) * np.eye(n_dimensions)
        step = cholesky.whitener(shape)
        last_step_size, step_size = step_size, _distance_from_identity(step)
        if not step_size < np.inf:
            break
        sweeps.transform(tiles, step, distances)
        sweeps.premultiply(step, whitener)
    return np.nan, np.nan, np.nan, n_sweeps


@kernel
def _remaining(change: float, nu_over_d: float, step_size: float, last_step_size: float) -> float:
    """The relative error left in 1/ν if the steps go on shrinking as they did, or by half at best.

    1/ν can stand still for a sweep while the shape moves, so the step's size counts too, and the
    more so the smaller 1/ν is. The constants were set on real windows.
    """
    rate = min(max(step_size / last_step_size, 0.5), 0.95) if last_step_size < np.inf else 0.6
    return max(change, _SHAPE_EFFECT * step_size * nu_over_d) * rate / (1 - rate)


@kernel
def _distance_from_identity(lower: Floats) -> float:
    squares = 0.0
    for i in range(len(lower)):
        for j in range(i + 1):
            squares += (lower[i, j] - (i == j)) ** 2
    return math.sqrt(squares)
