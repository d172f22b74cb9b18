"""A value that repeats, exactly or nearly, in a meter that otherwise moves."""

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.quality.runs import Days, inside, runs_of, smallest_step
from loadfolio.meters.timegrid import TimeGrid

_EXACT_HOURS = 8  # a live load does not repeat to the last digit for this long
_RARE_REPEATS = 0.05  # above this share of equal neighbours the meter is coarse, and needs whole days
_HABIT_SHARE = 0.05  # a meter that starts a flat run on more of its days than this is flat by nature
_FEWEST_STEPS = 25  # of the meter's resolution: below, rounding alone can make a day flat
_NOISE = 0.07  # the range of a stuck day, as a share of its level: 1.5% noise or less
_QUIETER = 0.15  # ... and as a share of the range that such a day usually has
_AT_WORK = 0.25  # of the usual daily range above the night's load: a building that is shut stays below
_NOISE_AT_REST = 0.025  # a shut building is calm too, so a stuck day at that level must be calmer still
_EMPTIED = 0.8  # of the usual night's load: below, a flat load is an empty building on standby
_NOISY_DAYS = 2  # one calm day may be real


def stuck_values(kwh: Floats, grid: TimeGrid, facts: MeterFacts) -> Bools:
    """[interval] Non-zero readings that a frozen meter, or someone filling a gap, wrote."""
    days = Days.of(kwh, grid)
    if len(days) < 7:
        return np.zeros(len(kwh), dtype=bool)
    step = smallest_step(kwh)
    stuck = _repeated(kwh, grid, len(days), step) | _flat_days(kwh, grid, days, step)
    if facts.closures:
        stuck &= ~grid.calendar.within(facts.closures)[grid.day]
    return stuck


def _repeated(kwh: Floats, grid: TimeGrid, days: int, step: float) -> Bools:
    """Long runs of one value, where they are the exception."""
    per_hour = 60 // grid.minutes
    starts, ends = runs_of((kwh[1:] == kwh[:-1]) & (kwh[1:] != 0))
    ends = ends + 1
    long = (ends - starts >= _EXACT_HOURS * per_hour) & (np.abs(kwh[starts]) > _FEWEST_STEPS * step)
    nothing = np.zeros(len(kwh), dtype=bool)
    if not 0 < long.sum() <= 1 + _HABIT_SHARE * days:
        return nothing
    repeated = inside(starts[long], ends[long], len(kwh))
    rest = kwh[~repeated & (np.abs(kwh) > 0)][::per_hour]
    live = len(rest) >= 7 * 24 and np.mean(rest[1:] == rest[:-1]) < _RARE_REPEATS
    return repeated if live else nothing


def _flat_days(kwh: Floats, grid: TimeGrid, days: Days, step: float) -> Bools:
    """Days far calmer than the meter's calmest weekday, or calm at a level that only work reaches."""
    spread, level = days.high - days.low, np.abs(days.mean)
    stuck = np.zeros(len(kwh), dtype=bool)
    flat = (spread <= _NOISE * level) & (level > 0)
    if not flat.any():
        return stuck
    weekday = grid.calendar.weekday[days.day]
    usual = np.array([np.median(spread[weekday == day]) if day in weekday else np.nan for day in range(7)])
    night = np.median(np.minimum(np.abs(days.low), np.abs(days.high)))
    at_work = level > night + _AT_WORK * np.median(spread)
    expected = np.where(at_work, np.nanmax(usual), np.nanmin(usual))
    flat &= (spread < _QUIETER * expected) & (_QUIETER * expected > step)
    flat &= at_work | ((spread + step <= _NOISE_AT_REST * level) & (level >= _EMPTIED * night))

    for first, last in zip(*runs_of(flat), strict=True):
        low, high = days.low[first:last].min(), days.high[first:last].max()
        if last - first >= _NOISY_DAYS or spread[first] == 0:
            start, end = grid.day_edges[days.day[first]], grid.day_edges[days.day[last - 1] + 1]
            start -= _leading_within(kwh[:start][::-1][: grid.slots_per_day], low, high)
            end += _leading_within(kwh[end:][: grid.slots_per_day], low, high)
            stuck[start:end] = True
    return stuck & np.isfinite(kwh)


def _leading_within(kwh: Floats, low: float, high: float) -> int:
    margin = 0.25 * (high - low)
    return int(np.argmin(np.append((kwh >= low - margin) & (kwh <= high + margin), False)))
