"""A meter on the local clock, and what is known of it at a forecast's origin.

Every day has the same slots here, so a lag of a day is a fixed number of *cells* (day * slots + slot).
The slots that a spring day skips are gaps; of those that an autumn day repeats, the first is kept.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.errors import FitError
from loadfolio.meters.calendar import Calendar
from loadfolio.meters.factors import TEMPERATURE
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import HOURS_PER_DAY

# A window's calendar reaches this far past its ends, for terms such as "the day before a holiday".
CALENDAR_MARGIN_DAYS = 8


@dataclass(frozen=True)
class Series:
    """Arrays are [day, slot] on `grid`."""

    meter_id: str
    grid: TimeGrid
    kwh: Floats  # NaN where unknown or not trusted; may be zero or negative
    filled: Floats  # gaps filled from earlier readings alone; NaN only before the first reading
    weather: dict[str, Floats] = field(default_factory=dict)  # by column, never NaN; empty without weather
    facts: MeterFacts = field(default_factory=MeterFacts)

    @property
    def slots(self) -> int:
        return self.grid.slots_per_day

    @property
    def temperature(self) -> Floats | None:
        return self.weather.get(TEMPERATURE)

    def days(self, first: int, end: int) -> "Series":
        """The days from `first` up to `end`."""
        first = max(first, 0)
        return replace(
            self,
            grid=self.grid.between(self.grid.date_of(first), self.grid.date_of(end)),
            kwh=self.kwh[first:end],
            filled=self.filled[first:end],
            weather={column: values[first:end] for column, values in self.weather.items()},
        )

    def last(self, days: int) -> "Series":
        return self.days(self.grid.days - days, self.grid.days)

    def require_days(self, least: int) -> None:
        """Raise `FitError` unless the readings amount to this many days."""
        found = np.isfinite(self.kwh).sum() / self.slots
        if found < least:
            raise FitError(f"only {int(found)} days have readings, and {least} are needed")

    def ahead(self, days: range, slot: int, steps: int) -> Floats:
        """[origin, step] The readings that followed `slot` on each of these days."""
        return cut_rows(self.kwh, days.start * self.slots + slot, days.step * self.slots, len(days), steps)

    def windows(self, days: range, slot: int, memory_days: int, steps: int) -> "Windows":
        """What is known at `slot` on each of these days, with observed weather for the steps ahead."""
        memory = memory_days * self.slots
        first = days.start * self.slots + slot - memory

        def rows(values: Floats, width: int, hold_edges: bool = False) -> Floats:
            return cut_rows(values, first, days.step * self.slots, len(days), width, hold_edges)

        before = memory_days + CALENDAR_MARGIN_DAYS - days.start
        after = days[-1] + (slot + steps) // self.slots + 1 + CALENDAR_MARGIN_DAYS
        return Windows(
            grid=self.grid.between(self.grid.start - timedelta(days=before), self.grid.date_of(after)),
            origin_day=np.asarray(days) + before,
            slot=slot,
            steps=steps,
            kwh=rows(self.kwh, memory),
            filled=rows(self.filled, memory),
            weather={
                name: rows(values, memory + steps, hold_edges=True) for name, values in self.weather.items()
            },
            facts=self.facts,
        )

    def window_at_end(self, memory_days: int) -> "Windows":
        """One row: what is known at the midnight after the last day."""
        return self.windows(range(self.grid.days, self.grid.days + 1), 0, memory_days, 1)


@dataclass(frozen=True)
class Windows:
    """One read-only row per origin. All origins lie at the same `slot`, on different days.

    A row's first `memory` columns are the past, oldest first. Weather rows go on for `steps` more:
    a weather forecast where there is one, or else what stands in for it.
    """

    grid: TimeGrid  # covers every row, with a margin
    origin_day: Ints  # [origin] on `grid`
    slot: int
    steps: int
    kwh: Floats  # [origin, memory] NaN in gaps
    filled: Floats  # [origin, memory] NaN only before the first reading
    weather: dict[str, Floats]  # [origin, memory + steps] by column, never NaN
    facts: MeterFacts

    def __len__(self) -> int:
        return len(self.origin_day)

    @property
    def slots(self) -> int:
        return self.grid.slots_per_day

    @property
    def memory(self) -> int:
        return int(self.kwh.shape[1])

    @property
    def calendar(self) -> Calendar:
        return self.grid.calendar

    @property
    def closed(self) -> Bools:
        """[day] The customer's own holiday periods."""
        return self.calendar.within(self.facts.closures)

    @property
    def temperature(self) -> Floats | None:
        return self.weather.get(TEMPERATURE)

    @property
    def cells(self) -> Ints:
        """[origin, memory + steps] Index into any [day, slot] array on `grid`, once it is flattened."""
        origins = self.origin_day * self.slots + self.slot
        return origins[:, None] + np.arange(-self.memory, self.steps)

    def day_of(self, steps: Ints) -> Ints:
        """[origin, step] The day on `grid` of each step. Negative steps are the past."""
        return self.origin_day[:, None] + (self.slot + steps) // self.slots

    def slot_of(self, steps: Ints) -> Ints:
        """[step] Its place on the clock."""
        return (self.slot + steps) % self.slots

    def earlier(self, days: int) -> "Windows":
        """Each row as it stood this many days before, with that much less memory."""
        memory = self.memory - days * self.slots
        return replace(
            self,
            origin_day=self.origin_day - days,
            kwh=self.kwh[:, :memory],
            filled=self.filled[:, :memory],
            weather={name: rows[:, : memory + self.steps] for name, rows in self.weather.items()},
        )

    def padded(self) -> Floats:
        """[origin, memory] `filled`, with the time before the first reading copied from after it."""
        if not np.isnan(self.filled[:, 0]).any():
            return self.filled
        rows = self.filled.copy()
        for period in (7 * self.slots, self.slots, 1):
            for row in np.flatnonzero(np.isnan(rows[:, 0]) & np.isfinite(rows[:, -period])):
                first = int(np.argmax(np.isfinite(rows[row])))
                rows[row, :first] = rows[row, first + (np.arange(first) - first) % period]
        return rows


def slots_per_hour(slots_per_day: int) -> int:
    """At least one."""
    return max(slots_per_day // HOURS_PER_DAY, 1)


def day_by_day(first: int, end: int, slots: int) -> Iterator[Ints]:
    """The cells from `first` up to `end`, a day's worth at a time, for forecasts that feed on their lags."""
    return (np.arange(start, min(start + slots, end)) for start in range(first, end, slots))


def cut_rows(
    values: Floats, first: int, stride: int, count: int, width: int, hold_edges: bool = False
) -> Floats:
    """[count, width] A view of flattened `values`. Beyond its ends lies NaN, or the value at the end."""
    flat = values.reshape(-1)
    end = first + (count - 1) * stride + width
    if first < 0 or end > len(flat):
        wanted = np.arange(first, end)
        inside = np.clip(wanted, 0, len(flat) - 1)
        flat = flat[inside] if hold_edges else np.where(wanted == inside, flat[inside], np.nan)
    else:
        flat = flat[first:end]
    return sliding_window_view(flat, width)[::stride]


@lru_cache(maxsize=32)
def first_of_each_slot(grid: TimeGrid) -> Ints:
    """[day, slot] The first interval at this place on the clock, or -1 if the clock skips it. Read-only."""
    cells, first = np.unique(grid.cell, return_index=True)
    interval = np.full(grid.days * grid.slots_per_day, -1)
    interval[cells] = first
    interval.flags.writeable = False
    return interval.reshape(grid.days, -1)


def interval_from(grid: TimeGrid, cells: Ints) -> Ints:
    """The first interval at or after each cell: a spring day skips cells, and an autumn day repeats some."""
    return np.searchsorted(np.maximum.accumulate(grid.cell), cells)


def by_slot(kwh: Floats, grid: TimeGrid) -> Floats:
    """[interval] to [day, slot]. The mean of a repeated hour would show an origin within it its future."""
    return np.append(kwh, np.nan)[first_of_each_slot(grid)]
