import numpy as np
import pytest
from scipy.stats import norm

from loadfolio.quantiles import QUANTILES
from loadfolio.risk import measures
from loadfolio.risk.allocation import contribution, var_weights
from loadfolio.risk.volume_shares import VolumeShares


def test_statistics_of_a_normal_match_their_closed_forms():
    draws = norm.ppf((np.arange(20_000) + 0.5) / 20_000, 100, 10)
    found = dict(zip(measures.STATISTICS, measures.describe(draws, 0.975), strict=True))
    shortfall = 10 * norm.pdf(norm.ppf(0.975)) / 0.025
    expected = {name: norm.ppf(level, 100, 10) for name, level in QUANTILES.items()}
    expected |= {"mean": 100, "sd": 10, "es_low": 100 - shortfall, "es_high": 100 + shortfall}
    assert found == pytest.approx(expected, abs=0.02)


def test_quantiles_are_numpys():
    draws = np.random.default_rng(0).normal(size=(3, 4, 37))
    expected = np.moveaxis(np.quantile(draws, list(QUANTILES.values()), axis=-1), 0, -1)
    np.testing.assert_allclose(measures.describe(draws, 0.9)[..., 1:8], expected)


def test_shortfall_counts_a_part_of_the_last_scenario():
    assert measures.expected_shortfall(np.arange(10.0), 0.75) == pytest.approx((9 + 8 + 0.5 * 7) / 2.5)


@pytest.mark.parametrize(
    ("figure", "error"),
    [
        (measures.value_at_risk, measures.quantile_error),
        (measures.expected_shortfall, measures.shortfall_error),
    ],
)
def test_standard_errors_match_the_spread_over_repeated_simulations(figure, error):
    draws = np.random.default_rng(1).normal(size=(800, 1000))
    assert error(draws, 0.975).mean() == pytest.approx(figure(draws, 0.975).std(), rel=0.12)


def test_euler_shares_of_gaussians_follow_the_covariance_and_add_up():
    covariance = np.array([[4, 1, -1.5], [1, 9, 0], [-1.5, 0, 1]])
    parts = np.random.default_rng(2).multivariate_normal([10, 20, 30], covariance, 200_000).T[:, None]
    book = parts.sum(axis=0)
    shares = VolumeShares.of(book, 0.95)
    alone, within = shares.split(parts)[..., 0]
    by_sd, tail = covariance.sum(axis=1) / np.sqrt(covariance.sum()), norm.pdf(norm.ppf(0.95)) / 0.05
    np.testing.assert_allclose(within, np.outer([1, tail, tail], by_sd), atol=0.05)
    np.testing.assert_allclose(alone, np.outer([1, tail, tail], [2, 3, 1]), rtol=0.01)
    np.testing.assert_allclose(within.sum(axis=1), shares.split(book)[0, :, 0])
    var = np.quantile(book, 0.99) - book.mean()
    assert contribution(parts, var_weights(book, 0.99)).sum() == pytest.approx(var)


def test_a_certain_book_has_no_risk_to_share():
    book = np.full((1, 50), 7.0)
    np.testing.assert_allclose(VolumeShares.of(book, 0.9).split(book), 0, atol=1e-12)
