"""The multi-output spectral mixture as one dense matrix, written from its formula."""

import numpy as np

from cotside_kernels.mosm.covariance import Mixture


def random_mixture(n_components, n_channels, seed=0):
    rng, shape = np.random.default_rng(seed), (n_components, n_channels)
    return Mixture(
        rng.normal(size=shape),
        rng.uniform(1, 4, shape) + 6 * np.arange(n_components)[:, np.newaxis],
        rng.uniform(0.7, 4, shape),
        rng.normal(0, 0.05, shape),
        rng.uniform(-0.5, 0.5, shape),
        rng.uniform(0.02, 0.2, n_channels),
    )


def dense(mixture, n_times, sfreq):
    """Channel after channel, with the weights w and the variances S of Parra and Tobar."""
    lags = np.subtract.outer(np.arange(n_times), np.arange(n_times)) / sfreq
    variances, channels = (2 * np.pi * mixture.bandwidth_hz) ** 2, range(len(mixture.noise))
    weights = mixture.amplitude / (2 * np.pi * variances) ** 0.25

    def block(i, j):
        total = np.eye(n_times) * mixture.noise[i] * (i == j)
        for w, mu, s, d, p in zip(weights, mixture[1], variances, *mixture[3:5], strict=True):
            both, u = s[i] + s[j], lags + d[i] - d[j]
            s_ij, mu_ij = 2 * s[i] * s[j] / both, (s[i] * mu[j] + s[j] * mu[i]) / both
            magnitude = w[i] * w[j] * np.exp(-(np.pi**2) * (mu[i] - mu[j]) ** 2 / both)
            wave = np.exp(-s_ij * u**2 / 2) * np.cos(2 * np.pi * (mu_ij * u + p[i] - p[j]))
            total = total + magnitude * np.sqrt(2 * np.pi * s_ij) * wave
        return total

    return np.block([[block(i, j) for j in channels] for i in channels])


def draw(mixture, n_segments, n_times, sfreq, seed=0):
    factor = np.linalg.cholesky(dense(mixture, n_times, sfreq))
    noise = np.random.default_rng(seed).normal(size=(n_segments, len(factor)))
    return (noise @ factor.T).reshape(n_segments, -1, n_times)
