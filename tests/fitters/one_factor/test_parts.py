from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.signal import lfilter

from loadfolio.fitters.one_factor.grid_load import bisquare_line, regimes
from loadfolio.fitters.one_factor.noise import fit_noise
from loadfolio.fitters.one_factor.outliers import find_outliers
from loadfolio.fitters.one_factor.similar_days import Day, day_types, dummies, fit_similar_days
from loadfolio.fitters.one_factor.truncated_t import TruncatedT, cumulants, fit_truncated_t
from loadfolio.fitters.sarma import Order
from loadfolio.meters.calendar import Period
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import TimeGrid

YEAR = TimeGrid(Clock("Europe/Berlin", "DE-NW"), date(2023, 1, 1), date(2024, 1, 1))
CLOSURES = (Period(date(2023, 7, 10), date(2023, 7, 24)), Period(date(2023, 12, 22), date(2024, 1, 8)))


def test_outliers_are_those_beyond_the_band_of_a_pandas_running_median():
    load = 50 + np.random.default_rng(0).standard_t(3, 3000)
    distance = load - pd.Series(load).rolling(145, center=True).median().to_numpy()
    ratio, found = np.abs(distance) / np.nanstd(distance), find_outliers(load, 4)
    assert found[ratio > 4.2].all()
    assert not found[ratio < 3.8].any()
    assert found.sum() > 5


@pytest.mark.parametrize(
    ("day", "kind"),
    [
        ("2023-01-01", Day.JANUARY_1),
        ("2023-01-02", Day.MONDAY),
        ("2023-01-04", Day.MIDWEEK),
        ("2023-01-06", Day.FRIDAY),
        ("2023-01-07", Day.SATURDAY),
        ("2023-04-07", Day.HOLIDAY),  # Good Friday
        ("2023-05-19", Day.BRIDGE_AFTER),  # after Ascension Day
        ("2023-07-15", Day.CLOSURE_MAY_OCT),
        ("2023-07-16", Day.SUNDAY),
        ("2023-10-02", Day.BRIDGE_BEFORE),  # before the Day of German Unity
        ("2023-12-24", Day.DECEMBER_24),
        ("2023-12-26", Day.DECEMBER_25_26),
        ("2023-12-28", Day.CLOSURE_NOV_APR),
        ("2023-12-31", Day.DECEMBER_31),
    ],
)
def test_day_types_of_north_rhine_westphalia(day, kind):
    assert day_types(YEAR.calendar, CLOSURES)[(date.fromisoformat(day) - YEAR.start).days] == kind


def test_the_regressions_are_least_squares_despite_collinear_dummies_and_gaps():
    design, random = dummies(YEAR, CLOSURES), np.random.default_rng(0)
    assert design.shape[1] == 26 > np.linalg.matrix_rank(design)
    values = design @ random.normal(size=(26, 24)) + random.normal(size=(365, 24))
    values[random.random(values.shape) < 0.1] = np.nan
    fitted = design @ fit_similar_days(design, values)
    for ours, hour in zip(fitted.T, values.T, strict=True):
        known = np.isfinite(hour)
        assert ours[known] == pytest.approx(
            design[known] @ np.linalg.lstsq(design[known], hour[known])[0], abs=1e-3
        )


def test_what_was_never_seen_is_like_its_relatives():
    calendar = YEAR.calendar
    values = (np.where(calendar.working, 5.0, 3.0) + 0.1 * calendar.month)[:, None]
    values[(calendar.month == 6) | calendar.bridge] = np.nan
    coefficients = fit_similar_days(dummies(YEAR), values)[:, 0]
    assert coefficients[Day.CLOSURE_NOV_APR] == pytest.approx(coefficients[Day.SUNDAY], abs=0.01)
    assert coefficients[Day.BRIDGE_AFTER] == pytest.approx(coefficients[Day.FRIDAY], abs=0.01)
    assert coefficients[Day.MIDWEEK] + coefficients[len(Day) + 5] == pytest.approx(5.6, abs=0.01)


def test_bisquare_matches_statsmodels_and_ignores_outliers():
    random = np.random.default_rng(0)
    x = random.normal(size=2000)
    y = 0.1 + 0.5 * x + 0.1 * random.normal(size=2000) - 5 * (x > 1.7)
    theirs = sm.RLM(y, sm.add_constant(x), M=sm.robust.norms.TukeyBiweight()).fit().params
    assert bisquare_line(x, y) == pytest.approx(theirs, abs=1e-4)
    assert theirs == pytest.approx([0.1, 0.5], abs=0.01)


def test_a_plain_week_has_sixty_peak_hours():
    assert np.bincount(regimes(YEAR.between(date(2023, 2, 6), date(2023, 2, 13)))).tolist() == [60, 60, 48]


@pytest.mark.parametrize("start", [date(2020, 1, 1), date(2022, 7, 1), date(2023, 7, 1), date(2025, 1, 1)])
def test_realigning_matches_pandas(start):
    other, values = YEAR.between(start, start.replace(year=start.year + 1)), np.arange(len(YEAR), dtype=float)
    np.testing.assert_array_equal(
        other.realign(values, YEAR), pd.Series(values, YEAR.index).reindex(other.index)
    )


def test_truncated_t_quantiles_match_scipy():
    levels, tail = np.array([0.0005, 0.05, 0.4, 0.5, 0.9, 0.999]), stats.t.cdf(-12, 3)
    expected = 0.5 * stats.t.ppf(tail + levels * (1 - 2 * tail), 3)
    assert TruncatedT(3, 0.5, 6.0).quantiles(levels) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("dof", [3, 4, 8])
def test_the_fit_finds_planted_tails_and_keeps_the_variance(dof):
    sample = 0.1 * np.random.default_rng(0).standard_t(dof, 50_000)
    found = fit_truncated_t(sample)
    assert found.dof == pytest.approx(dof, rel=0.25)
    assert np.mean(found.sizes(8192) ** 2) == pytest.approx(np.mean(sample**2), rel=0.005)


def test_cumulants_match_the_direct_mean_and_the_normal_closed_form():
    sizes, weights = TruncatedT(3, 0.3, 4.0).sizes(1000), np.array([-2.5, 0.0, 0.01, 1.0])
    assert cumulants(sizes, weights) == pytest.approx(np.log(np.cosh(np.outer(weights, sizes)).mean(axis=1)))
    assert cumulants(TruncatedT.normal(0.2).sizes(8192), weights) == pytest.approx(
        (0.2 * weights) ** 2 / 2, rel=0.005
    )


@pytest.mark.parametrize("poles", [[1.0], [0.9995, 0.9995], [1.0, 1.0, 0.9]])
def test_noise_fitted_to_a_wandering_residual_stays_within_its_range(poles):
    residual = lfilter([1], np.poly(poles), np.random.default_rng(0).normal(size=2000))
    residual = 0.3 * (residual - residual.mean()) / residual.std()
    noise, _ = fit_noise(residual, Order.seasonal(3, 1, 1, 1, 24))
    assert noise.sd <= 1.51 * 0.3
