"""Which past day each day of each scenario replays."""

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.calendar_columns import MONDAY
from loadfolio.meters.calendar import Calendar, Period, calendar_of
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.streams import stream
from loadfolio.scenarios.world import DrawnDays
from loadfolio.units import DAYS_PER_YEAR

SEASON_DAYS = 42  # either side of a date: wide enough for tails, narrow enough to keep winter out of summer
FEWEST_CHOICES = 8  # where the season offers fewer, the nearest are taken from outside it
_HOLIDAY, _YEAR_END = 7, 8  # kinds of day, after the seven ordinary weekdays


def draw_days(term: TimeGrid, pool: Period, scenarios: int, seed: int) -> DrawnDays:
    """Whole Monday-to-Sunday weeks from the same season of `pool`, so that surprises last as they did.

    Holidays and the year's end replay days of their own kind, and ordinary days never replay them.
    """
    if pool.end <= pool.start:
        raise ValueError("The pool of past days is empty.")
    future, past = term.calendar, calendar_of(term.clock, pool.start, pool.end)
    future_kind, past_kind = day_kinds(future), day_kinds(past)
    every_day = np.arange(len(past_kind))
    random = stream(seed, "days")
    index = np.empty((term.days, scenarios), dtype=np.int32)
    for day in range(term.days):
        distance = season_distance(past.year_fraction, future.year_fraction[day])
        if day == 0 or future.weekday[day] == MONDAY:
            same_weekday = every_day[past.weekday == future.weekday[day]]
            starts = _in_season(same_weekday if len(same_weekday) else every_day, distance)
            run = random.choice(starts, scenarios)
        else:
            run = run + 1
        alike = every_day[past_kind == future_kind[day]]
        if not len(alike):
            alike = every_day[past.working == future.working[day]]
        choices = _in_season(alike if len(alike) else every_day, distance)
        index[day] = run
        unfit = (run >= len(past_kind)) | (past_kind.take(run, mode="clip") != future_kind[day])
        index[day, unfit] = random.choice(choices, int(unfit.sum()))
    return DrawnDays(pool, index)


def day_kinds(calendar: Calendar) -> Ints:
    """[day] The weekday of an ordinary day, or a code of its own for a holiday and for the year's end."""
    return np.where(calendar.year_end, _YEAR_END, np.where(calendar.holiday, _HOLIDAY, calendar.weekday))


def season_distance(year_fraction: Floats, other: Floats | float) -> Floats:
    """Days between two times of year, the shorter way round."""
    apart = np.abs(year_fraction - other)
    return np.minimum(apart, 1 - apart) * DAYS_PER_YEAR


def _in_season(days: Ints, distance: Floats) -> Ints:
    nearest = days[np.argsort(distance[days], kind="stable")]
    return nearest[: max(FEWEST_CHOICES, int((distance[days] <= SEASON_DAYS).sum()))]
