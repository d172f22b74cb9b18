import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import mean_pinball_loss

from loadfolio.quantiles import QUANTILES, pinball
from loadfolio.risk.scores import Score, pit, pit_histogram

LEVELS = np.array(list(QUANTILES.values()))


def normal_forecast(sd=1.0, cases=20_000, seed=0):
    """Outcomes of N(100, 1), and a forecast of N(100, sd²)."""
    real = np.random.default_rng(seed).normal(100, 1, cases)
    forecast, flat = stats.norm(100, sd), np.full(cases, 100.0)
    return Score.of(
        real, flat, np.tile(forecast.ppf(LEVELS), (cases, 1)), pit_histogram(forecast.cdf(real), 10**9), flat
    )


def test_pinball_matches_scikit_learn():
    random = np.random.default_rng(0)
    real, quantiles = random.normal(size=50), np.sort(random.normal(size=(50, 7)))
    theirs = [
        mean_pinball_loss(real, one, alpha=level) for one, level in zip(quantiles.T, LEVELS, strict=True)
    ]
    assert pinball(real, quantiles).mean() == pytest.approx(np.mean(theirs))


def test_pit_counts_ties_as_half():
    scenarios = np.tile(np.array([1, 2, 2, 3], dtype=np.float32), (3, 1))
    assert pit(np.array([0.0, 2.0, 2.5]), scenarios).tolist() == [0, 0.5, 0.75]


@pytest.mark.parametrize("scenarios", [10, 33, 100])
def test_equally_likely_ranks_give_a_flat_histogram_with_any_number_of_scenarios(scenarios):
    ranks = np.arange(scenarios + 1) / scenarios
    assert pit_histogram(ranks, scenarios) == pytest.approx(np.full(20, (scenarios + 1) / 20))


def test_a_true_forecast_has_its_coverage_a_flat_pit_and_the_loss_of_a_right_band():
    score = normal_forecast()
    figures = score.figures()
    assert [figures[band] for band in ("in_50", "in_90", "in_98")] == pytest.approx(
        [0.5, 0.9, 0.98], abs=0.01
    )
    assert figures["relative_pinball"] == pytest.approx(
        stats.norm.pdf(stats.norm.ppf(LEVELS)).mean() / 100, rel=0.02
    )
    assert stats.chisquare(score.pit_counts).pvalue > 0.01
    assert score.loss_ratio() == pytest.approx(1, abs=0.01)


def test_a_narrow_forecast_is_found_out():
    score = normal_forecast(sd=0.3)
    assert score.figures()["in_90"] == pytest.approx(2 * stats.norm.cdf(0.3 * 1.645) - 1, abs=0.01)
    assert score.pit_counts[0] > 5 * score.pit_counts[10]
    assert score.loss_ratio() > 1.3


def test_scores_of_parts_add_up_to_the_direct_loss_ratio():
    random, total, parts = np.random.default_rng(0), Score(), []
    for size, spread in ((10, 0.05), (5000, 0.3)):
        last_year = size * random.uniform(0.5, 2, 800)
        real = last_year * random.lognormal(0, spread, 800)
        total += Score.of(real, last_year, np.outer(last_year, 0.8 + 0.4 * LEVELS), np.zeros(20), last_year)
        parts.append(np.stack([real, last_year]) / real.mean())
    real, last_year = np.hstack(parts)
    ours, yardstick = (
        pinball(real, np.outer(last_year, band))
        for band in (0.8 + 0.4 * LEVELS, np.quantile(real / last_year, LEVELS))
    )
    assert Score.of(real, 1.1 * real, np.zeros((1600, 7)), np.zeros(20), real).figures()[
        "relative_bias"
    ] == pytest.approx(0.1)
    assert total.loss_ratio() == pytest.approx(ours.mean() / yardstick.mean(), rel=0.002)


def test_there_is_no_ratio_to_a_band_fitted_on_a_few_cases_and_no_score_without_volume():
    assert np.isnan(normal_forecast(cases=2).loss_ratio())
    zeros = np.zeros(9)
    assert Score.of(zeros, zeros, np.zeros((9, 7)), zeros, zeros).cases == 0
