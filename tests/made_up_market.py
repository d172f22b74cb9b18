"""A small synthetic power market with planted features, for the tests of prices and hedges."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np

from loadfolio.meters.calendar import Period
from loadfolio.meters.clock import Clock
from loadfolio.meters.contracts import Contract
from loadfolio.meters.factors import ALL_STATIONS, TEMPERATURE, Factors, Weather
from loadfolio.meters.history import History
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.exposure import Delivery, Offtake
from loadfolio.scenarios.days import draw_days
from loadfolio.scenarios.prices.draw import draw_market
from loadfolio.scenarios.prices.products import PeakHours
from loadfolio.scenarios.weather import draw_weather
from loadfolio.scenarios.world import World

CLOCK = Clock("Europe/Berlin", "DE")
PAST = TimeGrid(CLOCK, date(2021, 1, 1), date(2023, 1, 1))
TERM = TimeGrid(CLOCK, date(2023, 1, 1), date(2023, 7, 1))
SCENARIOS = 400
PRICE_PER_HEATING_DEGREE = 1.5
PEAK_PREMIUM = 20.0
SYSTEM_SHORTAGE = np.random.default_rng(1).standard_normal(len(PAST))  # [hour], moves the imbalance price
SPREAD_PER_SHORTAGE = 30.0


@cache
def factors():
    random = np.random.default_rng(0)
    temperature = 8 - 2 * np.cos(2 * np.pi * PAST.calendar.year_fraction) + random.normal(0, 2, PAST.days)
    spot = 50 + PEAK_PREMIUM * PeakHours().on(PAST) + random.normal(0, 4, len(PAST))
    spot += (PRICE_PER_HEATING_DEGREE * (8 - temperature) + random.normal(0, 5, PAST.days))[PAST.day]
    spot[random.choice(len(PAST), 20)] = -40
    spot[random.choice(len(PAST), 20)] = 400
    return Factors(
        weather=Weather({ALL_STATIONS: {TEMPERATURE: Signal(PAST.seconds, temperature[PAST.day])}}),
        spot_price=Signal(PAST.seconds, spot),
        imbalance_price=Signal(PAST.seconds, spot + SPREAD_PER_SHORTAGE * SYSTEM_SHORTAGE),
    )


@cache
def bare_world():
    days = draw_days(TERM, Period(PAST.start, PAST.end), SCENARIOS, 0)
    return World(TERM, SCENARIOS, 0, days, draw_weather(factors().weather, TERM, SCENARIOS, 0)[0])


@cache
def world_and_market():
    return draw_market(bare_world(), factors(), PeakHours())


def offtake(kwh, past_kwh=1000.0, contracts=(), meter_id="m"):
    """A meter whose paths are anything that broadcasts to [hour, scenario]."""
    world, market = world_and_market()
    kwh = np.broadcast_to(np.asarray(kwh, dtype=float), world.spot_price.shape)
    history = History(meter_id, PAST, np.broadcast_to(past_kwh, len(PAST)).astype(float))
    deliveries = []
    for contract in contracts or [Contract(meter_id)]:
        own = kwh * TERM.calendar.within([contract.period])[TERM.day, None]
        deliveries.append(
            Delivery(contract, market.by_month(own), market.by_month(own * world.spot_price) / 1000)
        )
    return Offtake(history, kwh.mean(axis=1), tuple(deliveries), "planted")


def office_kwh(seed=0):
    """[hour, scenario] More in peak hours and in dear scenarios, at an uncertain level."""
    world, market = world_and_market()
    level = np.random.default_rng(seed).lognormal(0, 0.08, SCENARIOS)
    surprise = world.spot_price - market.forward[:, None]
    return level * ((600 + 900 * market.peak)[:, None] + 2 * surprise)


def with_spot(seconds, values):
    return replace(factors(), spot_price=Signal(seconds, values), imbalance_price=None)
