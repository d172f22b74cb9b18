"""What is learnt from past errors: quantiles, the mix of `auto`, the book's band, scores and the schedule."""

from functools import reduce
from operator import add

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn import metrics

from loadfolio.fitters.short_term.blend import blend
from loadfolio.fitters.short_term.book import Total
from loadfolio.fitters.short_term.calibration import calibrate
from loadfolio.fitters.short_term.gaps import fill_gaps, without_faults
from loadfolio.fitters.short_term.model import Horizon
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.scores import Scorer, diebold_mariano
from loadfolio.quantiles import LEVELS
from loadfolio.risk.schedule import ImbalanceCosts
from tests.planted_series import DAY_AHEAD, make_grid

PLAN = Plan(DAY_AHEAD, 24, 100, 600, 28)
SHAPE = (len(PLAN.origin_days), 24)
ONE_KIND = np.zeros(SHAPE, dtype=int)


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_bands_hold_in_each_slot_and_kind_of_day_with_skewed_errors(random):
    weekend = np.broadcast_to(np.arange(SHAPE[0])[:, None] % 7 >= 5, SHAPE)
    actual = random.gamma(3, size=SHAPE) * np.linspace(1, 6, 24) * np.where(weekend, 0.3, 1)
    below = (actual[:, :, None] <= calibrate(PLAN, np.zeros(SHAPE), actual, 1 * weekend))[PLAN.counted]
    np.testing.assert_allclose(below.mean(axis=(0, 1)), LEVELS, atol=0.012)
    inside = below[:, :, 5] & ~below[:, :, 1]
    for part in (inside[:, 1:6], inside[:, -6:], inside[weekend[PLAN.counted]]):
        assert part.mean() == pytest.approx(0.9, abs=0.025)


def test_a_run_of_missed_holidays_does_not_widen_the_band_beyond_any_error_made(random):
    holiday = np.broadcast_to(np.arange(SHAPE[0])[:, None] % 200 >= 190, SHAPE)
    actual = random.uniform(-1, 1, SHAPE) * np.where(holiday, 30, 1)
    quantiles = calibrate(PLAN, np.zeros(SHAPE), actual, 2 * holiday)[PLAN.counted]
    assert np.abs(quantiles).max() == pytest.approx(30, abs=0.2)


def test_an_error_counts_only_once_its_outcome_is_known(random):
    plan = Plan(Horizon((10,), tuple(range(14, 14 + 72))), 24, 100, 60, 28)
    load = random.normal(size=(170, 24))
    other = load.copy()
    other.ravel()[130 * 24 + 10 :] += 50  # everything from the origin on day 130
    rivals = [random.normal(size=(144, 72)) for _ in range(2)]
    row = 130 - plan.origin_days.start
    for learn in (
        lambda a: calibrate(plan, rivals[0], a, np.zeros(a.shape, int)),
        lambda a: blend(plan, rivals, a)[0],
    ):
        one, two = learn(plan.targets(load)), learn(plan.targets(other))
        np.testing.assert_array_equal(one[: row + 1], two[: row + 1])
        assert not np.allclose(one[row + 8], two[row + 8])


def test_the_mix_weighs_independent_errors_by_their_precision(random):
    weights = blend(PLAN, [random.normal(0, sd, SHAPE) for sd in (2, 1, 30)], np.zeros(SHAPE))[1]
    np.testing.assert_allclose(weights[-1], [0.2, 0.8, 0], atol=0.03)
    np.testing.assert_array_equal(weights[0], [1, 0, 0])


def test_a_silent_candidate_is_replaced(random):
    good, poor = random.normal(0, 0.01, SHAPE), random.normal(0, 5, SHAPE)
    good[-1] = np.nan
    np.testing.assert_array_equal(blend(PLAN, [poor, good], np.zeros(SHAPE))[0][-1], poor[-1])


@pytest.mark.parametrize(("correlation", "sd"), [(0, 4), (0.5, 136**0.5), (1, 16)])
def test_the_books_band_has_the_width_that_the_correlation_implies(correlation, sd, random):
    shared, kwh = random.normal(size=SHAPE), np.full(SHAPE, 100.0)
    errors = [
        correlation**0.5 * shared + (1 - correlation) ** 0.5 * random.normal(size=SHAPE) for _ in range(16)
    ]
    total = reduce(
        add,
        (Total.of(kwh, np.zeros(SHAPE, bool), kwh + error, np.ones(SHAPE, bool), False) for error in errors),
    )
    book = total.forecast("any", PLAN, make_grid(701))
    np.testing.assert_allclose(book.kwh, 1600)
    width = (book.quantiles[:, :, 5] - book.quantiles[:, :, 1])[PLAN.counted].mean()
    assert width == pytest.approx(2 * stats.norm.ppf(0.95) * sd, rel=0.06)


def test_scores_agree_with_scikit_learn(random):
    actual, kwh = random.uniform(1, 9, (2, 500))
    quantiles = kwh[:, None] + 3 * stats.norm.ppf(LEVELS)
    scores = Scorer(
        np.append(actual, np.nan), np.append(kwh, 1), np.vstack([quantiles, quantiles[0]])
    ).overall()
    pinball = [
        metrics.mean_pinball_loss(actual, column, alpha=level)
        for column, level in zip(quantiles.T, LEVELS, strict=True)
    ]
    assert scores["cases"] == 500
    assert scores["mae"] == pytest.approx(metrics.mean_absolute_error(actual, kwh))
    assert scores["mape"] == pytest.approx(metrics.mean_absolute_percentage_error(actual, kwh))
    assert scores["rmse"] == pytest.approx(metrics.root_mean_squared_error(actual, kwh))
    assert scores["pinball"] == pytest.approx(np.mean(pinball))
    assert scores["bias"] == pytest.approx(kwh.mean() - actual.mean())
    assert scores["rmwse_q50"] == pytest.approx(scores["rmse"] / 2**0.5)
    assert scores["in_90"] == np.mean(np.abs(actual - kwh) <= 3 * stats.norm.ppf(0.95))


def test_diebold_mariano_is_a_newey_west_t_test_on_the_daily_loss(random):
    kwh, rival = random.normal(0, 1, (125, 24)), random.normal(0, 1.05, (125, 24))
    loss = (np.abs(kwh) - np.abs(rival)).mean(axis=1)
    library = sm.OLS(loss, np.ones(125)).fit(cov_type="HAC", cov_kwds={"maxlags": 5}).tvalues[0]
    test = diebold_mariano(np.zeros((125, 24)), kwh, rival, 0)
    assert test.statistic == pytest.approx(library * (124 / 125) ** 0.5)
    assert test.p_value == pytest.approx(stats.t(124).cdf(test.statistic))


def test_no_other_schedule_is_cheaper(random):
    costs, load = ImbalanceCosts(short=80, long=15), random.normal(100, 10, 200_000)
    schedule = float(costs.schedule(stats.norm(100, 10).ppf(LEVELS), LEVELS))
    assert schedule == pytest.approx(stats.norm(100, 10).ppf(80 / 95))
    assert costs.of(np.array(schedule), load) < min(
        costs.of(np.array(schedule + step), load) for step in (-1, 1)
    )
    assert costs.of(np.array([1000.0, 3000.0]), np.array([2000.0, 1000.0])) == 80 + 2 * 15


def test_a_dropout_is_a_gap_but_nightly_zeros_closures_and_a_shutdown_are_not():
    kwh, closed = np.full((120, 24), 10.0), np.arange(120) == 50
    kwh[:, :5] = kwh[30] = kwh[50] = kwh[70:] = 0
    kwh[40, 12] = 5000
    trusted = np.isfinite(without_faults(kwh, closed))
    assert trusted[:, :5].all()
    assert trusted[[50, 110]].all()
    assert not trusted[30, 5:].any()
    assert not trusted[40, 12]


def test_a_load_that_comes_on_late_is_no_dropout_but_a_sudden_fall_is():
    kwh = np.tile(np.where(np.arange(24) < 6, 2.0, 40.0), (30, 1))
    kwh[20, 6:8] = 1.8
    kwh[25, 12:14] = 1.8
    dropped = np.isnan(without_faults(kwh, np.zeros(30, dtype=bool)))
    assert np.argwhere(dropped).tolist() == [[25, 12], [25, 13]]


def test_a_missing_day_is_filled_like_the_same_weekday():
    calendar = make_grid(21, end=np.datetime64("2024-07-22").item()).calendar
    whole = np.tile(np.random.default_rng(0).uniform(1, 9, (7, 24)), (3, 1))
    np.testing.assert_allclose(
        fill_gaps(np.where(np.arange(21)[:, None] == 16, np.nan, whole), calendar), whole
    )
