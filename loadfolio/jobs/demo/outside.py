"""Made-up weather, grid load and prices, of about the size of Germany's."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from loadfolio.arrays import Floats
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.streams import stream


@dataclass(frozen=True)
class Outside:
    """Arrays are [hour]."""

    temperature_c: Floats
    activity: Floats  # a slow log factor that all meters share, like the state of the economy
    load_mw: Floats
    spot_price: Floats
    imbalance_price: Floats


def wander(random: np.random.Generator, steps: int, sd: float, memory: float) -> Floats:
    """[step] A stationary AR(1) path whose correlation falls to 1/e over `memory` steps."""
    keep = np.exp(-1 / memory)
    shocks = random.normal(0, sd * np.sqrt(1 - keep**2), steps)
    return np.asarray(lfilter([1], [1, -keep], shocks, zi=[keep * random.normal(0, sd)])[0])


def open_hours(slot: Floats, opens: float, closes: float) -> Floats:
    """1 between two hours of the day and 0 outside, with ramps of an hour or two."""
    return np.clip((slot + 1.5 - opens) / 1.5, 0, 1) * np.clip((closes + 0.5 - slot) / 1.5, 0, 1)


def make_temperature(grid: TimeGrid, seed: int) -> Floats:
    random = stream(seed, "demo", "weather")
    winter = np.cos(2 * np.pi * (grid.calendar.year_fraction - 0.05))
    daily = 10 - 8.5 * winter + wander(random, grid.days, 3.2, 4.5) + wander(random, grid.days, 0.9, 60)
    swing = (3.2 - 1.7 * winter)[grid.day] * np.cos(2 * np.pi * (grid.slot - 15) / 24)
    smooth = np.interp(np.arange(len(grid)), grid.day_edges[:-1] + 12, daily)
    return smooth + swing + wander(random, len(grid), 0.6, 4)


def make_outside(grid: TimeGrid, temperature_c: Floats, seed: int) -> Outside:
    random, hours, day = stream(seed, "demo", "outside"), len(grid), grid.day
    working = (grid.calendar.working & ~grid.calendar.year_end)[day]
    activity = wander(random, grid.days, 0.025, 300)[day]
    busy = np.where(working, 0.06, 0) + np.where(working, 0.3, 0.14) * open_hours(grid.slot * 1.0, 6.5, 20.5)
    cold = 0.008 * np.maximum(14 - temperature_c, 0)
    load = 43_000 * np.exp(busy + cold + activity + wander(random, hours, 0.015, 10))
    fuel = np.exp(wander(random, grid.days, 0.18, 200))[day]
    tightness = (load - 54_000) / 9_000 - wander(random, hours, 0.7, 30)  # less the wind
    spikes = (random.random(hours) < 0.004 * (tightness > 1)) * random.exponential(180, hours)
    spot = fuel * (82 + 24 * tightness + 1.2 * tightness**3) + spikes + random.normal(0, 4, hours)
    imbalance = spot + 22 * random.standard_t(4, hours) + wander(random, hours, 18, 3)
    return Outside(temperature_c, activity, load, spot, imbalance)
