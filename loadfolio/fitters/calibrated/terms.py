"""The terms of a meter's shape: what kind of day it is, the time of year, and the weather."""

from dataclasses import dataclass
from datetime import timedelta
from enum import IntEnum
from functools import lru_cache

import numpy as np
from dateutil.easter import easter

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.jit import kernel
from loadfolio.meters.calendar import Calendar, Period, calendar_of
from loadfolio.meters.timegrid import TimeGrid

HARMONICS = 3
FORTNIGHTS, WEEKS = 26, 52  # knots through the year, for all days and for working days
NEAR_HOLIDAY_DAYS = 3
# Degree terms: how far today's or the felt temperature lies below or above a knot. Several knots let
# the response bend where a building starts to heat or cool, and flatten where its heaters are full on.
KNOTS_C = np.array([16, 14, 20, 16, 9, 2, 18, 25], dtype=np.float32)
DIRECTIONS = np.array([-1, 1, 1, -1, -1, -1, 1, 1], dtype=np.float32)
TODAY_TERMS = 3  # the first ones; the rest follow the felt temperature
DEGREE_TERMS = len(KNOTS_C)
FELT_MEMORY = np.float32(0.6)  # per day, for the heat that a building stores


class Group(IntEnum):
    """Terms of one group share a prior variance, which each meter's own readings then adjust."""

    WEEKDAY = 0
    HOLIDAY = 1
    SPECIAL_DAY = 2
    ANNUAL_WAVE = 3
    FASTER_WAVES = 4
    WORKING_WAVES = 5
    STEPS = 6
    WORKING_STEPS = 7
    DEGREES = 8
    WORKING_DEGREES = 9
    FORMER_WORKING = 10


@dataclass(frozen=True)
class CalendarTerms:
    """Shared between meters, so read-only."""

    values: Floats  # [day, term] float32
    groups: Ints  # [term]
    working: Bools  # [day] the meter's own closures are not
    special: Bools  # [day] holidays, closures and the year's end, which say little about the level


@lru_cache(maxsize=16)
def calendar_terms(grid: TimeGrid, closures: tuple[Period, ...]) -> CalendarTerms:
    """Holidays and closures start from a Sunday, so that one never seen before is still a day of rest."""
    calendar = grid.calendar
    closed = calendar.within(closures) & calendar.working
    working = calendar.working & ~closed
    holiday = calendar.holiday & ~calendar.weekend
    day_off, last_workday = max(grid.clock.weekend), (min(grid.clock.weekend) - 1) % 7
    weekday = np.select(
        [holiday | closed, working & calendar.weekend], [day_off, last_workday], calendar.weekday
    )
    waves = calendar.harmonics(HARMONICS)
    annual = np.tile(np.arange(HARMONICS) == 0, 2)
    year_end = calendar.year_end
    blocks = [
        (Group.WEEKDAY, np.column_stack([weekday[:, None] == np.arange(7), working])),
        (Group.HOLIDAY, np.column_stack([holiday & ~year_end, closed, year_end, year_end & working])),
        (Group.SPECIAL_DAY, _special_days(grid, working, holiday)),
        (Group.ANNUAL_WAVE, waves[:, annual]),
        (Group.FASTER_WAVES, waves[:, ~annual]),
        (Group.WORKING_WAVES, waves * working[:, None]),
        (Group.STEPS, _steps(calendar, FORTNIGHTS)),
        (Group.WORKING_STEPS, _steps(calendar, WEEKS) * working[:, None]),
    ]
    values = np.hstack([block for _, block in blocks]).astype(np.float32)
    groups = np.concatenate([np.full(block.shape[1], group) for group, block in blocks])
    return CalendarTerms(values, groups, working, calendar.holiday | closed | year_end)


def degree_terms(temperature_c: Floats, seen_c: tuple[float, float]) -> Floats:
    """[day, scenario] temperatures to [day, term, scenario] float32."""
    temperature_c = np.ascontiguousarray(temperature_c, dtype=np.float32)
    terms = np.empty((len(temperature_c), DEGREE_TERMS, temperature_c.shape[1]), dtype=np.float32)
    _degrees_by_day(temperature_c, np.float32(seen_c[0]), np.float32(seen_c[1]), terms)
    return terms


def weigh_degrees(temperature_c: Floats, seen_c: tuple[float, float], weights: Floats) -> Floats:
    """[day, scenario] The degree terms times `weights` [day, term], without holding all of them."""
    result = np.zeros(temperature_c.shape, dtype=np.float32)
    temperature_c, weights = (np.ascontiguousarray(a, dtype=np.float32) for a in (temperature_c, weights))
    _weigh_by_day(temperature_c, np.float32(seen_c[0]), np.float32(seen_c[1]), weights, result)
    return result


@kernel
def step_degrees(
    today: Floats, felt: Floats, coldest: np.float32, hottest: np.float32, terms: Floats
) -> None:
    """Move `felt` [scenario] on by one day, and fill `terms` [term, scenario].

    Beyond the temperatures that a meter was seen in, a degree counts half, as exp would run away.
    """
    half = np.float32(0.5)
    for s in range(len(today)):
        tamed = half * (today[s] + min(max(today[s], coldest), hottest))
        felt[s] = FELT_MEMORY * felt[s] + (np.float32(1) - FELT_MEMORY) * tamed
        terms[0, s] = tamed
    for term in range(DEGREE_TERMS - 1, -1, -1):
        source = terms[0] if term < TODAY_TERMS else felt
        for s in range(len(today)):
            terms[term, s] = max(DIRECTIONS[term] * (source[s] - KNOTS_C[term]), np.float32(0))


@kernel
def _degrees_by_day(temperature: Floats, coldest: np.float32, hottest: np.float32, terms: Floats) -> None:
    felt = temperature[0].copy()
    for day in range(len(temperature)):
        step_degrees(temperature[day], felt, coldest, hottest, terms[day])


@kernel
def _weigh_by_day(
    temperature: Floats, coldest: np.float32, hottest: np.float32, weights: Floats, out: Floats
) -> None:
    felt, terms = temperature[0].copy(), np.empty((DEGREE_TERMS, temperature.shape[1]), dtype=np.float32)
    for day in range(len(temperature)):
        step_degrees(temperature[day], felt, coldest, hottest, terms)
        for term in range(DEGREE_TERMS):
            weight, values, total = weights[day, term], terms[term], out[day]
            for s in range(len(felt)):
                total[s] += weight * values[s]


def _steps(calendar: Calendar, knots: int) -> Floats:
    """[day, knot] A rise from one knot to the next, given back evenly over the year.

    A yearly shutdown or a school term is two such steps, however long it lasts.
    """
    since = (calendar.year_fraction[:, None] * knots - np.arange(knots)) % knots
    return np.minimum(since, 1) - since / knots - 0.5


def _special_days(grid: TimeGrid, working: Bools, holiday: Bools) -> Floats:
    """[day, term] Holidays by time of year, the days around them, and the weeks that move with Easter."""
    calendar, reach = grid.calendar, timedelta(days=NEAR_HOLIDAY_DAYS)
    wider = calendar_of(grid.clock, grid.start - reach, grid.end + reach)
    near = np.convolve(wider.holiday, np.ones(2 * NEAR_HOLIDAY_DAYS + 1), "valid") > 0
    years = calendar.dates.astype("datetime64[Y]").astype(int) + 1970
    easters = np.array([easter(year) for year in range(years[0], years[-1] + 1)], dtype="datetime64[D]")
    from_easter = (calendar.dates - easters[years - years[0]]).astype(int)
    easter_weekend = (from_easter >= -2) & (from_easter <= 1)
    ordinary = ~calendar.year_end & ~easter_weekend
    return np.column_stack(
        [
            *(holiday & ordinary & ((calendar.month - 1) // 2 == pair) for pair in range(6)),
            *(working & ((from_easter - 1) // 7 == week) for week in (-2, -1, 0, 1)),
            easter_weekend,
            easter_weekend & holiday,
            calendar.bridge & ordinary,
            near & ordinary & working,
            near & ordinary & ~working & ~holiday,
            holiday & calendar.year_end,
            calendar.on(12, 25, 26),
            *(working & calendar.on(12, *days) for days in ((19, 20, 21), (22, 23), (23,), (24,))),
            *(working & calendar.on(1, *days) for days in ((2,), (2, 3, 4), (5, 6, 7))),
        ]
    )
