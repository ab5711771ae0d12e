import numpy as np
import pytest
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, signal

from cotside.features.classic import CLASSIC, classic_features
from cotside.features.faul import RIVALS, rival_measures
from cotside_kernels.measures.attractor import false_neighbours, kaplan_yorke, lyapunov_exponents
from cotside_kernels.measures.rules import rhythm_margins, spike_train_margins
from cotside_kernels.measures.wavelets import band_filters
from tests import classic_twins as twins


def coloured(n_times, seed=0):
    noise = np.random.default_rng(seed).normal(0, 10, (5, n_times))
    return signal.lfilter([1], [1, -1.3, 0.5], noise) + 3


def henon(n_times=2000):
    x = [0.1, 0.1]
    for _ in range(n_times + 100):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    return np.array([x[-n_times:]])


@pytest.mark.parametrize("n_times", [512, 64 * 90, 333])
def test_each_of_the_55_features_matches_its_twin(n_times):
    x = coloured(n_times)
    expected = twins.classic_twins(x)
    assert (tuple(expected), len(CLASSIC)) == (CLASSIC, 55)
    for name, found in zip(CLASSIC, classic_features(x).T, strict=True):
        np.testing.assert_allclose(found, expected[name], rtol=1e-7, err_msg=name)


def test_a_flat_or_broken_row_gives_nan_and_spoils_no_other():
    x = coloured(660)
    x[0], x[1, 9], x[2, 9] = 0, np.nan, np.inf
    for measure in (classic_features, rival_measures):
        found = measure(x)
        assert np.isnan(found).any(axis=1).tolist() == [True] * 3 + [False] * 2
        np.testing.assert_array_equal(found[4], measure(x[4:])[0])


def test_fauls_rivals_match_their_twins():
    x = coloured(660)
    found = dict(zip(RIVALS, rival_measures(x).T, strict=True))
    x -= x.mean(axis=1, keepdims=True)
    hz, power = signal.periodogram(x, 66)
    mean = np.array([np.average(hz, weights=row) for row in power])
    energies = np.array([np.sum(c**2, axis=1) for c in pywt.wavedec(x, "db4", level=5)])
    values = np.array([linalg.svdvals(sliding_window_view(row, 6)) for row in x]) ** 2
    expected = {
        "ar_fit": [100 * (1 - twins.ar_error(row[-132:], 7)) for row in x],
        "wavelet_energy": energies[1:3].sum(axis=0) / energies.sum(axis=0),
        "mean_frequency": mean,
        "bandwidth": np.sqrt([np.average(hz**2, weights=row) for row in power] - mean**2),
        "entropy": [twins.histogram_entropy(row) for row in x],
        "singular_value_fraction": values[:, 0] / values.sum(axis=1),
        "spectral_entropy": twins.antropy.spectral_entropy(x, 66, "fft", normalize=True),
    }
    for name, each in expected.items():
        np.testing.assert_allclose(found[name], each, rtol=1e-7, err_msg=name)


def test_a_tone_has_its_frequency_no_bandwidth_and_a_perfect_fit():
    tone = np.sin(2 * np.pi * 2.5 * np.arange(660) / 66)[np.newaxis]
    found = dict(zip(RIVALS, rival_measures(tone)[0], strict=True))
    assert (found["mean_frequency"], found["bandwidth"]) == pytest.approx((2.5, 0), abs=1e-6)
    assert found["ar_fit"] == pytest.approx(100, abs=0.01)
    assert found["wavelet_energy"] > 0.8


def test_the_henon_map_has_its_published_exponents_dimension_and_order():
    assert lyapunov_exponents(henon(), 2)[0] == pytest.approx([0.419, -1.623], rel=0.08)
    assert kaplan_yorke(henon(), 2)[0] == pytest.approx(1.26, abs=0.03)
    shares = false_neighbours(henon(), 4)[0]
    assert shares[0] > 0.5
    assert shares[1:].max() < 0.01
    assert false_neighbours(np.random.default_rng(0).normal(size=(1, 660)), 6).min() > 0.1


def test_the_band_filters_are_those_of_the_stationary_wavelet_transform():
    impulse = np.eye(1, 128, 64)[0]
    for ours, theirs in zip(band_filters(3), pywt.swt(impulse, "db4", 3)[0], strict=True):
        np.testing.assert_allclose(
            abs(np.fft.rfft(ours, 128)), abs(np.fft.rfft(theirs)) / 8**0.5, atol=1e-12
        )


def spikes(onsets_s, signs=1):
    times = (np.arange(16 * 64) / 64 - np.array(onsets_s)[:, np.newaxis]) / 0.04
    waves = -120 * times * np.exp(-(times**2)) * np.reshape(signs, (-1, 1))
    return waves.sum(axis=0) + np.random.default_rng(0).normal(0, 2, 16 * 64)


def test_a_spike_train_needs_six_successive_spikes_that_are_alike():
    six = np.arange(2.0, 8.0)
    rows = [
        spikes(six),
        spikes(six[:5]),
        spikes([1, 2, 3, 9, 10, 11]),
        spikes(six, [1, -1, 1, -1, 1, -1]),
        coloured(1024)[0],
        np.zeros(1024),
    ]
    assert (spike_train_margins(np.array(rows), 64) >= 1).tolist() == [True] + [False] * 5


def test_a_rhythm_needs_a_high_and_regular_autocorrelation():
    times_s, noise = np.arange(512) / 64, coloured(512)
    rhythms = [60 * np.sin(2 * np.pi * hz * times_s) + noise[0] for hz in (0.7, 2, 6)]
    margins = rhythm_margins(np.vstack([rhythms, noise, np.zeros(512)]))
    assert (margins >= 1).tolist() == [True] * 3 + [False] * 6
