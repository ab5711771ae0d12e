"""The multi-output spectral mixture of Parra and Tobar (2017), for each channel pair and lag.

With S = (2π bandwidth)² and u = τ + delay_i − delay_j, each component adds

    a_i a_j (S_ij² / S_i S_j)^¼ exp(−π² (μ_i − μ_j)² / (S_i + S_j))
        × exp(−S_ij u² / 2) cos(2π (μ_ij u + phase_i − phase_j)),

where S_ij = 2 S_i S_j / (S_i + S_j) and μ_ij = (S_i μ_j + S_j μ_i) / (S_i + S_j). Equation 1 of
Caro et al. lacks the exponent's minus sign and the second factor.
"""

from typing import NamedTuple

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel

_FARTHEST = 40.0  # Beyond this exponent a term is under the rounding error of the first.


class Mixture(NamedTuple):
    """Each is ``(n_components, n_channels)``, but ``noise``, a variance for each channel.

    ``amplitude`` is a component's standard deviation, and ``phase`` is in cycles.
    """

    amplitude: Floats
    frequency_hz: Floats
    bandwidth_hz: Floats
    delay_s: Floats
    phase: Floats
    noise: Floats

    def scaled(self, factors: Floats) -> "Mixture":
        """For channels that are multiplied by ``factors``."""
        return self._replace(amplitude=self.amplitude * factors, noise=self.noise * factors**2)

    def canonical(self) -> "Mixture":
        """The same covariance, with all that the data cannot decide fixed by rule.

        Amplitudes are positive. In each component, the mean delay and the circular mean phase,
        weighted by power, are zero. Components rise in frequency, weighted alike.
        """
        power = self.amplitude**2 + 1e-300
        shares = power / power.sum(axis=1, keepdims=True)
        turns = np.exp(2j * np.pi * self.phase) * np.where(self.amplitude < 0, -1, 1)
        phase = np.angle(turns * np.sum(shares * turns, axis=1, keepdims=True).conj()) / (2 * np.pi)
        delay_s = self.delay_s - np.sum(shares * self.delay_s, axis=1, keepdims=True)
        order = np.argsort(np.sum(shares * self.frequency_hz, axis=1), kind="stable")
        each = np.abs(self.amplitude), self.frequency_hz, self.bandwidth_hz, delay_s, phase
        return Mixture._make([*(values[order] for values in each), self.noise])


def covariances(mixture: Mixture, n_times: int, sfreq: float) -> Floats:
    """``[lag, i, j]`` is the covariance of channel i with channel j ``lag`` samples earlier."""
    n_channels = len(mixture.noise)
    table = np.zeros((n_channels, n_channels, n_times))
    _tabulate(np.array(mixture[:-1], np.float64), 1 / sfreq, table)
    table[range(n_channels), range(n_channels), 0] += mixture.noise
    return np.ascontiguousarray(table.transpose(2, 0, 1))


def chain(mixture: Mixture, slopes: Floats, sfreq: float) -> Mixture:
    """From derivatives along each entry of ``covariances`` to those along each parameter."""
    values = np.array(mixture[:-1], np.float64)
    out = np.zeros_like(values)
    _chain(values, 1 / sfreq, np.ascontiguousarray(slopes.transpose(1, 2, 0)), out)
    return Mixture._make([*out, slopes[0].diagonal()])


@kernel
def _pair(values: Floats, q: int, i: int, j: int) -> tuple[float, float, float, float, float]:
    """The magnitude less its two amplitudes, μ_ij, S_ij, and the differences of delay and phase."""
    s_i, s_j = (2 * np.pi * values[2, q, i]) ** 2, (2 * np.pi * values[2, q, j]) ** 2
    mu_i, mu_j, both = values[1, q, i], values[1, q, j], s_i + s_j
    s = 2 * s_i * s_j / both
    overlap = np.sqrt(s / np.sqrt(s_i * s_j)) * np.exp(-((np.pi * (mu_i - mu_j)) ** 2) / both)
    delay, phase = values[3, q, i] - values[3, q, j], values[4, q, i] - values[4, q, j]
    return overlap, (s_i * mu_j + s_j * mu_i) / both, s, delay, phase


@kernel
def _reach(s: float, delay: float, step: float, n_times: int) -> tuple[int, int]:
    """The first and the stop of the lags at which a pair's envelope is not negligible."""
    half = np.sqrt(2 * _FARTHEST / s)
    first, last = (-half - delay) / step, (half - delay) / step
    return int(min(max(first, 0.0), n_times)), int(min(max(last + 1, 0.0), n_times))


@kernel
def _wave(mu: float, s: float, u: float, phase: float, step: float) -> tuple[complex, complex]:
    """Envelope times rotation at ``u``, and its ratio to the next lag's, which falls steadily."""
    value = np.exp(complex(-0.5 * s * u * u, 2 * np.pi * (mu * u + phase)))
    return value, np.exp(complex(-s * step * (u + step / 2), 2 * np.pi * mu * step))


@kernel
def _tabulate(values: Floats, step: float, table: Floats) -> None:
    for q in range(values.shape[1]):
        for i in range(len(table)):
            for j in range(len(table)):
                overlap, mu, s, delay, phase = _pair(values, q, i, j)
                first, stop = _reach(s, delay, step, table.shape[2])
                wave, ratio = _wave(mu, s, first * step + delay, phase, step)
                magnitude, fall = values[0, q, i] * values[0, q, j] * overlap, np.exp(-s * step**2)
                for lag in range(first, stop):
                    table[i, j, lag] += magnitude * wave.real
                    wave, ratio = wave * ratio, ratio * fall


@kernel
def _chain(values: Floats, step: float, slopes: Floats, out: Floats) -> None:
    for q in range(values.shape[1]):
        for i in range(len(slopes)):
            for j in range(len(slopes)):
                overlap, mu, s, delay, phase = _pair(values, q, i, j)
                first, stop = _reach(s, delay, step, slopes.shape[2])
                wave, ratio = _wave(mu, s, first * step + delay, phase, step)
                plain, by_u, by_square, fall = 0j, 0j, 0.0, np.exp(-s * step**2)
                for lag in range(first, stop):
                    term, u = slopes[i, j, lag] * wave, lag * step + delay
                    plain, by_u, by_square = (
                        plain + term,
                        by_u + term * u,
                        by_square + term.real * u * u,
                    )
                    wave, ratio = wave * ratio, ratio * fall
                magnitude = values[0, q, i] * values[0, q, j] * overlap
                by_log_magnitude, by_log_s = (
                    magnitude * plain.real,
                    -0.5 * magnitude * s * by_square,
                )
                by_mu, by_phase = (
                    -2 * np.pi * magnitude * by_u.imag,
                    -2 * np.pi * magnitude * plain.imag,
                )
                for own, other, sign in ((i, j, 1), (j, i, -1)):
                    width = values[2, q, own]
                    squares = width**2 + values[2, q, other] ** 2
                    share, gap = width**2 / squares, values[1, q, own] - values[1, q, other]
                    by_log_own_s = (
                        by_log_magnitude * (0.25 - share / 2 + gap**2 * share / (4 * squares))
                        + by_log_s * (1 - share)
                        + by_mu * share * (values[1, q, other] - mu)
                    )
                    out[0, q, own] += values[0, q, other] * overlap * plain.real
                    out[1, q, own] += by_mu * (1 - share) - by_log_magnitude * gap / (2 * squares)
                    out[2, q, own] += 2 * by_log_own_s / width
                    out[3, q, own] += sign * (mu * by_phase - magnitude * s * by_u.real)
                    out[4, q, own] += sign * by_phase
