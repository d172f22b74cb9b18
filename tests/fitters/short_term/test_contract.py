"""What every model in the registry must do."""

from functools import cache

import numpy as np
import pytest

from loadfolio.fitters.short_term.history import series_of
from loadfolio.fitters.short_term.meter import MeterForecaster
from loadfolio.fitters.short_term.model import Horizon
from loadfolio.fitters.short_term.outlook import Outlook
from loadfolio.fitters.short_term.registry import AUTO, FALLBACK, MODEL_NAMES, model_named
from loadfolio.fitters.short_term.rolling import join, roll
from loadfolio.fitters.short_term.stored import pack, predict_frame
from loadfolio.meters.factors import Weather
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.readings import Readings
from loadfolio.meters.signal import Signal
from tests.planted_series import (
    OBSERVED,
    Unrehearsed,
    make_grid,
    office,
    series_from,
    temperature_on,
    weather_table,
)

GRID = make_grid(580)
FIRST = GRID.days - 12  # the clocks go back on the fifth day
# Made at 10:00 for the next day, so that an origin has a part of a day behind it.
PLAN = Unrehearsed(Horizon((10,), tuple(range(14, 38))), 24, FIRST, 10, 28)
CHANGED_FROM = 6  # the origin after which the second meter's readings differ
NAMES = (AUTO, *MODEL_NAMES)


def readings(changed):
    kwh = office(GRID)
    kwh[np.random.default_rng(1).random(len(kwh)) < 0.01] = np.nan
    kwh[(GRID.day == FIRST - 3) | (GRID.day == 200)] = np.nan
    if changed:
        future = (GRID.day * 24 + GRID.slot) >= (FIRST + CHANGED_FROM) * 24 + 10
        kwh[future] = np.random.default_rng(2).normal(0, 300, future.sum())
    return kwh


@cache
def meter(changed=False):
    weather = Weather({"": {"temperature_c": Signal(GRID.seconds, temperature_on(GRID))}})
    outlook = Outlook.of(weather, (), None, GRID, PLAN)
    series, _ = series_of(
        Readings.of("m", GRID.seconds, readings(changed)), GRID, FIRST, MeterFacts(), outlook.observed
    )
    return MeterForecaster(series, PLAN, outlook, ("adaptive", "holt-winters", "weekly-naive"))


@pytest.mark.parametrize("name", NAMES)
def test_readings_after_the_origin_do_not_move_the_forecast(name):
    plain, changed = meter().forecast(name), meter(True).forecast(name)
    so_far = slice(PLAN.counted.start, PLAN.counted.start + CHANGED_FROM + 1)
    np.testing.assert_allclose(changed.kwh[so_far], plain.kwh[so_far], rtol=1e-9, equal_nan=False)
    np.testing.assert_allclose(changed.quantiles[so_far], plain.quantiles[so_far], rtol=1e-9, equal_nan=False)
    assert not np.allclose(changed.quantiles[-1], plain.quantiles[-1])


@pytest.mark.parametrize("name", NAMES)
def test_every_origin_gets_a_fair_answer_with_ordered_quantiles_despite_gaps(name):
    forecast, actual = meter().forecast(name), meter().actual[PLAN.counted]
    assert not forecast.failure
    assert (np.diff(forecast.quantiles[PLAN.counted], axis=2) >= 0).all()
    assert np.nanmean(np.abs(forecast.kwh[PLAN.counted] - actual)) < 0.15 * np.nanmean(actual)
    assert all(isinstance(fit.summary().params, dict) for fit in forecast.fits.values())


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_model_repeats_its_last_forecast(name):
    forecast = meter().forecast(name)
    known = GRID.day * 24 + GRID.slot < (FIRST + PLAN.days - 1) * 24 + 10
    frame = weather_table(GRID).assign(kwh=np.where(known, readings(False), np.nan))
    again = predict_frame(pack(forecast, meter()), frame)
    np.testing.assert_array_equal(again["timestamp"], GRID.index[GRID.day == FIRST + PLAN.days])
    np.testing.assert_allclose(again["kwh"], forecast.kwh[-1], rtol=2e-3)
    np.testing.assert_allclose(again["q95"], forecast.quantiles[-1, :, 5], rtol=2e-3)


@pytest.mark.parametrize("name", [name for name in MODEL_NAMES if name != FALLBACK])
@pytest.mark.parametrize("days", [0, 3])
def test_a_few_days_of_readings_fail_with_a_reason(name, days):
    kwh = GRID.fold(office(GRID))
    kwh[: FIRST - days] = np.nan
    track = roll(model_named(name), series_from(kwh, GRID), PLAN, OBSERVED)
    assert track.failure
    assert "Error" not in track.failure
    assert np.isnan(track.kwh).all()


@pytest.mark.parametrize(
    "name", ["adaptive", "per-hour", "egrv", "holt-winters", "double-sarima", "arx", "hour-of-week-arma"]
)
def test_a_week_ahead_for_a_half_hourly_exporter_without_weather(name):
    grid = make_grid(230, minutes=30)
    sun = np.maximum(np.sin(np.pi * (grid.slot - 12) / 24), 0)
    kwh = grid.fold(office(grid) - 200 * sun)
    leads = tuple(range(0, 7 * 48)) if name not in ("per-hour", "egrv") else tuple(range(6 * 48, 7 * 48))
    plan = Unrehearsed(Horizon((0,), leads), 48, grid.days - 9, 2, 28)
    forecast = roll(model_named(name), series_from(kwh, grid), plan, OBSERVED).kwh[plan.counted]
    assert np.isfinite(forecast).all()
    assert np.corrcoef(forecast.ravel(), np.nan_to_num(plan.targets(kwh)[plan.counted]).ravel())[0, 1] > 0.85
    assert forecast.min() < 0


@pytest.mark.parametrize("name", ["per-hour", "egrv"])
def test_hours_fitted_apart_give_exactly_the_same(name):
    model, series = model_named(name), meter().series
    whole = roll(model, series, PLAN, OBSERVED)
    joined = join(model, [roll(model, series, PLAN.part(index, 5), OBSERVED) for index in range(5)], PLAN)
    np.testing.assert_array_equal(joined.kwh, whole.kwh)
    np.testing.assert_array_equal(joined.fit.coefficients, whole.fit.coefficients)
    assert joined.fit.horizon == PLAN.horizon


def test_an_origin_within_the_repeated_hour_does_not_see_its_second_pass():
    grid = make_grid(20, minutes=15)
    second_pass = np.append(
        False, np.maximum.accumulate(grid.day * 96 + grid.slot)[:-1] >= (grid.day * 96 + grid.slot)[1:]
    )
    kwh = np.where(second_pass, 500.0, 100.0 + grid.slot)
    series, _ = series_of(Readings.of("m", grid.seconds, kwh), grid, 5, MeterFacts(), {})
    assert second_pass.sum() == 4
    assert np.nanmax(series.kwh) == 195
