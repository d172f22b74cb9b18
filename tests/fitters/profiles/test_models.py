from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima_process import arma2ma

from loadfolio.errors import InputError
from loadfolio.fitters.profiles.bands import check_bands, score_bands
from loadfolio.fitters.profiles.models import MODELS, fit_model, record_of
from loadfolio.fitters.profiles.stored import predict_frame
from loadfolio.fitters.profiles.usual import fit_usual
from tests.planted_profiles import autoregression, days, is_open, meter

LEVELS = np.array([0.05, 0.5, 0.95])
SPLIT = date(2023, 1, 1)


def fitted(model, series):
    return fit_model(model, series, fit_usual(series), most_components=5)


@pytest.fixture(scope="module")
def office():
    """Two years, five times as noisy when open as when shut."""
    grid = days(start=date(2022, 1, 1))
    noise = np.random.default_rng(0).standard_normal(len(grid)) * np.where(is_open("office", grid), 1, 0.2)
    series = meter("office", grid, noise=0.01, phi=0.9)
    return replace(series, kwh=series.kwh + noise)


@pytest.fixture(scope="module")
def fits(office):
    return {model: fitted(model, office.between(office.grid.start, SPLIT)) for model in MODELS}


def test_sarma_recovers_a_planted_autoregression():
    errors = fitted("sarma", meter("shop", days(), phi=0.7)).errors
    assert errors.impulse_response(4) == pytest.approx(0.7 ** np.arange(4), abs=0.03)
    assert np.sqrt(errors.variance) == pytest.approx(0.5, rel=0.04)


def test_par_recovers_coefficients_that_change_by_slot():
    series, phi = meter("shop", days(), noise=0), np.where(np.arange(24) < 12, 0.9, -0.3)
    error = autoregression(np.random.default_rng(1), len(series.kwh), 0)
    for t, slot in enumerate(series.grid.slot[1:], 1):
        error[t] += phi[slot] * error[t - 1]
    fit = fitted("par", replace(series, kwh=series.kwh + error))
    assert fit.coefficients.shape == (24, 1)
    assert fit.coefficients[:, 0] == pytest.approx(phi, abs=0.16)


def test_par_with_equal_slots_has_the_forecast_variance_of_an_autoregression(fits, office):
    fit = replace(fits["par"], coefficients=np.tile([0.9, -0.4, 0.2], (24, 1)), sd_kwh=np.ones(24))
    sd = fit.ahead(office, len(office.kwh) - 12, LEVELS).sd
    assert sd**2 == pytest.approx(np.cumsum(arma2ma([1, -0.9, 0.4, -0.2], [1], 12) ** 2))


def test_only_the_mixture_knows_that_weekends_are_calm(fits, office):
    check = score_bands(list(fits.values()), office, SPLIT)
    sarma, par, mixture = check.by_weekday.widths / check.by_weekday.intervals
    assert (sarma[6] / sarma[2], par[6] / par[2]) == pytest.approx((1, 1), abs=0.01)
    assert mixture[6] / mixture[2] < 0.7
    assert 0.01 < check.miss_rate[2] < 0.06  # its widening is cautious for a meter as steady as this
    assert check.interval_score.argmin() == 2


@pytest.mark.parametrize("model", MODELS)
def test_nothing_from_the_origin_on_is_used(model, fits, office):
    recent = office.between(date(2023, 10, 10), date(2023, 11, 1))
    origin = len(recent.kwh) - 100
    spoilt = replace(recent, kwh=np.where(np.arange(len(recent.kwh)) < origin, recent.kwh, 999))
    ahead, within = fits[model].ahead(recent, origin, LEVELS), fits[model].one_step(spoilt, LEVELS)
    np.testing.assert_array_equal(ahead.quantiles, fits[model].ahead(spoilt, origin, LEVELS).quantiles)
    np.testing.assert_allclose(ahead.quantiles[0], within.quantiles[origin])


@pytest.mark.parametrize("model", MODELS)
def test_a_week_ahead_follows_the_calendar(model, fits, office):
    recent = office.between(date(2023, 3, 1), date(2023, 3, 29))
    ahead, real = fits[model].ahead(recent, len(recent.kwh) - 168, LEVELS), recent.kwh[-168:]
    assert np.abs(ahead.mean - real).mean() < 0.6
    assert 0.8 < np.mean((ahead.quantiles[:, 0] < real) & (real < ahead.quantiles[:, 2])) < 0.99


def test_the_mixture_follows_a_level_that_it_has_never_seen(fits, office):
    doubled = replace(office, kwh=2 * office.kwh).between(date(2023, 3, 1), date(2023, 3, 22))
    ahead = fits["mixture"].ahead(doubled, len(doubled.kwh) - 24, LEVELS)
    assert ahead.mean.sum() == pytest.approx(doubled.kwh[-24:].sum(), rel=0.04)


def test_a_load_that_is_fixed_at_night_has_a_singular_component():
    series = meter("shop", days(end=date(2023, 5, 1)))
    fit = fitted("mixture", replace(series, kwh=np.where(is_open("shop", series.grid), series.kwh, 0)))
    assert fit.singular
    assert np.isfinite(fit.one_step(series, LEVELS).quantiles).all()


def test_without_an_earlier_year_the_last_quarter_is_held_out():
    series = meter("shop", days(end=date(2023, 5, 1)))
    check = check_bands(series, series.grid.start, None, most_components=2)
    assert check.first_tested == date(2023, 4, 1)
    assert np.flatnonzero(check.by_month.intervals).tolist() == [3]


@pytest.mark.parametrize("model", MODELS)
def test_a_stored_fit_predicts_as_the_fit_does(model, fits, office):
    recent = office.between(date(2023, 3, 1), date(2023, 3, 22))
    origin, grid = len(recent.kwh) - 48, recent.grid
    frame = pd.DataFrame(
        {"timestamp": grid.index, "kwh": recent.kwh, "temperature_c": recent.temperature_c[grid.day]}
    )
    frame.loc[origin:, "kwh"] = np.nan
    data = record_of(model, fits[model]).data
    found = predict_frame(data, frame)
    np.testing.assert_allclose(
        found["kwh"][origin:], fits[model].ahead(recent, origin, LEVELS).mean, rtol=1e-3
    )
    assert predict_frame(data, frame[["timestamp"]])["kwh"].sum() == pytest.approx(recent.kwh.sum(), rel=0.03)
    with pytest.raises(InputError, match="60 minutes"):
        predict_frame(data, frame.assign(timestamp=frame["timestamp"] + pd.Timedelta(minutes=5)))
