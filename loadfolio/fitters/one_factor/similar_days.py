"""The calendar term: one regression per hour of the day on 26 dummies (Berk 4.2.1).

Each day has one of 14 types and one of 12 months. Both sets sum to one, so the month effects are made to
sum to zero. A vanishing penalty leaves least squares as it is wherever there is data, and gives a type or
month that was never seen the value of its nearest relative.
"""

from collections.abc import Sequence
from enum import IntEnum
from functools import cache, lru_cache

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.calendar_columns import FRIDAY, MONDAY
from loadfolio.fitters.ridge import ridge_by_slot
from loadfolio.meters.calendar import Calendar, Period
from loadfolio.meters.timegrid import TimeGrid


class Day(IntEnum):
    """In the order of Berk's table 4.1. Closures are named by month, to hold in both hemispheres."""

    MONDAY = 0
    FRIDAY = 1
    MIDWEEK = 2
    SATURDAY = 3
    SUNDAY = 4
    CLOSURE_NOV_APR = 5
    CLOSURE_MAY_OCT = 6
    HOLIDAY = 7
    BRIDGE_BEFORE = 8
    BRIDGE_AFTER = 9
    JANUARY_1 = 10
    DECEMBER_24 = 11
    DECEMBER_25_26 = 12
    DECEMBER_31 = 13


MONTHS = 12
DUMMIES = len(Day) + MONTHS

_CLOSE, _DISTANT, _LAST_RESORT = 1e-5, 1e-8, 1e-11  # penalty weights, where one day of data weighs 1
_RELATIVES = (
    (Day.MONDAY, Day.MIDWEEK, _CLOSE),
    (Day.FRIDAY, Day.MIDWEEK, _CLOSE),
    (Day.SATURDAY, Day.SUNDAY, _CLOSE),
    (Day.CLOSURE_NOV_APR, Day.CLOSURE_MAY_OCT, _CLOSE),
    (Day.CLOSURE_MAY_OCT, Day.SUNDAY, _DISTANT),
    (Day.HOLIDAY, Day.SUNDAY, _CLOSE),
    (Day.BRIDGE_BEFORE, Day.MONDAY, _CLOSE),
    (Day.BRIDGE_AFTER, Day.FRIDAY, _CLOSE),
    (Day.JANUARY_1, Day.SUNDAY, _CLOSE),
    (Day.DECEMBER_24, Day.SATURDAY, _CLOSE),
    (Day.DECEMBER_25_26, Day.SUNDAY, _CLOSE),
    (Day.DECEMBER_31, Day.SATURDAY, _CLOSE),
)


def day_types(calendar: Calendar, closures: Sequence[Period] = ()) -> Ints:
    """[day] Its `Day`. The first rule that applies wins."""
    saturday = calendar.day_type == 1
    closed = calendar.within(closures) & (calendar.working | saturday)
    rules = {
        Day.JANUARY_1: calendar.on(1, 1),
        Day.DECEMBER_24: calendar.on(12, 24),
        Day.DECEMBER_25_26: calendar.on(12, 25, 26),
        Day.DECEMBER_31: calendar.on(12, 31),
        Day.HOLIDAY: calendar.holiday,
        Day.CLOSURE_MAY_OCT: closed & (calendar.month >= 5) & (calendar.month <= 10),
        Day.CLOSURE_NOV_APR: closed,
        Day.BRIDGE_BEFORE: calendar.bridge_before,
        Day.BRIDGE_AFTER: calendar.bridge_after,
        Day.SATURDAY: saturday,
        Day.SUNDAY: ~calendar.working,
        Day.MONDAY: calendar.weekday == MONDAY,
        Day.FRIDAY: calendar.weekday == FRIDAY,
    }
    return np.select(list(rules.values()), [int(day) for day in rules], int(Day.MIDWEEK))


@lru_cache(maxsize=16)
def dummies(grid: TimeGrid, closures: tuple[Period, ...] = ()) -> Floats:
    """[day, dummy] The 14 day types, then the 12 months. Meters share it, so it is read-only."""
    calendar, identity = grid.calendar, np.eye(DUMMIES)
    design = identity[day_types(calendar, closures)] + identity[len(Day) + calendar.month - 1]
    design.flags.writeable = False
    return design


def fit_similar_days(design: Floats, by_slot: Floats) -> Floats:
    """[dummy, slot] Least squares for each slot of `by_slot` [day, slot], over the days that are not NaN."""
    level = by_slot[np.isfinite(by_slot)].mean()  # taken out first, as the penalty pulls towards zero
    coefficients = ridge_by_slot(design, by_slot - level, _penalty())
    coefficients[: len(Day)] += level
    return coefficients


def calendar_term(coefficients: Floats, grid: TimeGrid, closures: Sequence[Period] = ()) -> Floats:
    """[interval] The fitted term on any days."""
    return grid.unfold(dummies(grid, tuple(closures)) @ coefficients)


@cache
def _penalty() -> Floats:
    identity = np.eye(DUMMIES)
    neighbours = [(len(Day) + month, len(Day) + (month + 1) % MONTHS, _CLOSE) for month in range(MONTHS)]
    penalty = _LAST_RESORT * identity
    for one, other, weight in (*_RELATIVES, *neighbours):
        difference = identity[one] - identity[other]
        penalty += weight * np.outer(difference, difference)
    penalty[len(Day) :, len(Day) :] += 1.0  # the squared sum of the month effects
    return penalty
