"""Hourly paths of one meter: its shape, the world's weather, its levels and its own past noise."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.calibrated.fit import CalibratedFit
from loadfolio.fitters.calibrated.terms import DEGREE_TERMS, calendar_terms, step_degrees
from loadfolio.jit import kernel
from loadfolio.meters.calendar import Period, calendar_of
from loadfolio.meters.factors import ALL_STATIONS
from loadfolio.meters.history import MeterFacts
from loadfolio.scenarios.calibrated_levels import WEEK, Levels
from loadfolio.scenarios.days import day_kinds
from loadfolio.scenarios.fast_exp import fast_exp
from loadfolio.scenarios.world import World
from loadfolio.units import DAYS_IN_52_WEEKS

SCALED_NOISE = np.float32(0.5)  # in log load; the rest is a machine that is on or off, and does not scale
_YEAR_SHIFTS = DAYS_IN_52_WEEKS * np.array([0, 1, -1, 2, -2])  # whole weeks, so the weekday stays
_FEWEST_OF_A_KIND = 2


def hourly_paths(fit: CalibratedFit, facts: MeterFacts, levels: Levels, world: World) -> Iterator[Floats]:
    """[hour, scenario] float32 kWh for each month in turn, in one block that is reused."""
    term, scale = world.term, fit.scale
    baseline = fit.baseline(term, facts).astype(np.float32)
    working = calendar_terms(term, facts.closures).working.astype(np.int64)
    per_degree = np.ascontiguousarray(fit.shape.per_degree.transpose(0, 2, 1))
    temperature = temperatures(fit, world)
    noise = np.ascontiguousarray(fit.noise[own_days(fit, world.days.pool)].astype(np.float32).T)
    drawn = np.ascontiguousarray(world.days.index, dtype=np.int32).view(np.uint32)
    bounds = np.array([scale.offset_kwh, scale.lowest_kwh, scale.highest_kwh, *fit.shape.seen_c], np.float32)
    level = levels.common + levels.own
    felt = temperature[0].copy()  # [scenario] the kernel carries it from one month to the next
    block = world.month_block()
    for first, last in pairwise(term.month_edges):
        _fill_days(
            block, first, last, term.day_edges, term.slot, baseline, working, per_degree,
            temperature, felt, level, levels.noise_multiplier, noise, drawn, bounds,
        )  # fmt: skip
        yield block[: term.day_edges[last] - term.day_edges[first]]


def temperatures(fit: CalibratedFit, world: World) -> Floats:
    """[day, scenario] float32 at the meter's station, or its normals if the world has no weather for it."""
    station = None if fit.station is None else world.weather.get(fit.station, world.weather.get(ALL_STATIONS))
    if station is not None:
        return station.temperature_c
    normal = fit.normals.mean(world.term.calendar) if fit.normals else np.zeros(world.term.days)
    return np.repeat(normal.astype(np.float32)[:, None], world.scenarios, axis=1)


def own_days(fit: CalibratedFit, pool: Period) -> Ints:
    """[pool day] The day of the meter's past whose noise is replayed for it.

    That is the same day where the meter has it, else the same week of another year, else any like day.
    """
    wanted, past = calendar_of(fit.past.clock, pool.start, pool.end), fit.past.calendar
    wanted_kind, past_kind = day_kinds(wanted), day_kinds(past)
    same_day = np.arange(len(wanted_kind)) + (pool.start - fit.past.start).days
    chosen = np.full(len(same_day), -1)
    for shift in _YEAR_SHIFTS:
        day = np.clip(same_day + shift, 0, fit.past.days - 1)
        usable = (day == same_day + shift) & fit.typical[day] & (past_kind[day] == wanted_kind)
        chosen = np.where((chosen < 0) & usable, day, chosen)
    for kind in np.unique(wanted_kind[chosen < 0]):
        alike = np.flatnonzero(fit.typical & (past_kind == kind))
        if len(alike) < _FEWEST_OF_A_KIND:
            alike = np.flatnonzero(fit.typical)
        missing = (chosen < 0) & (wanted_kind == kind)
        chosen[missing] = alike[same_day[missing] // WEEK % len(alike)]
    return chosen


@kernel
def _fill_days(
    block: Floats,
    first: int,
    last: int,
    day_edges: Ints,
    slots: Ints,
    baseline: Floats,
    working: Ints,
    per_degree: Floats,
    temperature: Floats,
    felt: Floats,
    level: Floats,
    multiplier: Floats,
    noise: Floats,
    drawn: Ints,
    bounds: Floats,
) -> None:
    offset, lowest, highest, coldest, hottest = bounds
    degrees, log_load = np.empty((DEGREE_TERMS, len(felt)), np.float32), np.empty(len(felt), np.float32)
    for day in range(first, last):
        step_degrees(temperature[day], felt, coldest, hottest, degrees)
        for hour in range(day_edges[day], day_edges[day + 1]):
            slot = slots[hour]
            _replay(noise[slot], drawn[day], log_load)
            _add_levels(baseline[day, slot], level[day // WEEK], multiplier[day // WEEK], log_load)
            _add_weather(per_degree[working[day], slot], degrees, log_load)
            _to_kwh(log_load, offset, lowest, highest, block[hour - day_edges[first]])


# One loop over scenarios each, as the compiler vectorises small loops and gives up on a large one.
@kernel
def _replay(noise: Floats, past_day: Ints, log_load: Floats) -> None:
    for s in range(len(log_load)):
        log_load[s] = noise[past_day[s]]


@kernel
def _add_levels(base: float, level: Floats, multiplier: Floats, log_load: Floats) -> None:
    for s in range(len(log_load)):
        scaled = np.minimum(np.maximum(log_load[s], -SCALED_NOISE), SCALED_NOISE)
        log_load[s] += base + level[s] + (multiplier[s] - np.float32(1)) * scaled


@kernel
def _add_weather(per_degree: Floats, degrees: Floats, log_load: Floats) -> None:
    for term in range(0, DEGREE_TERMS, 4):
        a, b, c, d = per_degree[term], per_degree[term + 1], per_degree[term + 2], per_degree[term + 3]
        w, x, y, z = degrees[term], degrees[term + 1], degrees[term + 2], degrees[term + 3]
        for s in range(len(log_load)):
            log_load[s] += a * w[s] + b * x[s] + c * y[s] + d * z[s]


@kernel
def _to_kwh(log_load: Floats, offset: float, lowest: float, highest: float, kwh: Floats) -> None:
    for s in range(len(log_load)):
        kwh[s] = np.minimum(np.maximum(fast_exp(log_load[s]) - offset, lowest), highest)
