import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from loadfolio.fitters.profiles.gaussians import Mixture, MixtureRegression, fit_gaussians
from loadfolio.fitters.profiles.mixture_paths import simulate
from loadfolio.fitters.profiles.quantiles import mixture_quantiles

LEVELS = np.array([0.001, 0.025, 0.3, 0.5, 0.975, 0.999])
PLANTED = Mixture(
    ("y", "x"),
    np.array([0.4, 0.3, 0.2, 0.1]),
    np.array([[-6.0, 0], [0, 5], [3, -5], [9, 2]]),
    np.array([[[1, 0.6], [0.6, 1]], [[0.5, -0.3], [-0.3, 2]], [[1, 0], [0, 0.3]], [[2, 1], [1, 1]]]),
)


def sample(mixture, count, rng):
    parts = zip(mixture.means, mixture.covariances, rng.multinomial(count, mixture.weights), strict=True)
    return np.concatenate([rng.multivariate_normal(*part) for part in parts])


def test_bic_recovers_a_planted_mixture():
    rng = np.random.default_rng(0)
    found = fit_gaussians(sample(PLANTED, 8000, rng), PLANTED.variables, rng).mixture
    assert len(found) == 4
    np.testing.assert_allclose(found.weights, PLANTED.weights, atol=0.02)
    np.testing.assert_allclose(found.means, PLANTED.means, atol=0.12)
    np.testing.assert_allclose(found.covariances, PLANTED.covariances, atol=0.25)


def test_one_gaussian_gets_one_component():
    rng = np.random.default_rng(1)
    assert len(fit_gaussians(rng.standard_normal((2000, 3)), "abc", rng).mixture) == 1


def test_weights_use_the_regressors_alone():
    x = np.array([[-3.0], [0.5], [4.0]])
    density = PLANTED.weights * stats.norm.pdf(x, PLANTED.means[:, 1], np.sqrt(PLANTED.covariances[:, 1, 1]))
    weights, _ = MixtureRegression.of(PLANTED).given(x)
    np.testing.assert_allclose(weights, density / density.sum(axis=1, keepdims=True))


def test_the_conditional_distribution_is_that_of_a_thin_slice_of_samples():
    rows = sample(PLANTED, 2_000_000, np.random.default_rng(2))
    y = rows[np.abs(rows[:, 1] - 2) < 0.05, 0]
    regression = MixtureRegression.of(PLANTED)
    weights, means = regression.given(np.array([[2.0]]))
    np.testing.assert_allclose(np.ravel(regression.moments(weights, means)), [y.mean(), y.std()], atol=0.15)
    quantiles = mixture_quantiles(weights, means, regression.sds, LEVELS)[0]
    np.testing.assert_allclose((y[:, None] < quantiles).mean(axis=0), LEVELS, atol=0.012)


def test_quantiles_match_sampling():
    y = sample(PLANTED, 1_000_000, np.random.default_rng(3))[:, 0]
    sds = np.sqrt(PLANTED.covariances[:, 0, 0])
    quantiles = mixture_quantiles(PLANTED.weights[None], PLANTED.means[None, :, 0], sds, LEVELS)[0]
    np.testing.assert_allclose(quantiles, np.quantile(y, LEVELS), atol=0.05)


@given(st.integers(0, 10_000), st.integers(1, 12))
def test_quantiles_invert_the_distribution_of_spiky_mixtures(seed, size):
    rng = np.random.default_rng(seed)
    weights, means = rng.dirichlet(np.full(size, 0.2), 20), rng.normal(0, 50, (20, size))
    sds = 10 ** rng.uniform(-3, 2, size)
    quantiles = mixture_quantiles(weights, means, sds, LEVELS)
    below = (weights[:, None] * stats.norm.cdf(quantiles[:, :, None], means[:, None], sds)).sum(axis=2)
    np.testing.assert_allclose(below, np.tile(LEVELS, (20, 1)), atol=1e-9)


def test_paths_of_one_gaussian_are_its_autoregression():
    phi, steps = 0.8, np.arange(1, 7)
    covariance = np.array([[1, phi, 0, 0], [phi, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    regression = MixtureRegression.of(Mixture(tuple("abcd"), np.ones(1), np.zeros((1, 4)), covariance[None]))
    rng = np.random.default_rng(4)
    paths = simulate(regression, np.full(24, 2.0), np.zeros((6, 1)), (-99.0, 99.0), 40_000, rng)
    assert paths.mean(axis=1) == pytest.approx(2 * phi**steps, abs=0.02)
    assert paths.var(axis=1) == pytest.approx(1 - phi ** (2 * steps), abs=0.02)
