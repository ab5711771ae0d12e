"""The 55 features from scipy, antropy and PyWavelets, on all rows at once where they allow it."""

import antropy
import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, signal, stats

SFREQ = 64


def ar_error(x, order):
    trained, tested = (
        sliding_window_view(half, order + 1) for half in np.split(x - x.mean(), [len(x) // 2])
    )
    both = np.vstack([trained, trained[:, ::-1]])
    taps = linalg.solve(both[:, :-1].T @ both[:, :-1], both[:, :-1].T @ both[:, -1])
    y = tested[:, -1]
    return np.linalg.norm(tested[:, :-1] @ taps - y) / np.linalg.norm(y - y.mean())


def histogram_entropy(x):
    return stats.entropy(np.histogram(x, int(np.ceil(np.sqrt(len(x)))))[0], base=2)


def fisher_information(x):
    values = linalg.svdvals(sliding_window_view(x, 10))
    shares = values / values.sum()
    return np.sum(np.diff(shares) ** 2 / shares[:-1])


def classic_twins(x):
    hz, density = signal.periodogram(x, SFREQ)
    power = density * hz[1]
    total, d1, d2 = power.sum(axis=1), np.diff(x), np.diff(x, 2)
    bands = {(a, a + 2): power[:, (hz >= a) & (hz < a + 2)].sum(axis=1) for a in range(11)}
    below = np.cumsum(power, axis=1) / total[:, None]
    mobility, complexity = antropy.hjorth_params(x, axis=1)
    extrema = (signal.argrelextrema(x, sign, axis=1)[0] for sign in (np.greater, np.less))
    return {
        "total_power": power[:, (hz >= 1) & (hz < 20)].sum(axis=1),
        "peak_frequency": hz[power.argmax(axis=1)],
        **{f"edge_frequency_{p}": hz[np.argmax(below >= p / 100, axis=1)] for p in (80, 90, 95)},
        **{f"power_{a}_{b}": each for (a, b), each in bands.items()},
        **{f"relative_power_{a}_{b}": each / total for (a, b), each in bands.items()},
        "wavelet_energy": np.sum(pywt.wavedec(x, "db4", level=5)[1] ** 2, axis=1),
        "line_length": np.abs(d1).sum(axis=1),
        "rms": np.sqrt(np.mean(x**2, axis=1)),
        "hjorth_activity": x.var(axis=1),
        "hjorth_mobility": mobility,
        "hjorth_complexity": complexity,
        "zero_crossings": antropy.num_zerocross(x, axis=1),
        "zero_crossings_d1": antropy.num_zerocross(d1, axis=1),
        "zero_crossings_d2": antropy.num_zerocross(d2, axis=1),
        "variance_d1": d1.var(axis=1),
        "variance_d2": d2.var(axis=1),
        "skewness": stats.skew(x, axis=1),
        "kurtosis": stats.kurtosis(x, axis=1),
        "nonlinear_energy": np.mean(x[:, 1:-1] ** 2 - x[:, 2:] * x[:, :-2], axis=1),
        "extrema": sum(np.bincount(rows, minlength=len(x)) for rows in extrema),
        **{f"ar_error_{order}": [ar_error(row, order) for row in x] for order in range(1, 10)},
        "spectral_entropy": antropy.spectral_entropy(x, SFREQ, "fft", normalize=True, axis=1),
        "shannon_entropy": [histogram_entropy(row) for row in x],
        "svd_entropy": [antropy.svd_entropy(row, order=10) for row in x],
        "fisher_information": [fisher_information(row) for row in x],
    }
