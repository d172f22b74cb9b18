"""Calendar columns that several regressions share. Each is [day, column]."""

from collections.abc import Sequence

import numpy as np

from loadfolio.arrays import Bools
from loadfolio.meters.calendar import DAY_TYPES, Calendar

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY = WEEKDAYS = range(7)


def weekdays(calendar: Calendar, chosen: Sequence[int] = WEEKDAYS) -> Bools:
    """A column for each chosen weekday."""
    return calendar.weekday[:, None] == np.array(chosen)


def working_weekdays(calendar: Calendar, chosen: Sequence[int] = WEEKDAYS) -> Bools:
    """The same on working days alone, so that a holiday does not count as its weekday."""
    return weekdays(calendar, chosen) & calendar.working[:, None]


def rest_days(calendar: Calendar) -> Bools:
    """Saturday, then Sunday or holiday: the day types beside the working day, which a constant stands for."""
    return calendar.day_type[:, None] == np.arange(1, len(DAY_TYPES))
