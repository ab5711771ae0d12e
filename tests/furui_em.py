"""The EM of Furui et al. (2021), section II-B, step by step in NumPy."""

import numpy as np
from scipy import optimize, special


def log_likelihood(distances, log_determinant, dof, n_dimensions):
    """Equation 9."""
    constant = special.gammaln((dof + n_dimensions) / 2) - special.gammaln(dof / 2)
    constant -= log_determinant / 2 + n_dimensions / 2 * np.log(np.pi * dof)
    return np.sum(constant - (dof + n_dimensions) / 2 * np.log1p(distances / dof))


def em_steps(x, most_dof=1e4, start=None):
    """Endless (1/ν, log-likelihood, Ψ′) for ``(n_dimensions, n_times)``, from the covariance."""
    n_dimensions, n_times = x.shape
    scale, dof = x @ x.T / n_times if start is None else start, 10.0
    while True:
        distances = np.einsum("dn,dn->n", np.linalg.inv(scale) @ x, x)  # 10
        likelihood = log_likelihood(distances, np.linalg.slogdet(scale)[1], dof, n_dimensions)
        yield 1 / (dof + n_dimensions - 1), likelihood, scale  # 6
        half = (dof + n_dimensions) / 2
        weights = (dof + n_dimensions) / (dof + distances)  # 13
        log_tau = -np.log(weights) + np.log(half) - special.digamma(half)  # 14
        scale = (x * weights) @ x.T / n_times  # 15
        dof = _best_dof(np.mean(log_tau + weights), most_dof)  # 16


def _best_dof(mean, most):
    def slope(dof):
        return np.log(dof / 2) + 1 - special.digamma(dof / 2) - mean

    return optimize.bisect(slope, 1e-2, most, rtol=1e-9) if slope(most) < 0 else most


def plain_em(x, tolerance=1e-10, **settings):
    """Run until the log-likelihood of a sample gains less than ``tolerance``."""
    last = -np.inf
    for step in em_steps(x, **settings):
        if step[1] - last < tolerance * x.shape[1]:
            return step
        last = step[1]
    raise AssertionError
