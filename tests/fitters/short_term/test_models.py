"""Each model finds what was planted, or agrees with a library."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import linear_reset
from statsmodels.tsa.api import VAR

from loadfolio.fitters.short_term.registry import model_named
from loadfolio.fitters.short_term.regression import significant_least_squares
from loadfolio.fitters.short_term.regression_tests import examine
from loadfolio.fitters.short_term.rolling import roll
from loadfolio.fitters.short_term.score_dynamics import PrincipalComponents, Varx
from loadfolio.fitters.short_term.sheets import Smoother
from loadfolio.fitters.short_term.weekly_profile import WeeklyProfile
from loadfolio.meters.clock import Clock
from tests.planted_series import (
    DAY_AHEAD,
    OBSERVED,
    Unrehearsed,
    make_grid,
    office,
    series_from,
    temperature_on,
)

PLAIN = Clock("UTC")


@pytest.fixture
def random():
    return np.random.default_rng(0)


def last_days(name, series, days=7):
    """The forecasts of the series' last days, and their readings."""
    plan = Unrehearsed(DAY_AHEAD, 24, series.grid.days - days, days, 28)
    return roll(model_named(name), series, plan, OBSERVED).kwh[plan.counted], series.kwh[-days:]


@pytest.mark.parametrize(
    "name",
    [
        "last-week",
        "weekly-naive",
        "hour-of-week",
        "ar",
        "double-sarima",
        "holt-winters",
        "holt-winters-triple",
        "last-year",
        "exact-day",
        "seasonal",
    ],
)
def test_a_week_that_repeats_exactly_is_forecast_exactly(name, random):
    grid = make_grid(560, clock=PLAIN)
    kwh = np.tile(random.uniform(50, 150, (7, 24)), (80, 1))
    np.testing.assert_allclose(*last_days(name, series_from(kwh, grid)), rtol=1e-4)


def test_adaptive_comes_near_the_noise_and_knows_holidays():
    grid = make_grid(760)  # its last 40 days hold two public holidays
    temperature, truth = grid.fold(temperature_on(grid)), grid.fold(office(grid, noise=0))
    series = series_from(grid.fold(office(grid)), grid, np.nan_to_num(temperature, nan=5))
    forecast, actual = last_days("adaptive", series, 40)
    assert np.abs(forecast - actual).mean() < 1.25 * np.abs(truth[-40:] - actual).mean()
    holiday = grid.calendar.holiday[-40:]
    assert holiday.sum() == 2
    np.testing.assert_allclose(forecast[holiday, 12], truth[-40:][holiday, 12], rtol=0.12)


def test_weekly_naive_weighs_the_last_error_as_an_autoregression_does(random):
    grid = make_grid(364, clock=PLAIN)
    weekly_change = lfilter([1], [1, -0.8], random.normal(size=len(grid))).reshape(52, 7, 24)
    kwh = (random.uniform(500, 1500, (7, 24)) + weekly_change.cumsum(axis=0)).reshape(-1, 24)
    fit = model_named("weekly-naive").fit(series_from(kwh, grid), DAY_AHEAD)
    assert fit.slope == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(fit.correction[0, :4, 0], 0.8 ** np.arange(1, 5), atol=0.1)


def test_seasonal_finds_trend_and_holiday(random):
    grid = make_grid(730)
    by_day = 100 + 12 * np.arange(730) / 365.2425 - 30 * grid.calendar.holiday
    fit = model_named("seasonal").fit(
        series_from(by_day[:, None] + random.normal(size=(730, 24)), grid), DAY_AHEAD
    )
    np.testing.assert_allclose(fit.summary().by_step["trend_kwh_per_year"], 12, atol=0.3)
    np.testing.assert_allclose(fit.summary().by_step["holiday_kwh"], -30, atol=1)


def test_the_weekly_profile_is_least_squares_on_168_dummies(random):
    place, degrees = np.arange(672) % 168, random.normal(0, 8, (672, 1))
    kwh = random.normal(100, 10, 168)[place] - 2 * degrees[:, 0] + random.normal(size=672)
    library = sm.OLS(kwh, np.column_stack([np.eye(168)[place], degrees])).fit().params
    profile = WeeklyProfile.of(kwh, place, degrees, 24)
    np.testing.assert_allclose([*profile.levels, *profile.slopes], library, rtol=1e-4)


def test_hour_of_week_reports_the_temperature_sensitivity():
    grid = make_grid(100, clock=PLAIN)
    temperature = temperature_on(grid)
    kwh = 200 - 3 * np.convolve(temperature, np.full(12, 1 / 12))[: len(grid)]
    fit = model_named("hour-of-week").fit(
        series_from(grid.fold(kwh), grid, grid.fold(temperature)), DAY_AHEAD
    )
    assert fit.kwh_per_degree == pytest.approx(-3, abs=0.05)


def test_last_year_follows_growth(random):
    grid = make_grid(420, clock=PLAIN)
    kwh = np.tile(random.uniform(50, 150, (7, 24)), (60, 1)) * np.where(np.arange(420) < 200, 1, 1.3)[:, None]
    np.testing.assert_allclose(*last_days("last-year", series_from(kwh, grid)), rtol=1e-6)


def test_arx_finds_its_five_coefficients(random):
    grid = make_grid(70, clock=PLAIN)
    warmer = random.normal(0, 3, (70, 24))  # than a week before
    change = lfilter([-2, 0.6, 0.3], [1, -0.5, 0.2], warmer, axis=0) + random.normal(0, 0.01, (70, 24))
    kwh, temperature = (
        500 + values.reshape(10, 7, 24).cumsum(axis=0).reshape(70, 24) for values in (change, warmer)
    )
    series = series_from(kwh, grid, temperature)
    np.testing.assert_allclose(
        model_named("arx").fit(series, DAY_AHEAD).coefficients, [0.5, -0.2, -2, 0.6, 0.3], atol=0.01
    )
    np.testing.assert_allclose(*last_days("arx", series), atol=0.05)


def test_holt_winters_follows_a_step_within_days(random):
    grid = make_grid(140, clock=PLAIN)
    level = np.repeat([1, 1, 1.3, 0.9, 1.2, 1.5, 1.1, 0.8, 1, 1.4, 1.1, 1.3, 0.9, 1.3], 10)[:, None]
    kwh = level * np.tile(random.uniform(50, 150, (7, 24)), (20, 1))
    forecast, actual = last_days("holt-winters", series_from(kwh, grid))
    stale = last_days("last-week", series_from(kwh, grid))[0]
    assert np.abs(forecast - actual).mean() < 0.5 * np.abs(stale - actual).mean()


def test_per_hour_finds_a_working_saturday_and_keeps_the_mean(random):
    grid = make_grid(1000, clock=Clock("Europe/Budapest", "HU"), end=np.datetime64("2016-10-20").item())
    calendar = grid.calendar
    kwh = 100 * np.exp(0.8 * calendar.working[:, None] + random.normal(0, 0.2, (1000, 24)))
    fit = model_named("per-hour").fit(series_from(kwh, grid), DAY_AHEAD)
    assert fit.coefficients[0, :, 0, fit.terms.index("working_saturday")].mean() == pytest.approx(
        0.8, abs=0.1
    )
    assert fit.retransform.mean() == pytest.approx(np.exp(0.2**2 / 2), abs=0.004)


def test_weak_terms_are_dropped_as_repeated_t_tests_would(random):
    design = np.column_stack([np.ones(200), random.normal(size=(200, 12))])
    outcome = design[:, :4] @ [1, 2, -0.5, 0.2] + random.normal(size=200)
    kept = list(range(13))
    while (t := np.abs(sm.OLS(outcome, design[:, kept]).fit().tvalues[1:])).min() < 1.96:
        del kept[1 + t.argmin()]
    found = significant_least_squares(design, outcome)
    assert np.flatnonzero(found).tolist() == kept
    np.testing.assert_allclose(found[kept], sm.OLS(outcome, design[:, kept]).fit().params)


@pytest.mark.parametrize("fault", ["breusch_godfrey_p", "white_p", "reset_p", "chow_p"])
def test_each_regression_test_finds_its_own_fault(fault, random):
    x, noise = random.uniform(0, 2, 600), random.normal(size=600)
    outcome = (
        3 * x
        + {
            "breusch_godfrey_p": lfilter([1], [1, -0.5], noise),
            "white_p": noise * x,
            "reset_p": noise + 2 * x**2,
            "chow_p": noise + x * (np.arange(600) >= 300),
        }[fault]
    )
    assert getattr(examine(sm.add_constant(x), outcome), fault) < 1e-4


def test_a_sound_regression_is_seldom_faulted(random):
    design = sm.add_constant(random.uniform(0, 2, 200))
    outcomes = 3 * design[:, 1] + random.normal(size=(60, 200))
    found = np.array([examine(design, outcome) for outcome in outcomes])
    assert found[:, 1].mean() == pytest.approx(2, abs=0.06)
    np.testing.assert_allclose(found[:, 2:].mean(axis=0), 0.5, atol=0.12)  # p-values are uniform
    assert found[0, 4] == pytest.approx(linear_reset(sm.OLS(outcomes[0], design).fit(), 3, use_f=True).pvalue)


@pytest.mark.parametrize("loss", ["expectile", "quantile"])
def test_sheets_find_the_levels_of_the_noise_and_never_cross(loss, random):
    levels, shape = (0.05, 0.25, 0.5, 0.75, 0.95), np.sin(np.linspace(0, 6, 400))
    noise = random.normal(size=(20, 400))
    sheets = Smoother(levels, loss, along=10).sheets(shape + noise)
    wanted = (
        [stats.expectile(noise.ravel(), level) for level in levels]
        if loss == "expectile"
        else stats.norm.ppf(levels)
    )
    np.testing.assert_allclose((sheets - shape).mean(axis=(0, 2)), wanted, atol=0.1)
    assert (np.diff(sheets, axis=1) >= 0).all()


def test_cross_validation_smooths_noise_more_than_a_wavy_curve(random):
    noise, smoother = random.normal(size=(16, 96)), Smoother((0.25, 0.5, 0.75))
    assert smoother.tuned(noise).along > 50 * smoother.tuned(0.05 * noise + np.sin(np.arange(96) / 4)).along


def test_components_stop_at_the_share_of_variance_asked_for(random):
    curves = (random.normal(size=(4000, 3)) * [6, 3, 1]) @ np.linalg.qr(random.normal(size=(24, 3)))[0].T
    np.testing.assert_allclose(PrincipalComponents.of(curves, 0.95).explained, [36 / 46, 9 / 46], atol=0.02)


def test_varx_has_statsmodels_order_and_forecast(random):
    drivers, scores = random.normal(size=(503, 1)), random.normal(size=(500, 2))
    for day in range(2, 500):
        scores[day] += scores[day - 1] @ [[0.5, 0.2], [-0.1, 0.3]] - 0.4 * scores[day - 2] + drivers[day]
    varx = Varx.of(scores, drivers[:500], 6)
    assert varx.order == VAR(scores, drivers[:500]).select_order(6, trend="n").aic == 2
    library = VAR(scores[4:], drivers[4:500]).fit(2, trend="n").forecast(scores[-2:], 3, drivers[500:])
    np.testing.assert_allclose(varx.forecast(scores[None], drivers[None, 500:])[0], library)


def test_a_constant_meter_stays_constant_in_a_month_never_seen():
    grid = make_grid(250)
    np.testing.assert_allclose(*last_days("egrv", series_from(np.full((250, 24), 5.0), grid)), rtol=1e-6)
