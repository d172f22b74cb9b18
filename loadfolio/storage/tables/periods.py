"""Intervals that are numbered within their day, as settlement periods are."""

import numpy as np

from loadfolio.arrays import Ints
from loadfolio.storage.tables.clock_changes import day_bounds
from loadfolio.storage.tables.stamps import DAY, Stamps
from loadfolio.units import MINUTES_PER_DAY

_PERIOD_MINUTES = (60, 30, 15, 10, 5)


def numbered_periods(midnight: Ints, period: Ints, last: Ints, minutes: int, zone: str) -> Stamps:
    """[row] The start of a day's nth period, counted from 0. `last` is the highest number on that row's day.

    On a day of clock change, periods count elapsed time if there are as many as the day is long,
    and otherwise follow the wall clock.
    """
    start, length = day_bounds(midnight, zone)
    elapsed = (length != DAY) & (((last + 1) * 60 * minutes == length) | (last * 60 * minutes >= DAY))
    seconds = np.where(elapsed, start, midnight) + period * 60 * minutes
    return Stamps(seconds, elapsed, np.full(len(period), minutes, dtype=np.int16))


def period_minutes(count: int) -> int | None:
    """The length of a period, if a day has this many, give or take an hour."""
    return next((size for size in _PERIOD_MINUTES if abs(count * size - MINUTES_PER_DAY) <= 60), None)
