"""Made-up meters for the short-term models."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from loadfolio.fitters.short_term.gaps import fill_gaps
from loadfolio.fitters.short_term.model import Horizon
from loadfolio.fitters.short_term.outlook import Outlook
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.series import Series
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import TimeGrid

CLOCK = Clock("Europe/Berlin", "DE-NW")
DAY_AHEAD = Horizon((0,), tuple(range(24)))
OBSERVED = Outlook({}, {}, np.zeros(0, bool), np.zeros(0, bool), {})


@dataclass(frozen=True)
class Unrehearsed(Plan):
    """One fit, which is all that most tests need."""

    def blocks(self, first_reading_day):
        return [range(self.first, self.first + self.days)]


def make_grid(days, end=date(2024, 11, 4), minutes=60, clock=CLOCK):
    return TimeGrid(clock, date.fromordinal(end.toordinal() - days), end, minutes)


def temperature_on(grid):
    """[interval]"""
    spells = lfilter([1], [1, -0.99], np.random.default_rng(99).normal(0, 0.5, len(grid)))
    season = -9 * np.cos(2 * np.pi * grid.calendar.year_fraction[grid.day])
    return 10 + season + spells - 3 * np.cos(2 * np.pi * grid.slot / grid.slots_per_day)


def office(grid, seed=0, noise=0.04):
    """[interval] Busy on working days, heated when cold, with noise that lingers for hours."""
    hour = 24 * grid.slot / grid.slots_per_day
    busy = grid.calendar.working[grid.day] * np.exp(-(((hour - 12) / 4) ** 2))
    wander = lfilter([0.6], [1, -0.8], np.random.default_rng(seed).normal(0, noise, len(grid)))
    return (50 + 60 * busy + 1.5 * np.maximum(15 - temperature_on(grid), 0)) * np.exp(wander)


def series_from(kwh, grid, temperature=None):
    """From [day, slot] arrays."""
    weather = {} if temperature is None else {"temperature_c": temperature}
    return Series("meter", grid, kwh, fill_gaps(kwh, grid.calendar), weather)


def table(grid, **meters):
    frames = [
        pd.DataFrame({"meter_id": name, "timestamp": grid.index, "kwh": kwh}) for name, kwh in meters.items()
    ]
    return pd.concat(frames, ignore_index=True).dropna()


def weather_table(grid):
    return pd.DataFrame({"timestamp": grid.index, "temperature_c": temperature_on(grid)})
