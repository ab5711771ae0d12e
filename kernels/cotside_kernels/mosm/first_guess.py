"""A first mixture, from the spectrum: a component for each of a few bands."""

import numpy as np
from scipy import fft

from cotside_kernels.arrays import Floats
from cotside_kernels.mosm.covariance import Mixture

_LOWEST_HZ = 1.0
_NOISE = 0.1


def bridged(signals: Floats) -> Floats:
    """With straight lines across each row's NaN, and level ends. An empty row becomes zero."""
    times, out = np.arange(signals.shape[1]), np.zeros(signals.shape)
    for row, target in zip(signals, out, strict=True):
        if (known := np.isfinite(row)).any():
            target[:] = np.interp(times, times[known], row[known])
    return out


def spectral_start(segments: Floats, sfreq: float, n_components: int) -> Mixture:
    """For standardised ``(n_segments, n_channels, n_times)``, in bands of equal ratio.

    A channel's amplitude, frequency and bandwidth are the moments of its spectrum in the band, and
    its phase is that of the band's leading eigenvector.
    """
    n_times = segments.shape[2]
    spectra = fft.rfft([bridged(segment) for segment in segments], 2 * n_times) / n_times
    hz = fft.rfftfreq(2 * n_times, 1 / sfreq)
    edges = np.geomspace(_LOWEST_HZ, sfreq / 2, n_components + 1)
    bands = np.searchsorted(edges[1:-1], hz)
    components = []
    for inside in (bands == band for band in range(n_components)):
        cross = np.einsum("sif,sjf->ij", spectra[..., inside], spectra[..., inside].conj())
        power = np.mean(np.abs(spectra[..., inside]) ** 2, axis=0) + 1e-9
        total = power.sum(axis=1)
        mean_hz = power @ hz[inside] / total
        width_hz = np.sqrt(np.abs(power @ hz[inside] ** 2 / total - mean_hz**2))
        leading = np.linalg.eigh(cross)[1][:, -1]
        phase = np.angle(leading * leading[np.abs(leading).argmax()].conj()) / (2 * np.pi)
        components.append([np.sqrt(total), mean_hz, width_hz.clip(min=0.5), 0 * phase, phase])
    return Mixture._make([*np.swapaxes(components, 0, 1), np.full(segments.shape[1], _NOISE)])
