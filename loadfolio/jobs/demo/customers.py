"""Made-up meters: shops, offices, and works with two or three shifts."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.jobs.demo.outside import Outside, open_hours, wander
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.streams import stream


@dataclass(frozen=True)
class Trade:
    """Loads are shares of the peak, and weather slopes shares of it per °C."""

    sector: str
    prefix: str
    typical_peak_kw: float
    hours: tuple[float, float]
    saturday: float  # how busy it is, against a working day
    idle: float
    heating: float
    cooling: float
    noise_sd: float
    shuts_in_summer: bool = False


TRADES = (
    Trade("retail", "shop", 90, (8, 20), 1.0, 0.35, 0.004, 0.014, 0.04),
    Trade("office", "office", 140, (7.5, 17.5), 0.05, 0.3, 0.012, 0.016, 0.05),
    Trade("two-shift", "works", 300, (6, 22), 0.1, 0.15, 0.003, 0.002, 0.09, shuts_in_summer=True),
    Trade("three-shift", "plant", 420, (-2, 26), 0.45, 0.25, 0.001, 0.002, 0.08, shuts_in_summer=True),
)
_MIX = (0, 1, 0, 2, 0, 1, 3, 0, 1, 2)  # trades of each ten meters
_JUMPS_PER_DAY = 1 / 1500  # a refit or a new tenant about every four years


def trade_of(number: int) -> Trade:
    return TRADES[_MIX[number % len(_MIX)]]


def meter_id(number: int) -> str:
    return f"{trade_of(number).prefix}-{number + 1:05}"


def make_load(number: int, grid: TimeGrid, outside: Outside, seed: int) -> Floats:
    """[hour] kWh."""
    trade, random, calendar = trade_of(number), stream(seed, "demo", meter_id(number)), grid.calendar
    open_days = np.where(calendar.working, 1.0, np.where(calendar.day_type == 1, trade.saturday, 0.0))
    if trade.saturday < 1:
        open_days *= np.where(calendar.year_end, 0.25, np.where(calendar.bridge, 0.6, 1.0))
    if trade.shuts_in_summer:
        open_days[np.abs(calendar.year_fraction - random.uniform(0.53, 0.63)) < 7 / 365] *= 0.3
    opens, closes = trade.hours + random.normal(0, 0.6, 2)
    busy = open_days[grid.day] * open_hours(grid.slot * 1.0, opens, closes)
    weather = trade.heating * np.maximum(14 - outside.temperature_c, 0) * random.lognormal(0, 0.5)
    weather += trade.cooling * np.maximum(outside.temperature_c - 18, 0) * random.lognormal(0, 0.5)
    shape = trade.idle + (1 - trade.idle) * busy + weather * (0.5 + 0.5 * busy)

    jumps = (random.random(grid.days) < _JUMPS_PER_DAY) * random.normal(0, 0.15, grid.days)
    level = np.cumsum(random.normal(0, 0.003, grid.days) + jumps) + wander(random, grid.days, 0.03, 20)
    level += wander(stream(seed, "demo", trade.sector), grid.days, 0.02, 150)
    noise = wander(random, len(grid), trade.noise_sd, 4)
    peak_kw = trade.typical_peak_kw * random.lognormal(0, 0.6)
    return np.round(peak_kw * shape * np.exp(level[grid.day] + outside.activity + noise), 2)
