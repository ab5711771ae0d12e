"""The default model's kernels, against plain NumPy."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from cotside_kernels import odds
from cotside_kernels.network import pooling, views
from cotside_kernels.network.layer import Layer


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def convolved(inputs, weights, biases, stride):
    stretches = sliding_window_view(inputs.astype(float), weights.shape[1], axis=2)[:, :, ::stride]
    stretches = np.broadcast_to(stretches, (len(weights), *stretches.shape[1:]))
    return np.einsum("msnit,mtio->msno", stretches, weights) + biases[:, None, None]


@pytest.mark.parametrize("use_integers", [False, True])
@pytest.mark.parametrize(
    ("n_sources", "n_taps", "n_inputs", "n_outputs", "stride"),
    [(1, 8, 2, 16, 2), (3, 4, 16, 56, 2), (3, 5, 64, 64, 1), (1, 6, 3, 50, 3), (3, 1, 112, 3, 1)],
)
def test_a_layer_convolves(use_integers, n_sources, n_taps, n_inputs, n_outputs, stride):
    weights, biases = noise(3, n_taps, n_inputs, n_outputs), noise(3, n_outputs)
    inputs = noise(n_sources, 5, 17, n_inputs, seed=1)
    layer = Layer(weights, biases, stride, use_integers=use_integers)
    found, expected = layer(inputs), convolved(inputs, weights, biases, stride)
    tolerance = (2e-3 if layer.is_rounded else 1e-5) * expected.std()
    np.testing.assert_allclose(found[..., :n_outputs], expected.clip(0), rtol=0, atol=tolerance)
    assert layer.is_rounded == (use_integers and n_outputs > 50)
    assert not found[..., n_outputs:].any()
    np.testing.assert_array_equal(layer(inputs[:, 2:3, stride:]), found[:, 2:3, 1:])
    np.testing.assert_array_equal(layer(inputs[:, :, 2 * stride :], found[:, :, :2]), found)


@pytest.mark.parametrize("scale", [0, 1e-12, 1, 1e12])
@pytest.mark.parametrize("is_spike", [False, True])
def test_integers_overflow_at_no_size_even_where_input_and_weights_are_alike(scale, is_spike):
    pattern = np.eye(640)[0] if is_spike else np.ones(640)
    weights = np.outer(pattern, np.tile([1, -1], 32)).reshape(1, 5, 128, 64)
    layer = Layer(weights, np.zeros((1, 64)), is_linear=True, use_integers=True)
    found = layer((scale * pattern).reshape(1, 1, 5, 128))
    np.testing.assert_allclose(found.ravel(), scale * pattern.sum() * weights[0, 0, 0], rtol=1e-3)


@pytest.mark.parametrize("use_integers", [False, True])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_what_is_not_finite_stays_so_and_in_its_own_signal(use_integers, bad):
    inputs = noise(1, 3, 4, 16)
    inputs[0, 1, 2, 3] = bad
    found = Layer(noise(1, 4, 16, 64), noise(1, 64), use_integers=use_integers)(inputs)
    assert np.isfinite(found).all(axis=(0, 2, 3)).tolist() == [True, False, True]


def test_shapes_that_do_not_fit_never_reach_a_kernel():
    layer = Layer(noise(2, 4, 16, 16), noise(2, 16))
    for call in (
        lambda: Layer(noise(2, 4, 16, 16), noise(2, 15)),
        lambda: Layer(noise(2, 4, 16, 16), noise(2, 16), 0),
        lambda: layer(noise(2, 1, 9, 15)),
        lambda: layer(noise(3, 1, 9, 16)),
        lambda: views.levelled(noise(1, 6 * 32)),
        lambda: views.autocorrelations(noise(1, 200, 2), 65),
        lambda: pooling.sliding_means(noise(1, 1, 5, 17), 2),
        lambda: pooling.agreed(noise(1, 1, 1, 2), 3),
    ):
        with pytest.raises(ValueError, match=r"expected|fit|cannot read"):
            call()
    assert layer(noise(2, 1, 3, 16)).shape == (2, 1, 0, 16)


def test_the_views_follow_their_definitions():
    signals = noise(2, 9 * 32) * [[30], [0.1]] + 5
    both = np.stack([signals[:, 4:], np.diff(signals)[:, 3:]], axis=-1)
    power = sliding_window_view(both**2, 60, axis=1)[:, ::4].mean(axis=-1) + 0.05
    waves, level = views.levelled(signals)
    np.testing.assert_allclose(
        waves, (both[:, 28:-28] / power.repeat(4, 1) ** 0.5)[:, 2:], atol=1e-4
    )
    logs = np.log(power[:, 17:-16, 0]).reshape(2, 3, 8)
    np.testing.assert_allclose(level, logs.mean(axis=-1) / 2 - 2.5, atol=1e-5)

    three = np.dstack([waves, np.abs(waves[..., 1])])[:, 2:].astype(float)
    segments = sliding_window_view(three, 160, axis=1)[:, ::32]
    spectra = np.abs(np.fft.rfft(segments - segments.mean(-1, keepdims=True), 224) / 160) ** 2
    sums = spectra[..., :112] @ np.cos(2 * np.pi * np.outer(range(112), range(56)) / 224)
    expected = (3 * sums / (sums[..., :1] + 1e-4)).swapaxes(2, 3)
    np.testing.assert_allclose(views.autocorrelations(waves, 56), expected, atol=1e-4)


def test_the_pooling_follows_its_definitions():
    values = 8 * noise(4, 3, 12, 16)
    means = sliding_window_view(values, 10, axis=2).mean(axis=-1)
    np.testing.assert_allclose(pooling.sliding_means(values, 10), means, atol=1e-5)
    first, second, third = values.mean(axis=0).T[:3]
    lower = -np.logaddexp(-first, -second)
    np.testing.assert_allclose(pooling.agreed(values, 2), lower, atol=1e-5)
    np.testing.assert_allclose(pooling.agreed(values, 3), (lower + third) / 2, atol=1e-5)
    expected = (special.softmax(lower / 3, axis=1) * lower).sum(axis=1, keepdims=True)
    np.testing.assert_allclose(pooling.strongest(lower, 3.0), expected, atol=1e-5)


def test_odds_match_scipys_and_never_overflow():
    log_odds = np.array([-np.inf, -1e4, -20, 0, 3, 1e4, np.nan], np.float32)
    np.testing.assert_allclose(odds.expit(log_odds), special.expit(log_odds), 1e-6, 1e-30)
    np.testing.assert_allclose(odds.logit(np.array([1e-6, 0.7])), special.logit([1e-6, 0.7]))
