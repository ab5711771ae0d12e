from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

from cotside_kernels.filters import FilterBank
from cotside_kernels.resample import Resampler

BANDS = [(0.5, 15), (1, 3), (4, 7), (13, 24), (2, 31)]


def noise(n_channels, n_times=3000):
    return np.random.default_rng(0).normal(500, 30, (n_channels, n_times))


def in_pieces(process, data):
    return np.concatenate([process(p) for p in np.split(data, [0, 1, 2, 131, 131, 900], 1)], -1)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 6, 7])
@pytest.mark.parametrize(("sfreq", "n_channels"), [(64, 1), (256, 19), (2048, 4)])
def test_filter_bank_matches_scipy_from_its_steady_state(order, sfreq, n_channels):
    data = noise(n_channels)
    found = FilterBank(BANDS, order, sfreq, n_channels)(data)
    for band, ours in zip(BANDS, found, strict=True):
        sos = signal.butter(order, band, "bandpass", fs=sfreq, output="sos")
        np.testing.assert_allclose(ours, signal.sosfilt(sos, data - data[:, :1]), atol=1e-6)


def test_filter_bank_gives_the_same_bits_for_any_chunking():
    data = noise(7)
    whole = FilterBank(BANDS, 4, 256, 7)(data)
    np.testing.assert_array_equal(in_pieces(FilterBank(BANDS, 4, 256, 7), data), whole)


def test_an_offset_does_not_ring():
    assert np.abs(FilterBank(BANDS, 3, 256, 1)(np.full((1, 2000), 2e5))).max() < 1e-5


@pytest.mark.parametrize(
    "make", [lambda: FilterBank(BANDS, 3, 256, 3), lambda: Resampler(Fraction(8), Fraction(3), 3)]
)
def test_nan_stays_in_its_channel_until_a_restart(make):
    data, process = noise(3, 2400), make()
    spoiled = data.copy()
    spoiled[1, -5] = np.nan
    first = process(spoiled)
    assert np.isnan(first[..., 1, -1]).all()
    assert np.isfinite(first[..., [0, 2], :]).all()
    process.restart(np.array([False, True, False]))
    second, fresh = process(data), make()(data)
    np.testing.assert_array_equal(second[..., 1, :], fresh[..., 1, :])
    assert not np.array_equal(second[..., 0, :], fresh[..., 0, :])


def test_a_band_above_nyquist_and_a_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="between 0 and 32 Hz"):
        FilterBank([(25, 100)], 3, 64, 1)
    with pytest.raises(ValueError, match="expected shape"):
        FilterBank(BANDS, 3, 256, 2)(noise(3))


@pytest.mark.parametrize(
    ("sfreq", "target"), [(256, 30), (500, 66), (64, 200), (Fraction(1001, 4), 30)]
)
def test_resampler_matches_the_filter_of_resample_poly(sfreq, target):
    data, ratio = noise(5), Fraction(target) / sfreq
    up, down = ratio.numerator, ratio.denominator
    taps = up * signal.firwin(20 * max(up, down) + 1, 1 / max(up, down), window=("kaiser", 5.0))
    found = in_pieces(Resampler(Fraction(sfreq), Fraction(target), 5), data)
    assert found.shape[1] == -(-data.shape[1] * up // down)
    expected = signal.upfirdn(taps, data, up, down)[:, : found.shape[1]]
    np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize("sfreq", [Fraction(30), Fraction(64), Fraction(25_600_123, 100_000)])
def test_resampler_delays_by_ten_samples_at_any_rate(sfreq):
    wave = np.sin(2 * np.pi * 3 * np.arange(5000) / float(sfreq))
    found = Resampler(sfreq, Fraction(30), 1)(wave[np.newaxis])[0]
    expected = np.sin(2 * np.pi * 3 * (np.arange(len(found)) - 10) / 30)
    np.testing.assert_allclose(found[30:], expected[30:], atol=3e-3)
