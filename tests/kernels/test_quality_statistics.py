import numpy as np
import pytest

from cotside_kernels.quality import content, extremes

EDGES = np.array([0, 250, 500])
PROBES = np.random.default_rng(1).normal(size=(2, 250))


def test_extremes_match_numpy_and_show_samples_that_are_not_finite():
    data = np.random.default_rng(0).normal(size=(3, 500)).clip(-1, 1)
    data[1, 300], data[2, 7] = np.nan, np.inf
    low, high, share, near, power = extremes(data, EDGES, PROBES)
    seconds = data[0].reshape(2, -1)
    np.testing.assert_array_equal([low[:, 0], high[:, 0]], [seconds.min(1), seconds.max(1)])
    np.testing.assert_allclose(share[:, 0], (np.abs(seconds) == 1).mean(axis=1))
    np.testing.assert_allclose(near[:, 0], (np.abs(seconds) > 0.8).mean(axis=1))
    np.testing.assert_allclose(power[:, 0], np.mean((seconds @ PROBES.T) ** 2, axis=1))
    assert np.isnan(high).tolist() == [[False, False, True], [False, True, False]]


def test_content_separates_tones_from_the_rest():
    time = np.arange(500) / 250
    slow = 10 * np.sin(2 * np.pi * 2 * time)
    data = 1e4 + slow + 200 * np.cos(2 * np.pi * 60 * time + 1)
    tones, rest, correlation = content(data[np.newaxis], EDGES, [50 / 250, 60 / 250])
    np.testing.assert_allclose(tones[:, 0], [[0, 200 / np.sqrt(2)]] * 2, atol=1e-6)
    np.testing.assert_allclose(rest, slow.std())
    np.testing.assert_allclose(correlation, slow[1:250] @ slow[:249] / (slow[:250] @ slow[:250]))


def test_edges_outside_the_signal_are_refused():
    with pytest.raises(ValueError, match="edges"):
        extremes(np.zeros((1, 499)), EDGES, PROBES)
