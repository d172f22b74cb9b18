from datetime import date

import numpy as np
import pytest

from loadfolio.meters.factors import Weather
from loadfolio.scenarios.weather import NO_WEATHER, draw_weather
from tests.planted_meters import ALL, ORIGIN, TERM, normal_temperature, temperature, weather_of

LONG = ALL.between(date(2003, 1, 1), ORIGIN)


def anomalies(station):
    return station.temperature_c - station.temperature_c.mean(axis=1, keepdims=True)


@pytest.mark.parametrize(("start", "word"), [(LONG.start, "replay seasons"), (date(2019, 1, 1), "generated")])
def test_scenarios_have_the_planted_normal_spread_and_memory(start, word):
    stations, notes = draw_weather(weather_of({"": temperature(0, LONG)}, LONG, start), TERM, 300, 0)
    anomaly = anomalies(stations[""])
    assert word in notes[0]
    assert np.abs(stations[""].temperature_c.mean(axis=1) - normal_temperature(TERM)).mean() < 0.7
    assert anomaly.std() == pytest.approx(3.0, rel=0.12)
    assert np.corrcoef(anomaly[1:].ravel(), anomaly[:-1].ravel())[0, 1] == pytest.approx(0.8, abs=0.04)


def test_bands_from_one_year_of_weather_hold_the_next_years_months():
    held = []
    for seed in range(20):
        real = temperature(seed)
        drawn = draw_weather(weather_of({"": real}, start=date(2022, 1, 1)), TERM, 200, seed)[0][""]
        low, high = np.quantile(TERM.sum_by_month(drawn.temperature_c), [0.05, 0.95], axis=1)
        months = TERM.sum_by_month(real[-TERM.days :])
        held.append((months >= low) & (months <= high))
    assert 0.85 < np.mean(held) < 0.97


@pytest.mark.parametrize("start", [LONG.start, date(2019, 1, 1)])
def test_stations_keep_their_correlation_despite_holes(start):
    normal = normal_temperature(LONG)
    north, other = temperature(0, LONG), temperature(1, LONG)
    south = normal + 5 + 0.8 * (north - normal) + 0.6 * (other - normal)
    south[-400:-300] = np.nan
    stations, _ = draw_weather(weather_of({"north": north, "south": south}, LONG, start), TERM, 200, 0)
    together = np.corrcoef(anomalies(stations["north"]).ravel(), anomalies(stations["south"]).ravel())
    seen = np.isfinite(south) & (LONG.dates >= np.datetime64(start))
    assert together[0, 1] == pytest.approx(
        np.corrcoef((north - normal)[seen], (south - normal)[seen])[0, 1], abs=0.04
    )
    assert (stations["south"].temperature_c - stations["north"].temperature_c).mean() == pytest.approx(
        5, abs=0.5
    )


def test_the_terms_own_weather_is_not_used():
    real = temperature()
    heat_wave = np.where(ALL.dates >= np.datetime64(ORIGIN), 40.0, real)
    first, second = (draw_weather(weather_of({"": one}), TERM, 20, 0)[0][""] for one in (real, heat_wave))
    np.testing.assert_array_equal(first.temperature_c, second.temperature_c)


def test_no_weather_or_one_season_of_it_gives_none_and_says_so():
    assert draw_weather(Weather(), TERM, 10, 0) == ({}, (NO_WEATHER,))
    stations, notes = draw_weather(weather_of({"": temperature()}, start=date(2022, 10, 1)), TERM, 10, 0)
    assert not stations
    assert "under 8 months" in notes[0]
