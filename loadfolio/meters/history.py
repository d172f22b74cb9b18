"""What a model may know about one meter."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.meters.calendar import Calendar, Period
from loadfolio.meters.timegrid import TimeGrid

BOOK = "_book"  # the meter id of the whole book


@dataclass(frozen=True)
class LevelChange:
    """A change that the customer has announced: from `start` on, load is `factor` times as large."""

    start: date
    factor: float


@dataclass(frozen=True)
class MeterFacts:
    """What the user has told us about a meter, beside its readings. All of it is optional."""

    sector: str | None = None
    station: str | None = None
    closures: tuple[Period, ...] = ()  # the customer's own holiday periods, past and future
    level_changes: tuple[LevelChange, ...] = ()
    supplied: tuple[Period, ...] | None = None  # when we supply it; None for always

    def supplied_days(self, calendar: Calendar) -> Bools:
        """[day] Whether we supply it."""
        if self.supplied is None:
            return np.ones(len(calendar.dates), dtype=bool)
        return calendar.within(self.supplied)


@dataclass(frozen=True)
class History:
    """A meter's checked past. `kwh` is [interval] on `grid`, and NaN where unknown or not to be trusted."""

    meter_id: str
    grid: TimeGrid
    kwh: Floats
    facts: MeterFacts = MeterFacts()

    def between(self, start: date, end: date) -> "History":
        """On other days. Those that it does not reach are unknown."""
        grid = self.grid.between(start, end)
        return replace(self, grid=grid, kwh=grid.realign(self.kwh, self.grid))

    def at_latest_level(self) -> "History":
        """With the readings before each past level change multiplied by its factor."""
        kwh = self.kwh.copy()
        for change in self.facts.level_changes:
            if self.grid.start < change.start < self.grid.end:
                kwh[: self.grid.day_edges[(change.start - self.grid.start).days]] *= change.factor
        return replace(self, kwh=kwh)
