"""The exact likelihood of the observed samples, its gradient, and the missing samples' posterior.

All three come from the inverse P of the whole grid's covariance. With m the missing samples, their
posterior covariance is P_mm⁻¹, and the observed ones' determinant is the whole grid's times |P_mm|.
"""

import numpy as np
from scipy.linalg import lapack

from cotside_kernels.arrays import Floats
from cotside_kernels.mosm.covariance import Mixture, chain, covariances
from cotside_kernels.mosm.toeplitz import Precision

_JITTERS = (0.0, 1e-8, 1e-6, 1e-4, 1e-2)  # Shares of each channel's variance.


class NoFitError(ArithmeticError):
    """No covariance could be factored, even with jitter."""


class Posterior:
    """Of ``(n_segments, n_channels, n_times)``: independent segments with NaN in the same places.

    If the covariance cannot be factored, noise is added until it can; ``jitter`` says how much.

    Attributes:
        mean: The segments, with their missing samples filled in.
        variance: Of each sample, noise included, as ``(n_channels, n_times)``; 0 if observed.
        log_likelihood: Of all observed samples.
    """

    def __init__(
        self, segments: Floats, mixture: Mixture, sfreq: float, *, independent: bool = False
    ) -> None:
        self._mixture, self._sfreq = mixture, sfreq
        samples = segments.transpose(2, 1, 0)
        self._missing = np.isnan(samples[..., 0])
        if np.any(np.isfinite(samples) == self._missing[..., np.newaxis]):
            raise ValueError("all segments must be finite, but for NaN in the same places")
        if not all(np.isfinite(values).all() for values in mixture):
            raise NoFitError("a parameter of the covariance is not finite")
        self._linked = np.eye(len(mixture.noise)) if independent else 1.0
        table = covariances(mixture, len(samples), sfreq) * self._linked
        for self.jitter in _JITTERS:
            jittered = table.copy()
            jittered[0] += self.jitter * np.diag(table[0].diagonal())
            try:
                self._solve(np.nan_to_num(samples), jittered)
                return
            except np.linalg.LinAlgError:
                continue
        raise NoFitError("the covariance is not positive definite, even with 1% of added noise")

    def gradient(self) -> Mixture:
        """Of the log likelihood, along each parameter."""
        slopes = self._precision.lag_sums(self._missing, self._spread, self._alphas)
        slopes[0] /= 2  # Every other block also stands above the diagonal.
        return chain(self._mixture, slopes * (self._linked * len(self.mean)), self._sfreq)

    def _solve(self, samples: Floats, table: Floats) -> None:
        precision, missing = Precision(table), self._missing
        log_determinant, spread = precision.log_determinant, np.empty((0, 0))
        if missing.any():
            factor, failure = lapack.dpotrf(precision.among(missing).T, overwrite_a=True)
            if failure:
                raise np.linalg.LinAlgError("the missing samples have no posterior")
            log_determinant += 2 * np.log(factor.diagonal()).sum()
            upper = lapack.dpotri(factor, overwrite_c=True)[0]
            spread = np.ascontiguousarray(upper + upper.T - np.diag(upper.diagonal()))
            samples[missing] = -spread @ precision.times(samples)[missing]
        self._precision, self._spread, self._alphas = precision, spread, precision.times(samples)
        constant = log_determinant + np.sum(~missing) * np.log(2 * np.pi)
        misfit = np.sum(samples * self._alphas)
        self.log_likelihood = float(-0.5 * (misfit + samples.shape[2] * constant))
        if not (np.isfinite(self.log_likelihood) and misfit >= 0):
            raise np.linalg.LinAlgError("rounding has spoiled the solution")
        variance = np.zeros(missing.shape)
        variance[missing] = spread.diagonal()
        self.mean: Floats = samples.transpose(2, 1, 0)
        self.variance: Floats = variance.T
