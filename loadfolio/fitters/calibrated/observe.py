"""From a meter's history to the arrays that the regressions read."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.errors import FitError
from loadfolio.fitters.calibrated.climate import Climate
from loadfolio.fitters.calibrated.scale import LoadScale
from loadfolio.fitters.calibrated.terms import DEGREE_TERMS, Group, calendar_terms, degree_terms
from loadfolio.meters.history import History
from loadfolio.meters.timegrid import TimeGrid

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


def observe(history: History, climate: Climate | None) -> Observed:
    """Raises `FitError` if there is too little to fit."""
    grid, kwh = _usable_days(history)
    read = np.isfinite(kwh)
    known = read.sum(axis=1) >= FEWEST_HOURS
    if not kwh[read].any():
        raise FitError("every reading is zero")
    scale, calendar = LoadScale.of(kwh[read]), calendar_terms(grid, history.facts.closures)
    log_load, profile = _filled(scale.to_log(kwh), read, calendar.working)
    volume = np.exp(profile[calendar.working.astype(int)]).sum(axis=0)

    degrees, seen_c = np.zeros((grid.days, DEGREE_TERMS), dtype=np.float32), (0.0, 0.0)
    measured: Floats = np.zeros(grid.days)
    if climate is not None:
        measured = climate.temperature_between(grid.start, grid.end)
        temperature = np.where(np.isfinite(measured), measured, climate.normals.mean(grid.calendar))
        seen_c = (float(temperature[known].min()), float(temperature[known].max()))
        degrees = degree_terms(temperature[:, None], seen_c)[:, :, 0]
    unweathered = np.isnan(measured)
    typical = (read.sum(axis=1) >= WHOLE_DAY_HOURS) & ~unweathered
    working = calendar.working[:, None]
    former = working & (np.arange(grid.days)[::-1, None] >= FORMER_AGES)
    added = [Group.DEGREES, Group.WORKING_DEGREES, Group.FORMER_WORKING]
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
        terms=np.hstack([calendar.values, degrees, degrees * working, former], dtype=np.float32),
        groups=np.r_[calendar.groups, np.repeat(added, [DEGREE_TERMS, DEGREE_TERMS, len(FORMER_AGES)])],
        seen_c=seen_c,
    )


def _usable_days(history: History) -> tuple[TimeGrid, Floats]:
    """The span to fit on, and its [day, hour] kWh."""
    kwh = history.grid.fold(history.kwh)
    days = np.flatnonzero(np.isfinite(kwh).sum(axis=1) >= FEWEST_HOURS)
    days = days[days > days.max(initial=0) - LONGEST_HISTORY_DAYS]
    if len(days) < FEWEST_DAYS:
        raise FitError(f"only {len(days)} days have readings, and the model needs {FEWEST_DAYS}")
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
