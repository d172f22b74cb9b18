"""Equal intervals over whole local days."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from loadfolio.arrays import Dates, Floats, Ints
from loadfolio.meters.calendar import Calendar, Period, calendar_of
from loadfolio.meters.clock import Clock
from loadfolio.units import MINUTES_PER_DAY

PERIOD_LEVELS = ("hour", "day", "month", "term")  # by which results are given; the term is the whole grid


@dataclass(frozen=True)
class TimeGrid:
    """The intervals from local midnight on `start` to local midnight on `end`.

    Intervals are evenly spaced in UTC. A *slot* is a place on the local clock, so a spring day
    lacks some slots and an autumn day has some twice. Equal grids share their read-only arrays.
    """

    clock: Clock
    start: date
    end: date
    minutes: int = 60

    def __len__(self) -> int:
        return len(self.seconds)

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    @property
    def slots_per_day(self) -> int:
        return MINUTES_PER_DAY // self.minutes

    @property
    def seconds(self) -> Ints:
        """[interval] Its start, in seconds since 1970 UTC."""
        return _layout(self).seconds

    @property
    def index(self) -> pd.DatetimeIndex:
        """[interval] Its start, in UTC."""
        return utc_index(self.seconds)

    @property
    def day(self) -> Ints:
        """[interval] Its local day, counted from `start`."""
        return _layout(self).day

    @property
    def slot(self) -> Ints:
        """[interval] Its place on the local clock."""
        return _layout(self).slot

    @property
    def cell(self) -> Ints:
        """[interval] Its place in a flattened [day, slot] array."""
        return _layout(self).cell

    @property
    def day_edges(self) -> Ints:
        """[day + 1] The first interval of each day, then the number of intervals."""
        return _layout(self).day_edges

    @property
    def month_edges(self) -> Ints:
        """[month + 1] The first day of each whole or part month, then the number of days."""
        return _layout(self).month_edges

    @property
    def months(self) -> list[slice]:
        """The intervals of each whole or part month."""
        return [slice(first, end) for first, end in pairwise(self.day_edges[self.month_edges].tolist())]

    @property
    def dates(self) -> Dates:
        """[day] Its local date."""
        return self.calendar.dates

    @property
    def calendar(self) -> Calendar:
        return calendar_of(self.clock, self.start, self.end)

    def between(self, start: date, end: date) -> "TimeGrid":
        """The same clock and interval over other days."""
        return TimeGrid(self.clock, start, end, self.minutes)

    def date_of(self, day: int) -> date:
        return self.start + timedelta(days=int(day))

    def first_intervals(self, level: str) -> Ints:
        """[period] Where each period of one of the `PERIOD_LEVELS` begins."""
        days = self.day_edges[:-1]
        hours = np.arange(0, len(self), 60 // self.minutes)
        return {"hour": hours, "day": days, "month": days[self.month_edges[:-1]], "term": days[:1]}[level]

    def period_starts(self, level: str) -> pd.DatetimeIndex:
        """[period] The same in local time."""
        return utc_index(self.seconds[self.first_intervals(level)]).tz_convert(self.clock.timezone)

    def realign(self, values: Floats, source: "TimeGrid") -> Floats:
        """[interval] Values on `source`, which has intervals of the same length, and NaN beyond its ends."""
        shift = int(self.clock.midnight(self.start) - source.clock.midnight(source.start))
        return shifted(values, shift // (60 * self.minutes), len(self))

    def fold(self, values: Floats) -> Floats:
        """[interval] to [day, slot]. A skipped slot is NaN, a repeated one the mean of its known values."""
        layout = _layout(self)
        folded = np.full(self.days * self.slots_per_day, np.nan)
        folded[layout.cell] = values
        first, second = values[layout.repeats[0]], values[layout.repeats[1]]
        folded[layout.cell[layout.repeats[0]]] = (np.fmin(first, second) + np.fmax(first, second)) / 2
        return folded.reshape(self.days, self.slots_per_day)

    def unfold(self, by_slot: Floats) -> Floats:
        """[day, slot, ...] to [interval, ...]."""
        return by_slot.reshape(-1, *by_slot.shape[2:])[_layout(self).cell]

    def sum_by_day(self, values: Floats) -> Floats:
        """[interval, ...] to [day, ...]."""
        return np.add.reduceat(values, self.day_edges[:-1], axis=0)

    def mean_by_day(self, values: Floats) -> Floats:
        """[interval, ...] to [day, ...]."""
        return (self.sum_by_day(values).T / np.diff(self.day_edges)).T

    def sum_by_month(self, by_day: Floats) -> Floats:
        """[day, ...] to [month, ...]."""
        return np.add.reduceat(by_day, self.month_edges[:-1], axis=0)


def days_covering(seconds: Ints, clock: Clock, minutes: int = 60, most_days: int | None = None) -> TimeGrid:
    """The whole local days from the first of these instants to the last, or the last `most_days` of them."""
    start, end = clock.date_at(seconds[0]), clock.date_at(seconds[-1]) + timedelta(days=1)
    if most_days is not None:
        start = max(start, end - timedelta(days=most_days))
    return TimeGrid(clock, start, end, minutes)


def shifted(values: Floats, first: int, count: int) -> Floats:
    """[count, ...] The rows of `values` from `first` on, with NaN for those that lie outside it."""
    moved = np.full((count, *values.shape[1:]), np.nan)
    begin, end = max(-first, 0), min(count, len(values) - first)
    if begin < end:
        moved[begin:end] = values[begin + first : end + first]
    return moved


def utc_index(seconds: Ints) -> pd.DatetimeIndex:
    """Seconds since 1970 as UTC timestamps."""
    return pd.DatetimeIndex((seconds * 1_000_000).astype("datetime64[us]"), tz="UTC")


def epoch_seconds(stamps: pd.Series | pd.DatetimeIndex) -> Ints:
    """Tz-aware timestamps as seconds since 1970."""
    return np.asarray(pd.DatetimeIndex(stamps).as_unit("s").asi8)


class _Layout(NamedTuple):
    seconds: Ints
    day: Ints
    slot: Ints
    cell: Ints
    repeats: Ints
    day_edges: Ints
    month_edges: Ints


@lru_cache(maxsize=64)
def _layout(grid: TimeGrid) -> _Layout:
    seconds = np.arange(grid.clock.midnight(grid.start), grid.clock.midnight(grid.end), 60 * grid.minutes)
    wall = utc_index(seconds).tz_convert(grid.clock.timezone).tz_localize(None).to_numpy()
    minute = (wall - np.datetime64(grid.start)) // np.timedelta64(1, "m")
    day, slot = minute // MINUTES_PER_DAY, minute % MINUTES_PER_DAY // grid.minutes
    cell = day * grid.slots_per_day + slot
    order = np.argsort(cell, kind="stable")
    twice = np.flatnonzero(np.diff(cell[order]) == 0)
    months = np.arange(np.datetime64(grid.start, "D"), np.datetime64(grid.end, "D")).astype("datetime64[M]")
    layout = _Layout(
        seconds=seconds,
        day=day,
        slot=slot,
        cell=cell,
        repeats=np.stack([order[twice], order[twice + 1]]),
        day_edges=np.searchsorted(day, np.arange(grid.days + 1)),
        month_edges=np.append(np.unique(months, return_index=True)[1], grid.days),
    )
    for array in layout:
        array.flags.writeable = False
    return layout
