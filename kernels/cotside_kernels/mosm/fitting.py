"""Maximum likelihood by Adam, for MOSM and for its special cases (Caro et al., Table 2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.mosm.covariance import Mixture
from cotside_kernels.mosm.first_guess import spectral_start
from cotside_kernels.mosm.posterior import NoFitError, Posterior

N_COMPONENTS = 4
_RATE, _MOMENTUM, _MEMORY, _NEGLIGIBLE_SLOPE = 0.15, 0.9, 0.9, 1e-3
_LEAST_NOISE, _LEAST_BANDWIDTH_HZ = 1e-4, 0.01


class Ties(NamedTuple):
    """How a kernel restricts MOSM."""

    shares_spectrum: bool = False
    has_delays: bool = False
    has_phases: bool = False
    is_independent: bool = False


KERNELS = {
    "mosm": Ties(has_delays=True, has_phases=True),
    "csm": Ties(shares_spectrum=True, has_phases=True),
    "sm-lmc": Ties(shares_spectrum=True),
    "sm-igp": Ties(is_independent=True),
}


@dataclass(frozen=True, eq=False)
class MosmFit:
    """In the signal's units. ``evidence`` is the log likelihood for each observed sample."""

    mixture: Mixture
    sfreq: float
    is_independent: bool
    evidence: float

    def posterior(self, segments: Floats) -> Posterior:
        return Posterior(segments, self.mixture, self.sfreq, independent=self.is_independent)

    def fill(self, segment: Floats) -> tuple[Floats, Floats]:
        """The posterior mean and variance of ``(n_channels, n_times)``, whose gaps are NaN."""
        found = self.posterior(segment[np.newaxis])
        return found.mean[0], found.variance


def fit(
    segments: Floats,
    sfreq: float,
    n_steps: int,
    kernel: str = "mosm",
    n_components: int = N_COMPONENTS,
) -> MosmFit:
    """The likeliest mixture met in ``n_steps``, for ``(n_segments, n_channels, n_times)``.

    The process has a mean of zero, so the signal must have passed a high-pass filter.
    """
    segments = segments.astype(np.float64)
    if not segments.size or not np.isfinite(segments).any(axis=(0, 2)).all():
        raise NoFitError("a channel has no sample to learn from")
    spread = np.sqrt(np.nanmean(segments**2, axis=(0, 2)))
    if not np.all(spread > 0):
        raise NoFitError("a channel is flat")
    standard, ties = segments / spread[:, np.newaxis], KERNELS[kernel]
    start = _tied(spectral_start(standard, sfreq, n_components), ties)
    value, mixture = max(_ascend(standard, sfreq, start, ties, n_steps), key=lambda step: step[0])
    counts = np.isfinite(segments).sum(axis=(0, 2))
    evidence = float((value - counts @ np.log(spread)) / counts.sum())
    return MosmFit(mixture.scaled(spread).canonical(), sfreq, ties.is_independent, evidence)


def _ascend(
    segments: Floats, sfreq: float, start: Mixture, ties: Ties, n_steps: int
) -> Iterator[tuple[float, Mixture]]:
    """Each step's log likelihood and mixture, until one cannot be factored.

    Adam moves every coordinate about as far, so each is measured in a unit that matters about as
    much: bandwidth and noise in logarithms, and frequency and delay by the component's bandwidth.
    """
    size, width_hz = np.sqrt(_shared(start.amplitude**2)), _shared(start.bandwidth_hz)
    period_s, ones = 1 / (width_hz + _shared(start.frequency_hz)), np.ones_like(size)
    units = _flat([size, width_hz, ones, 0.1 * period_s, 0.1 * ones, 2 * ones[0]])
    mixture, momentum, memory = start, np.zeros_like(units), np.zeros_like(units)
    for step in range(1, n_steps + 1):
        try:
            posterior = Posterior(segments, mixture, sfreq, independent=ties.is_independent)
        except NoFitError:
            if step == 1:
                raise
            return
        yield posterior.log_likelihood, mixture
        slopes = _along_coordinates(posterior.gradient(), mixture, ties) * units
        momentum += (1 - _MOMENTUM) * (slopes - momentum)
        memory += (1 - _MEMORY) * (slopes**2 - memory)
        rate = _RATE * (1 + np.cos(np.pi * step / (n_steps + 1))) / 2
        pace = np.sqrt(memory / (1 - _MEMORY**step)) + _NEGLIGIBLE_SLOPE
        mixture = _moved(mixture, rate * units * momentum / (1 - _MOMENTUM**step) / pace, sfreq)


def _flat(parts: list[Floats]) -> Floats:
    return np.concatenate([np.ravel(part) for part in parts])


def _shared(values: Floats) -> Floats:
    return np.repeat(values.mean(axis=1, keepdims=True), values.shape[1], axis=1)


def _tied(mixture: Mixture, ties: Ties) -> Mixture:
    """A channel that cannot have a phase can still have a sign."""
    if ties.shares_spectrum:
        frequency_hz, bandwidth_hz = _shared(mixture.frequency_hz), _shared(mixture.bandwidth_hz)
        mixture = mixture._replace(frequency_hz=frequency_hz, bandwidth_hz=bandwidth_hz)
    if ties.has_phases:
        return mixture
    signs = np.where(np.abs(mixture.phase) > 0.25, -1, 1)
    return mixture._replace(amplitude=mixture.amplitude * signs, phase=0 * mixture.phase)


def _along_coordinates(slopes: Mixture, mixture: Mixture, ties: Ties) -> Floats:
    spectrum = [slopes.frequency_hz, slopes.bandwidth_hz * mixture.bandwidth_hz]
    return _flat(
        [
            slopes.amplitude,
            *(map(_shared, spectrum) if ties.shares_spectrum else spectrum),
            slopes.delay_s * ties.has_delays,
            slopes.phase * ties.has_phases,
            slopes.noise * mixture.noise,
        ]
    )


def _moved(mixture: Mixture, move: Floats, sfreq: float) -> Mixture:
    n_channels = len(mixture.noise)
    amplitude, frequency, bandwidth, delay, phase = move[:-n_channels].reshape(5, -1, n_channels)
    return Mixture(
        mixture.amplitude + amplitude,
        np.clip(mixture.frequency_hz + frequency, 0, sfreq / 2),
        np.clip(mixture.bandwidth_hz * np.exp(bandwidth), _LEAST_BANDWIDTH_HZ, sfreq / 2),
        mixture.delay_s + delay,
        mixture.phase + phase,
        np.maximum(mixture.noise * np.exp(move[-n_channels:]), _LEAST_NOISE),
    )
