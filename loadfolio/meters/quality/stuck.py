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
_NOISY_DAYS = 2  # working days: one calm day may be real, and a calm weekend is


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
    """Days far calmer than the meter's calmest weekday, or working days that are calm at a working level."""
    spread = days.high - days.low
    stuck = np.zeros(len(kwh), dtype=bool)
    busy = _QUIETER * np.quantile(spread, 0.75)
    flat = (spread <= _NOISE * np.abs(days.mean)) & (days.mean != 0) & (spread < busy) & (busy > step)
    if not flat.any():
        return stuck
    weekday = grid.calendar.weekday[days.day]
    calm = _QUIETER * min(np.median(spread[weekday == day]) for day in np.unique(weekday))
    working = (grid.calendar.working & ~grid.calendar.year_end)[days.day]
    nights = np.minimum(np.abs(days.low), np.abs(days.high))

    for first, last in zip(*runs_of(flat), strict=True):
        level, moves = abs(np.median(days.mean[first:last])), np.median(spread[first:last])
        around = [part for part in (nights[max(first - 7, 0) : first], nights[last : last + 7]) if len(part)]
        night = max(map(np.median, around))
        lasting = working[first:last].sum() >= _NOISY_DAYS
        at_work = lasting and level > night + _AT_WORK * np.median(spread)
        frozen = (
            max(moves, step) < calm and moves + step <= _NOISE_AT_REST * level and level >= _EMPTIED * night
        )
        if at_work or (frozen and (lasting or moves == 0)):
            low, high = days.low[first:last].min(), days.high[first:last].max()
            start, end = grid.day_edges[days.day[first]], grid.day_edges[days.day[last - 1] + 1]
            start -= _leading_within(kwh[:start][::-1][: grid.slots_per_day], low, high)
            end += _leading_within(kwh[end:][: grid.slots_per_day], low, high)
            stuck[start:end] = True
    return stuck & np.isfinite(kwh)


def _leading_within(kwh: Floats, low: float, high: float) -> int:
    margin = 0.25 * (high - low)
    return int(np.argmin(np.append((kwh >= low - margin) & (kwh <= high + margin), False)))
