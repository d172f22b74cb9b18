"""The part of a meter's past that a year-ahead model sees."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

from loadfolio.meters.clock import Clock
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.quality import Checked, check
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import TimeGrid, days_covering
from loadfolio.units import DAYS_PER_YEAR


@dataclass(frozen=True)
class Window:
    """Which readings count: those before `cutoff`, for `years` up to each meter's last."""

    clock: Clock
    cutoff: date
    years: float
    book_end: date | None = None  # the day after the last reading of a typical meter, once known

    def check(self, readings: Readings, facts: MeterFacts) -> Checked:
        """The checked hours. The history ends with its last trusted day, and so moves only with new data."""
        readings = readings.before(self.clock.midnight(self.cutoff))
        if not len(readings):
            return check(readings, TimeGrid(self.clock, self.cutoff - timedelta(days=1), self.cutoff), facts)
        own = days_covering(readings.seconds, self.clock, most_days=math.ceil(self.years * DAYS_PER_YEAR))
        checked = check(readings, own.between(own.start, max(own.end, self.book_end or own.end)), facts)
        first, last = checked.quality.first_day, checked.quality.last_day
        if first is None or last is None:
            return checked
        return Checked(checked.history.between(first, last + timedelta(days=1)), checked.quality)
