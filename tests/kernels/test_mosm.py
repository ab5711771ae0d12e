import numpy as np
import pytest
from scipy import stats

from cotside_kernels.mosm import fitting
from cotside_kernels.mosm.covariance import Mixture, covariances
from cotside_kernels.mosm.fitting import KERNELS, fit
from cotside_kernels.mosm.posterior import NoFitError, Posterior
from tests.caro_mosm import dense, draw, random_mixture

SFREQ = 32


def case(n_channels, n_times, share_missing, n_segments=2):
    mixture = random_mixture(2, n_channels)
    segments = draw(mixture, n_segments, n_times, SFREQ)
    segments[:, np.random.default_rng(1).random(segments.shape[1:]) < share_missing] = np.nan
    return mixture, segments


CASES = pytest.mark.parametrize("shape", [(3, 20, 0.3), (1, 33, 0.2), (5, 7, 0), (2, 1, 0)])


@CASES
@pytest.mark.parametrize("independent", [False, True])
def test_likelihood_and_posterior_are_those_of_the_dense_matrix(shape, independent):
    mixture, segments = case(*shape)
    found, matrix = (
        Posterior(segments, mixture, SFREQ, independent=independent),
        dense(mixture, shape[1], SFREQ),
    )
    if independent:
        matrix *= np.kron(np.eye(shape[0]), np.ones((shape[1], shape[1])))
    rows = segments.reshape(2, -1)
    seen = np.isfinite(rows[0])
    known, across = matrix[seen][:, seen], matrix[~seen][:, seen]
    expected = stats.multivariate_normal(cov=known).logpdf(rows[:, seen]).sum()
    assert (found.log_likelihood, found.jitter) == (pytest.approx(expected, rel=1e-9), 0)
    weights = np.linalg.solve(known, across.T)
    np.testing.assert_allclose(
        found.mean.reshape(2, -1)[:, ~seen], rows[:, seen] @ weights, atol=1e-8
    )
    variance = np.diag(matrix[~seen][:, ~seen] - across @ weights)
    np.testing.assert_allclose(found.variance.ravel()[~seen], variance, rtol=1e-8)


@CASES
@pytest.mark.parametrize("independent", [False, True])
def test_the_gradient_matches_finite_differences(shape, independent):
    mixture, segments = case(*shape)
    gradient = Posterior(segments, mixture, SFREQ, independent=independent).gradient()
    for name, values in mixture._asdict().items():
        for index in np.ndindex(values.shape):
            ends = []
            for step in (1e-6, -1e-6):
                moved = values.copy()
                moved[index] += step
                changed = mixture._replace(**{name: moved})
                ends.append(
                    Posterior(segments, changed, SFREQ, independent=independent).log_likelihood
                )
            expected = (ends[0] - ends[1]) / 2e-6
            assert getattr(gradient, name)[index] == pytest.approx(expected, rel=1e-5, abs=1e-5), (
                name
            )


def test_a_planted_delay_is_recovered():
    """One broad-band source, which the second channel sees 47 ms late, in noise."""
    source = np.convolve(np.random.default_rng(0).normal(size=1200), np.hanning(13), "valid")
    signals = np.array([source[6:1030], source[:1024]])
    signals += np.random.default_rng(1).normal(0, 0.2, signals.shape)
    found = fit(signals.reshape(2, 8, 128).swapaxes(0, 1), 128, 300, n_components=1).mixture
    assert found.delay_s[0, 0] - found.delay_s[0, 1] == pytest.approx(6 / 128, abs=0.002)
    assert found.noise == pytest.approx(0.04, rel=0.3)


def test_the_canonical_form_is_the_same_covariance_and_forgets_what_is_arbitrary():
    mixture = random_mixture(3, 4)
    flips = np.array([1, -1, -1, 1])
    other = mixture._replace(
        amplitude=mixture.amplitude * flips,
        delay_s=mixture.delay_s + np.array([[0.1], [-0.2], [0.3]]),
        phase=mixture.phase + (flips < 0) / 2 + [[0.3], [7], [-0.4]],
    )
    other = Mixture(*(values[[2, 0, 1]] for values in other[:-1]), other.noise)
    for ours, theirs in zip(mixture.canonical(), other.canonical(), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-12)
    tables = (covariances(each, 16, SFREQ) for each in (mixture, other.canonical()))
    np.testing.assert_allclose(*tables, atol=1e-12)


def test_each_special_case_keeps_its_ties_and_fits_worse_than_mosm():
    _, segments = case(4, 32, 0.2, n_segments=6)
    fits = {name: fit(20 * segments, SFREQ, 150, name, 2) for name in KERNELS}
    assert max(fits, key=lambda name: fits[name].evidence) == "mosm"
    for name in ("csm", "sm-lmc"):
        mixture = fits[name].mixture
        assert not np.ptp(mixture[1:4], axis=2).any()
    assert np.sin(2 * np.pi * fits["sm-lmc"].mixture.phase) == pytest.approx(0, abs=1e-9)
    hidden = 20 * segments[0]
    hidden[1] = np.nan
    assert (
        np.ptp(fits["sm-igp"].fill(hidden)[0][1])
        < 1e-9
        < 1
        < np.ptp(fits["mosm"].fill(hidden)[0][1])
    )
    best = fits["mosm"]
    value = Posterior(20 * segments, best.mixture, SFREQ).log_likelihood
    assert best.evidence == pytest.approx(value / np.isfinite(segments).sum())


def test_a_failed_factorisation_is_recovered_from_or_reported():
    mixture, segments = case(5, 32, 0.2)
    smooth = mixture._replace(noise=0 * mixture.noise, bandwidth_hz=mixture.bandwidth_hz / 10)
    noiseless = Posterior(segments, smooth, SFREQ)
    assert noiseless.jitter > 0
    assert np.isfinite([noiseless.mean.sum(), noiseless.variance.sum()]).all()
    for noise, cause in ((-9, "not positive definite"), (np.nan, "not finite")):
        with pytest.raises(NoFitError, match=cause):
            Posterior(segments, mixture._replace(noise=np.full(5, noise)), SFREQ)
    segments[:, 0] = 0
    with pytest.raises(NoFitError, match="flat"):
        fit(segments, SFREQ, 5)


def test_a_fit_that_goes_astray_keeps_its_best_mixture(monkeypatch):
    _, segments = case(3, 32, 0.2)
    monkeypatch.setattr(fitting, "_moved", lambda m, *_: m._replace(noise=m.noise - 9))
    assert fit(segments, SFREQ, 20).evidence == fit(segments, SFREQ, 1).evidence
