import numpy as np
import pytest

from cotside_kernels.quality import content, differences, extremes, products, tone_waves


def test_extremes_match_numpy_and_show_samples_that_are_not_finite():
    data = np.random.default_rng(0).normal(size=250).clip(-1, 1)
    shares = np.mean(np.abs(data) == 1), np.mean(np.abs(data) > 0.8)
    assert extremes(data) == pytest.approx((-1, 1, *shares))
    for place, value in (7, np.inf), (100, np.nan), (249, np.nan):
        assert np.isnan(extremes(np.where(np.arange(250) == place, value, data))[:2]).all()


@pytest.mark.parametrize("n_times", [5, 250, 251])
def test_products_run_over_the_shorter_length(n_times):
    rng = np.random.default_rng(1)
    data, waves = rng.normal(size=n_times), rng.normal(size=(2, 250))
    np.testing.assert_allclose(products(data, waves), waves[:, :n_times] @ data[:250])


def test_content_separates_tones_from_the_rest():
    time, tones = np.arange(250) / 250, np.empty(2)
    slow = 10 * np.sin(2 * np.pi * 2 * time + 1)
    data = 1e4 + slow + 200 * np.cos(2 * np.pi * 60 * time + 1)
    waves = tone_waves((50 / 250, 60 / 250), 251)
    rest, correlation = content(data, waves, tones, np.full(258, np.nan))
    np.testing.assert_allclose(tones, [0, 200 / np.sqrt(2)], atol=1e-6)
    assert (rest, correlation) == pytest.approx((slow.std(), slow[1:] @ slow[:-1] / (slow @ slow)))


def test_differences_know_silence_and_an_absent_channel():
    signals, out = np.array([[1.0, 2], [10, 30]]), np.empty((4, 2))
    pairs = np.array([[0, 1], [1, -1], [-1, 0], [0, 0]])
    assert differences(signals, pairs[:3], out[:3])
    assert not differences(signals, pairs, out)
    np.testing.assert_array_equal(out, [[-9, -28], [10, 30], [-1, -2], [np.nan, np.nan]])
