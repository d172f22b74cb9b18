"""When forecasts are made, what each covers, and when models are refitted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.short_term.model import Horizon
from loadfolio.fitters.short_term.series import cut_rows
from loadfolio.units import MINUTES_PER_DAY

# Before the first forecast that counts, models rehearse on this many days. Those errors set the first
# quantiles and the first choice of `auto`.
REHEARSAL_DAYS = 84
_REHEARSAL_FITS = 3


@dataclass(frozen=True)
class Timetable:
    """The user's side of it, which holds for meters of any resolution. Times of day are local minutes."""

    first_day: date  # of the first origin
    days: int  # with origins
    origin_minutes: tuple[int, ...]
    wait_minutes: int  # from an origin to the first interval that it forecasts
    horizon_minutes: int
    refit_days: int = 28

    @property
    def last_day_covered(self) -> date:
        reach = self.origin_minutes[-1] + self.wait_minutes + self.horizon_minutes - 1
        return self.first_day + timedelta(days=self.days - 1 + reach // MINUTES_PER_DAY)

    def fits_intervals_of(self, minutes: int) -> bool:
        times = (*self.origin_minutes, self.wait_minutes, self.horizon_minutes)
        return all(time % minutes == 0 for time in times)

    def horizon(self, minutes: int) -> Horizon:
        """In intervals of this length. An origin inside an interval moves back to its start."""
        slots = tuple(sorted({minute // minutes for minute in self.origin_minutes}))
        begins = self.origin_minutes[0] % minutes + self.wait_minutes
        return Horizon(slots, tuple(range(begins // minutes, -(-(begins + self.horizon_minutes) // minutes))))


@dataclass(frozen=True)
class Plan:
    """A timetable on one series. Forecasts are [day, column], where a column is (origin slot, lead)."""

    horizon: Horizon
    slots: int  # per day
    first: int  # the series' day of the first origin that counts
    days: int  # that count
    refit_days: int

    @property
    def origin_days(self) -> range:
        """The series' days that have origins, rehearsal included."""
        return range(self.first - REHEARSAL_DAYS, self.first + self.days)

    @property
    def counted(self) -> slice:
        """The rows after the rehearsal."""
        return slice(REHEARSAL_DAYS, None)

    @property
    def target_day(self) -> Ints:
        """[day, column] The series' day that each forecast is for."""
        return np.array(self.origin_days)[:, None] + self.offset // self.slots

    @property
    def overlap_days(self) -> int:
        """How many later days' forecasts are made before one day's are all settled."""
        return int(self.delay.max()) - 1

    @property
    def origin_slot(self) -> Ints:
        """[column]"""
        return np.repeat(self.horizon.slots, len(self.horizon.leads))

    @property
    def lead(self) -> Ints:
        """[column] Steps from the origin."""
        return np.tile(self.horizon.leads, len(self.horizon.slots))

    @property
    def offset(self) -> Ints:
        """[column] Cells from the midnight that starts the origin's day."""
        return self.origin_slot + self.lead

    @property
    def delay(self) -> Ints:
        """[column] Days until its outcome is known at every origin of the day."""
        return (self.offset - self.horizon.slots[0]) // self.slots + 1

    def rows_of(self, days: range) -> slice:
        """The rows of these days of the series."""
        return slice(days.start - self.origin_days.start, days.stop - self.origin_days.start)

    def updates(self, every_days: int, memory_days: int) -> Iterator[tuple[slice, slice]]:
        """Runs of rows, each with the rows of `as_known` that its first day learns from.

        A run starts with the first origin that counts, so that origin has the newest errors.
        """
        for first in range(REHEARSAL_DAYS % every_days - every_days, len(self.origin_days), every_days):
            known = slice(max(first + 1 - memory_days, 0), max(first + 1, 0))
            yield slice(max(first, 0), first + every_days), known

    def targets(self, values: Floats) -> Floats:
        """[day, slot] on the series to [day, column]. Days outside the series are NaN."""
        days = self.origin_days
        rows = cut_rows(values, days.start * self.slots, self.slots, len(days), int(self.offset.max()) + 1)
        return rows[:, self.offset]

    def as_known(self, values: Floats) -> Floats:
        """[day, column, ...] Each column moved down by its delay: row d is the newest that day d knows."""
        source = np.arange(len(values))[:, None] - self.delay
        moved = values[np.maximum(source, 0), np.arange(values.shape[1])]
        moved[source < 0] = np.nan
        return moved

    def blocks(self, first_reading_day: int) -> list[range]:
        """The runs of days that share a fit. A short history gives half of itself to the rehearsal."""
        rehearsed = int(np.clip((self.first - first_reading_day) // 2, 0, REHEARSAL_DAYS))
        starts = {self.first - rehearsed * part // _REHEARSAL_FITS for part in range(1, _REHEARSAL_FITS + 1)}
        end = self.first + self.days
        edges = sorted({*starts, *range(self.first, end, self.refit_days), end})
        return [range(start, stop) for start, stop in pairwise(edges)]

    def part(self, index: int, count: int) -> "Plan":
        """The same plan for one of `count` consecutive shares of the leads."""
        leads = np.array_split(np.array(self.horizon.leads), count)[index]
        return replace(self, horizon=replace(self.horizon, leads=tuple(leads.tolist())))
