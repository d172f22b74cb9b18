"""What every year-ahead model in the registry must do."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from loadfolio.jobs.demo.customers import make_load
from loadfolio.jobs.demo.data import CLOCK
from loadfolio.jobs.demo.outside import make_outside, make_temperature
from loadfolio.meters.calendar import Period
from loadfolio.meters.factors import ALL_STATIONS, Factors, Weather
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios import registry
from loadfolio.scenarios.days import draw_days
from loadfolio.scenarios.grid import draw_grid
from loadfolio.scenarios.weather import draw_weather
from loadfolio.scenarios.world import World

PAST = TimeGrid(CLOCK, date(2022, 2, 10), date(2024, 2, 10))
TERM = PAST.between(PAST.end, date(2024, 11, 5))  # a leap day, both clock changes and two part months
OUTSIDE = make_outside(PAST, make_temperature(PAST, 0), 0)
FACTORS = Factors(
    Weather({ALL_STATIONS: {"temperature_c": Signal(PAST.seconds, OUTSIDE.temperature_c)}}),
    Signal(PAST.seconds, OUTSIDE.load_mw),
)
FACTS = MeterFacts()


@pytest.fixture(scope="module")
def world():
    days = draw_days(TERM, Period(PAST.start, PAST.end), 400, 0)
    return World(
        TERM,
        400,
        0,
        days,
        draw_weather(FACTORS.weather, TERM, 400, 0)[0],
        draw_grid(FACTORS.grid_mw, TERM, 400, 0)[0],
    )


@pytest.fixture(scope="module", params=registry.YEAR_AHEAD)
def fitted(request):
    histories = [History(f"m{number}", PAST, make_load(number, PAST, OUTSIDE, 0)) for number in range(3)]
    histories[1].kwh[5000:5400] = np.nan
    model = registry.model_class(request.param)()
    sightings = [model.sight(history, FACTORS) for history in histories]
    model = model.learn([one for one in sightings if one is not None], FACTORS)
    return model, model.fit(histories[1], FACTORS), histories[1]


def paths(model, fit, world):
    return np.concatenate([block.copy() for block in model.paths(fit, FACTS, world)])


def test_paths_fill_the_term_around_the_expected_load(fitted, world):
    model, fit, history = fitted
    simulated = paths(model, fit, world)
    assert simulated.shape == (len(TERM), world.scenarios)
    assert simulated.dtype == np.float32
    assert simulated.min() >= 0
    assert simulated.mean() == pytest.approx(fit.expected(TERM, FACTS).mean(), rel=0.025)
    assert simulated.mean() == pytest.approx(np.nanmean(history.kwh[-8760:]), rel=0.15)


def test_the_working_day_follows_the_local_clock_through_summer_time(fitted):
    expected = TERM.fold(fitted[1].expected(TERM, FACTS))
    calendar = TERM.calendar
    opening = [
        np.diff(expected[calendar.working & (calendar.month == month)].mean(axis=0)).argmin()
        for month in (2, 7)
    ]
    assert opening[0] == opening[1]


def test_a_stored_model_simulates_the_same(fitted, world):
    model, fit, _ = fitted
    loaded = (
        registry.decode_model(registry.encode_model(model)),
        registry.decode_fit(registry.encode_fit(model, fit)),
    )
    np.testing.assert_array_equal(paths(*loaded, world), paths(model, fit, world))


def test_a_model_reads_the_parts_of_the_world_that_it_declares(fitted, world):
    model, fit, _ = fitted
    usual = paths(model, fit, world)
    for declared, without in (
        (model.reads_weather, replace(world, weather={})),
        (model.follows_grid, replace(world, grid_residual=None)),
    ):
        assert np.array_equal(paths(model, fit, without), usual) != declared


def test_own_chance_is_keyed_by_the_seed(fitted, world):
    model, fit, _ = fitted
    same = np.array_equal(paths(model, fit, replace(world, seed=1)), paths(model, fit, world))
    assert same == (model.name == "deterministic")
