"""Jumps by a power of ten: a changed unit or transformer ratio, rather than a changed load."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.quality.runs import Days, runs_of
from loadfolio.meters.timegrid import TimeGrid

# Spans are in ordinary working days, so that weekends and holidays are never taken for jumps.
_WEEK, _FEWEST, _HELD_DAYS = 5, 3, 60
# Sizes are in powers of ten. Real loads do change tenfold, so that jump must be nearly exact.
_TOLERANCE = {1: 0.09, 2: 0.15, 3: 0.4}
_SUDDEN = 0.7  # the least step from the day before a jump to the day after
_HELD = 0.25  # how closely the ratio must hold over the months around, as a share of the power
_SAME_SHAPE = 0.1  # the most that a day's low or mean may move, as a share of its high
_SETTLED_DAYS = 56  # calendar days after which a tenfold level is taken as the true one


@dataclass(frozen=True)
class Jump:
    """Between the days `since` and `day` of the grid, readings become 10 ** `power` times as large."""

    since: int
    day: int
    power: int


def scale_jumps(kwh: Floats, grid: TimeGrid) -> list[Jump]:
    """Sudden, lasting changes by 10, 100 or 1,000 that leave the shape of the day as it was."""
    days = Days.of(np.abs(kwh), grid)
    live = days.high > 0
    ordinary = live & (grid.calendar.working & ~grid.calendar.year_end)[days.day]
    # No day off is a thousand times quieter, so such a jump may show on any days, as over Christmas.
    return _jumps(days.only(ordinary), {1, 2, 3}) or _jumps(days.only(live), {3})


def _jumps(days: Days, powers: set[int]) -> list[Jump]:
    if len(days) < 2 * _WEEK:
        return []
    level = np.log10(days.mean)

    found: list[tuple[int, int]] = []
    for first, last in zip(*runs_of(np.abs(level[2:] - level[:-2]) > _SUDDEN), strict=True):
        at = int(first + 1 + np.argmax(np.abs(np.diff(level[first : last + 2]))))
        if _FEWEST <= at <= len(days) - _FEWEST and abs(power := _power_at(days, level, at, found)) in powers:
            found.append((at, power))

    # A meter that is merely erratic can make such a step, but does not hold the level on both sides.
    edges = [0, *(at for at, _ in found), len(days)]
    for (at, power), previous, following in zip(found, edges, edges[2:], strict=False):
        before = level[max(previous, at - _HELD_DAYS) : at]
        after = level[at : min(following, at + _HELD_DAYS)]
        if abs(np.median(after) - np.median(before) - power) > _HELD * abs(power):
            return []
    return [Jump(int(days.day[at - 1]), int(days.day[at]), power) for at, power in found]


def on_one_scale(kwh: Floats, grid: TimeGrid, jumps: list[Jump]) -> tuple[Floats, Floats]:
    """[interval] The readings on the scale that is taken as true, and [day] the power of ten taken out.

    That is the scale that lasted longest, or the latest if it is only tenfold and has settled.
    The days of a jump may mix both scales, and become NaN.
    """
    power = np.zeros(grid.days)
    for jump in jumps:
        power[jump.day :] += jump.power
    known = grid.sum_by_day(np.isfinite(kwh).astype(float)) > 0
    powers, days = np.unique(power[known], return_counts=True)
    true = powers[np.argmax(days)]
    if abs(power[-1] - true) == 1 and known[jumps[-1].day :].sum() >= _SETTLED_DAYS:
        true = power[-1]
    factor = 10.0 ** (true - power)
    for jump in jumps:
        factor[jump.since : jump.day + 1] = np.nan
    return kwh * factor[grid.day], (power - true) * known


def _power_at(days: Days, level: Floats, at: int, earlier: list[tuple[int, int]]) -> int:
    """The power of ten by which readings jump at this day, or 0."""
    before, after = slice(max(at - _WEEK, 0), at), slice(at, at + _WEEK)
    step = float(np.median(level[after]) - np.median(level[before]))
    power = round(step)
    if power and power == -sum(size for _, size in earlier) and abs(step - power) < _HELD * abs(power):
        return power  # the way back needs less proof
    if abs(step - power) > _TOLERANCE.get(abs(power), -1):
        return 0
    if abs(power) == 3:
        return power if _alike(days, before, after, np.min, 2 * _SAME_SHAPE) else 0
    # A load that is back where it was before a slow decline has recovered, not changed its unit.
    long_ago = level[: max(at - _HELD_DAYS // 2, 0)]
    recovered = not earlier and len(long_ago) and abs(np.median(long_ago) - np.median(level[after])) < _SUDDEN
    flat = (days.low[before] == days.high[before]).all() or (days.low[after] == days.high[after]).all()
    return power if _alike(days, before, after, np.median, _SAME_SHAPE) and not (recovered or flat) else 0


def _alike(days: Days, before: slice, after: slice, typical: Callable[..., Any], leeway: float) -> bool:
    """Whether days have the same shape on both sides. Standby and full load do not."""
    return all(
        abs(typical(shape[after]) - typical(shape[before])) <= leeway
        for shape in (days.low / days.high, days.mean / days.high)
    )
