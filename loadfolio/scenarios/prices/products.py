"""What is traded: base and peak power, delivered at a constant rate over whole local days."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Literal

import numpy as np
from dateutil.relativedelta import relativedelta

from loadfolio.arrays import Bools
from loadfolio.meters.calendar import Period
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import MONTHS_IN

Load = Literal["base", "peak"]
Tenor = Literal["month", "quarter", "year"]


@dataclass(frozen=True)
class PeakHours:
    """Local hours from `start` up to `end` on `weekdays` (Monday is 0)."""

    start: int = 8
    end: int = 20
    weekdays: tuple[int, ...] = (0, 1, 2, 3, 4)
    on_holidays: bool = True

    def on(self, grid: TimeGrid) -> Bools:
        """[hour] Whether it is a peak hour."""
        calendar = grid.calendar
        peak_day = np.isin(calendar.weekday, self.weekdays) & (self.on_holidays | ~calendar.holiday)
        return peak_day[grid.day] & (grid.slot >= self.start) & (grid.slot < self.end)


@dataclass(frozen=True)
class Product:
    period: Period
    load: Load

    def __str__(self) -> str:
        return f"{period_name(self.period)} {self.load}"

    def hours(self, grid: TimeGrid, peak: Bools) -> Bools:
        """[hour] Whether it delivers. `peak` is [hour] on the same grid."""
        inside = grid.calendar.within([self.period])[grid.day]
        return inside & peak if self.load == "peak" else inside


@dataclass(frozen=True)
class ForwardQuote:
    product: Product
    price: float  # per MWh


@dataclass(frozen=True)
class Position:
    """Power already bought, or sold if `mw` is negative."""

    product: Product
    mw: float
    price: float | None = None  # per MWh; None values it at the forward curve


def months_from(year: int, month: int, count: int) -> Period:
    """`count` calendar months, starting with this one."""
    start = date(year, month, 1)
    return Period(start, start + relativedelta(months=count))


def period_name(period: Period) -> str:
    """`2016`, `2016-Q1` or `2016-01`, or else the dates."""
    year, month = period.start.year, period.start.month
    if period == months_from(year, 1, 12):
        return str(year)
    if month % 3 == 1 and period == months_from(year, month, 3):
        return f"{year}-Q{month // 3 + 1}"
    if period == months_from(year, month, 1):
        return f"{year}-{month:02}"
    return f"{period.start} up to {period.end}"


def delivery_periods(term: TimeGrid, tenor: Tenor) -> tuple[Period, ...]:
    """The calendar months, quarters or years of the term, cut at its ends."""
    month_starts = [term.date_of(day) for day in term.month_edges[1:-1]]
    inner = [start for start in month_starts if (start.month - 1) % MONTHS_IN[tenor] == 0]
    return tuple(Period(start, end) for start, end in pairwise([term.start, *inner, term.end]))


def periods_where(chosen: Bools, grid: TimeGrid) -> list[Period]:
    """The unbroken runs of the [day] flags."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return [Period(grid.date_of(start), grid.date_of(end)) for start, end in edges.reshape(-1, 2)]
