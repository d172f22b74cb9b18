"""Synthetic meters and weather whose true parameters the tests know."""

from dataclasses import replace
from datetime import date

import numpy as np
from scipy.signal import lfilter

from loadfolio.meters.calendar import Period
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import ALL_STATIONS, Factors, Weather
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.days import draw_days
from loadfolio.scenarios.weather import draw_weather
from loadfolio.scenarios.world import World

CLOCK = Clock("Europe/Oslo", "NO")
ORIGIN = date(2023, 1, 1)
ALL = TimeGrid(CLOCK, date(2020, 1, 1), date(2024, 1, 1))
TERM = ALL.between(ORIGIN, ALL.end)
NO_FACTS = MeterFacts()


def autoregression(random, count, memory, sd):
    burn_in = 500
    shocks = random.normal(0, sd * np.sqrt(1 - memory**2), count + burn_in)
    return lfilter([1], [1, -memory], shocks)[burn_in:]


def normal_temperature(grid):
    return 7 - 10 * np.cos(2 * np.pi * (grid.calendar.year_fraction - 0.05))


def temperature(seed=0, grid=ALL):
    """[day] With an sd of 3 °C around the normal."""
    return normal_temperature(grid) + autoregression(np.random.default_rng([7, seed]), grid.days, 0.8, 3.0)


def weather_of(by_station, grid=ALL, start=None):
    kept = grid.seconds >= CLOCK.midnight(start or grid.start)
    return Weather(
        {
            name: {"temperature_c": Signal.of(grid.seconds[kept], daily[grid.day][kept])}
            for name, daily in by_station.items()
        }
    )


def factors_of(daily, start=None):
    return Factors(weather_of({ALL_STATIONS: daily}, start=start)).before(CLOCK.midnight(ORIGIN))


def office(seed=0, walk=0.0, noise=0.05, open_days=None, level=0.0):
    """[hour] kWh on `ALL`: 10 when shut, 30 from 8 to 18 on working days. `walk` is an sd per year."""
    random = np.random.default_rng([1, seed])
    open_days = ALL.calendar.working if open_days is None else open_days
    by_day = level + np.cumsum(random.normal(0, walk / np.sqrt(365), ALL.days))
    by_day += autoregression(random, ALL.days, 0.5, noise / 2)
    shape = 10 + 20 * (open_days[ALL.day] & (ALL.slot >= 8) & (ALL.slot < 18))
    return shape * np.exp(by_day[ALL.day] + autoregression(random, len(ALL), 0.7, noise))


def heating(daily_temperature, kwh_per_c=1.5):
    """[hour] kWh of electric heating below 15 °C."""
    return kwh_per_c * np.maximum(15 - daily_temperature, 0)[ALL.day]


def during(kwh, grid):
    first = ALL.day_edges[(grid.start - ALL.start).days]
    return kwh[first : first + len(grid)]


def history(kwh, start=ALL.start, end=ORIGIN, meter_id="m", **facts):
    grid = ALL.between(start, end)
    return History(meter_id, grid, during(kwh, grid), replace(NO_FACTS, **facts))


def world_of(factors=None, term=TERM, scenarios=200, seed=0, pool_start=ALL.start):
    weather, _ = draw_weather((factors or Factors()).weather, term, scenarios, seed)
    return World(term, scenarios, seed, draw_days(term, Period(pool_start, ORIGIN), scenarios, seed), weather)


def simulate(model, fit, world, facts=NO_FACTS):
    """[hour, scenario]"""
    return np.concatenate([block.copy() for block in model.paths(fit, facts, world)])


def by_month(kwh, grid=TERM):
    edges = grid.day_edges[grid.month_edges]
    return np.stack([part.sum(axis=0, dtype=float) for part in np.split(kwh, edges[1:-1])])


def inside(real, paths, share=0.9):
    low, high = np.quantile(paths, [0.5 - share / 2, 0.5 + share / 2], axis=-1)
    return (real >= low) & (real <= high)
