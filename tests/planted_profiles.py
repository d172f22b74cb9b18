"""Made-up meters of known kinds, for the tests of profiles."""

from datetime import date

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import TimeGrid

CLOCK = Clock("Europe/Berlin", "DE")
# The hours of high load, and whether they come on days of rest too.
KINDS = {
    "office": ((8, 17), False),
    "shop": ((8, 17), True),
    "bakery": ((2, 10), True),
    "bar": ((16, 24), True),
    "flat": ((0, 0), True),
}


def days(start=date(2023, 1, 1), end=date(2024, 1, 1), minutes=60):
    return TimeGrid(CLOCK, start, end, minutes)


def autoregression(rng, count, phi):
    """With innovations of unit variance."""
    return lfilter([1], [1, -phi], rng.standard_normal(count))


def temperatures(grid, seed=0):
    season = 10 - 9 * np.cos(2 * np.pi * grid.calendar.year_fraction)
    return season + 2 * autoregression(np.random.default_rng(seed), grid.days, 0.7)


def is_open(kind, grid):
    (first, last), every_day = KINDS[kind]
    hour = grid.slot * grid.minutes / 60
    return (hour >= first) & (hour < last) & (every_day | grid.calendar.working[grid.day])


def meter(kind, grid, seed=0, kw=10.0, peak=1.5, noise=0.05, phi=0.6, heating=0.0, name=None):
    """`kw` when shut and `peak` times that more when open, plus `heating` kW per degree below 12 °C."""
    temperature, rng = temperatures(grid), np.random.default_rng(1000 + seed)
    power = kw * (1 + peak * is_open(kind, grid) + noise * autoregression(rng, len(grid), phi))
    power += heating * np.maximum(12 - temperature, 0)[grid.day]
    return ProfileSeries(name or f"{kind}-{seed}", grid, power * grid.minutes / 60, temperature)


def readings(meters):
    return pd.concat(
        pd.DataFrame({"meter_id": one.meter_id, "timestamp": one.grid.index, "kwh": one.kwh}).dropna()
        for one in meters
    )


def weather(grid):
    return pd.DataFrame({"timestamp": grid.index, "temperature_c": temperatures(grid)[grid.day]})
