"""What kind of day each local date is."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from loadfolio.arrays import Bools, Dates, Floats, Ints
from loadfolio.meters.clock import Clock

SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")  # named by month, to hold in both hemispheres
DAY_TYPES = ("working day", "Saturday", "Sunday or holiday")


@dataclass(frozen=True)
class Period:
    """Local dates from `start` up to, but not including, `end`."""

    start: date
    end: date

    def overlaps(self, other: "Period") -> bool:
        return self.start < other.end and other.start < self.end


@dataclass(frozen=True)
class Calendar:
    """Every array is [day]."""

    dates: Dates
    weekday: Ints  # Monday is 0
    month: Ints  # January is 1
    day_of_month: Ints
    year_fraction: Floats  # 0 on 1 January, nearly 1 on 31 December, in leap years too
    weekend: Bools  # the weekdays of rest, which are not Saturday and Sunday everywhere
    holiday: Bools
    working: Bools  # neither weekend nor holiday, or a weekend day that the law made a working day
    bridge_before: Bools  # a lone working day between the weekend and a holiday
    bridge_after: Bools  # a lone working day between a holiday and the weekend

    @property
    def bridge(self) -> Bools:
        return self.bridge_before | self.bridge_after

    @property
    def year_end(self) -> Bools:
        """24 December to 1 January."""
        return ((self.month == 12) & (self.day_of_month >= 24)) | self.on(1, 1)

    @property
    def season(self) -> Ints:
        """Index into `SEASONS`."""
        return self.month % 12 // 3

    @property
    def day_type(self) -> Ints:
        """Index into `DAY_TYPES`."""
        return np.where(self.working, 0, np.where((self.weekday == 5) & ~self.holiday, 1, 2))

    def on(self, month: int, *days: int) -> Bools:
        """These days of this month, in any year."""
        return (self.month == month) & np.isin(self.day_of_month, days)

    def within(self, periods: Iterable[Period]) -> Bools:
        inside = np.zeros(len(self.dates), dtype=bool)
        for period in periods:
            inside |= (self.dates >= np.datetime64(period.start)) & (self.dates < np.datetime64(period.end))
        return inside

    def harmonics(self, count: int) -> Floats:
        """[day, 2 * count] Cosines, then sines, of the first annual frequencies."""
        angle = 2 * np.pi * np.outer(self.year_fraction, np.arange(1, count + 1))
        return np.hstack([np.cos(angle), np.sin(angle)])

    def annual_waves(self, count: int) -> Floats:
        """[day, 1 + 2 * count] A constant, then `harmonics`: the design of a normal for the time of year."""
        return np.column_stack([np.ones(len(self.dates)), self.harmonics(count)])


@lru_cache(maxsize=128)
def calendar_of(clock: Clock, start: date, end: date) -> Calendar:
    """The calendar from `start` up to `end`. It is shared, so treat its arrays as read-only."""
    # A bridge day depends on its neighbours, so look one day further on each side.
    first, last = start - timedelta(days=1), end + timedelta(days=1)
    dates = np.arange(np.datetime64(first, "D"), np.datetime64(last, "D"))
    years = range(first.year, last.year + 1)
    weekday = (dates.astype(np.int64) + date(1970, 1, 1).weekday()) % 7
    holiday = _among(dates, [day for year in years for day in clock.holidays_in(year)])
    swapped = _among(dates, [day for year in years for day in clock.swapped_workdays_in(year)])
    weekend = np.isin(weekday, list(clock.weekend))
    weekend_off = weekend & ~swapped
    working = ~weekend_off & ~holiday
    weekday_holiday = holiday & ~weekend_off

    inner = dates[1:-1]
    year, month = inner.astype("datetime64[Y]"), inner.astype("datetime64[M]")
    year_length = (year + np.timedelta64(1, "Y")).astype("datetime64[D]") - year.astype("datetime64[D]")
    return Calendar(
        dates=inner,
        weekday=weekday[1:-1],
        month=month.astype(np.int64) % 12 + 1,
        day_of_month=(inner - month).astype(np.int64) + 1,
        year_fraction=(inner - year).astype(np.int64) / year_length.astype(np.int64),
        weekend=weekend[1:-1],
        holiday=holiday[1:-1],
        working=working[1:-1],
        bridge_before=working[1:-1] & weekend_off[:-2] & weekday_holiday[2:],
        bridge_after=working[1:-1] & weekday_holiday[:-2] & weekend_off[2:],
    )


def _among(dates: Dates, chosen: list[date]) -> Bools:
    return np.isin(dates, np.array(chosen, dtype="datetime64[D]"))
