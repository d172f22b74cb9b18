"""From a meter's history to the arrays that the regressions read."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.errors import FitError
from loadfolio.fitters.calibrated.climate import Climate
from loadfolio.fitters.calibrated.scale import LoadScale
from loadfolio.fitters.calibrated.terms import (
    DEGREE_TERMS,
    CalendarTerms,
    Group,
    calendar_terms,
    degree_terms,
)
from loadfolio.meters.history import History
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import DAYS_PER_YEAR

LONGEST_HISTORY_DAYS = 1099  # three years; older days would have little weight and would swell the stored fit
FEWEST_DAYS = 14  # each weekday twice
FEWEST_HOURS = 12  # of a day that counts
WHOLE_DAY_HOURS = 21  # a day with fewer has too much of its noise filled in
ENOUGH_TYPICAL_DAYS = 180  # to do without the noise of the other days
# The gap between working days and the rest may have changed at these ages, in days.
FORMER_AGES = np.array([28, 63, 112, 182, 273, 364, 546, 728])


@dataclass(frozen=True)
class Observed:
    """One meter's days, from its first usable one to its last."""

    grid: TimeGrid
    scale: LoadScale
    log_load: Floats  # [day, hour] gaps are filled with the usual profile
    known: Bools  # [day]
    working: Bools  # [day]
    special: Bools  # [day] holidays, closures and the year's end
    unweathered: Bools  # [day] in a hole of the weather record, and so given normal weather
    typical: Bools  # [day] known days whose noise is fit to be replayed
    announced: tuple[int, ...]  # the days on which the customer said that the level would change
    hour_weights: Floats  # [hour] shares of the volume
    profile: Floats  # [2, hour] mean log load of days of rest and of working days
    terms: Floats  # [day, term] float32: calendar, degrees, degrees on working days, former working days
    groups: Ints  # [term]
    seen_c: tuple[float, float]  # the coldest and the hottest day

    @property
    def age(self) -> Ints:
        """[day] Days before the last one."""
        return np.arange(self.grid.days)[::-1]

    @property
    def last_year(self) -> Bools:
        """[day]"""
        return self.age < int(DAYS_PER_YEAR)


def observe(history: History, climate: Climate | None) -> Observed:
    """Raises `FitError` if there is too little to fit."""
    grid, kwh = _usable_days(history)
    read = np.isfinite(kwh)
    known = read.sum(axis=1) >= FEWEST_HOURS
    if not kwh[read].any():
        raise FitError("every reading is zero")
    scale = LoadScale.of(kwh[read])
    calendar = calendar_terms(grid, history.facts.closures)
    log_load, profile = _filled(scale.to_log(kwh), read, calendar.working)
    volume = np.exp(profile[calendar.working.astype(int)]).sum(axis=0)

    degrees, seen_c = _degrees(climate, grid, known)
    terms, groups = _all_terms(calendar, degrees)
    unweathered = ~climate.measured(grid) if climate else np.zeros(grid.days, dtype=bool)
    typical = (read.sum(axis=1) >= WHOLE_DAY_HOURS) & ~unweathered
    changes = [(change.start - grid.start).days for change in history.facts.level_changes]
    return Observed(
        grid=grid,
        scale=scale,
        log_load=log_load,
        known=known,
        working=calendar.working,
        special=calendar.special,
        unweathered=unweathered,
        typical=typical if typical.sum() >= min(ENOUGH_TYPICAL_DAYS, known.sum() / 2) else known,
        announced=tuple(day for day in changes if 0 < day < grid.days),
        hour_weights=volume / volume.sum(),
        profile=profile,
        terms=terms,
        groups=groups,
        seen_c=seen_c,
    )


def _degrees(climate: Climate | None, grid: TimeGrid, known: Bools) -> tuple[Floats, tuple[float, float]]:
    """[day, term] The degree terms, and the coldest and hottest `known` day. All zero without weather."""
    if climate is None:
        return np.zeros((grid.days, DEGREE_TERMS), dtype=np.float32), (0.0, 0.0)
    temperature = climate.filled(grid)
    seen_c = (float(temperature[known].min()), float(temperature[known].max()))
    return degree_terms(temperature[:, None], seen_c)[:, :, 0], seen_c


def _all_terms(calendar: CalendarTerms, degrees: Floats) -> tuple[Floats, Ints]:
    """`Observed.terms` and their groups."""
    working, age = calendar.working[:, None], np.arange(len(degrees))[::-1, None]
    added = {
        Group.DEGREES: degrees,
        Group.WORKING_DEGREES: degrees * working,
        Group.FORMER_WORKING: working & (age >= FORMER_AGES),
    }
    groups = np.repeat(list(added), [block.shape[1] for block in added.values()])
    return np.hstack([calendar.values, *added.values()], dtype=np.float32), np.r_[calendar.groups, groups]


def _usable_days(history: History) -> tuple[TimeGrid, Floats]:
    """The span to fit on, and its [day, hour] kWh."""
    kwh = history.grid.fold(history.kwh)
    days = np.flatnonzero(np.isfinite(kwh).sum(axis=1) >= FEWEST_HOURS)
    days = days[days > days.max(initial=0) - LONGEST_HISTORY_DAYS]
    if len(days) < FEWEST_DAYS:
        raise FitError(f"only {len(days)} days have readings, and {FEWEST_DAYS} are needed")
    start, last = history.grid.date_of(days[0]), history.grid.date_of(days[-1])
    return history.grid.between(start, last + timedelta(days=1)), kwh[days[0] : days[-1] + 1]


def _filled(log_load: Floats, read: Bools, working: Bools) -> tuple[Floats, Floats]:
    """[day, hour] Log load with each gap at the usual profile plus that day's departure, and the profile."""
    values, kinds = np.where(read, log_load, 0.0), np.stack([~working, working]).astype(float)
    count = kinds @ read
    profile = np.where(count > 0, kinds @ values / np.maximum(count, 1), values.sum() / read.sum())
    holed = np.flatnonzero(~read.all(axis=1))
    usual, there = profile[working[holed].astype(int)], read[holed]
    departure = ((values[holed] - usual) * there).sum(axis=1) / np.maximum(there.sum(axis=1), 1)
    values[holed] = np.where(there, values[holed], usual + departure[:, None])
    return values, profile
