"""Jumps by a power of ten: a changed unit or transformer ratio, rather than a changed load."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.quality.runs import Days
from loadfolio.meters.timegrid import TimeGrid

_WEEK = 7
# In powers of ten. Real loads do change tenfold, so that jump must be nearly exact; 1,000 cannot be mistaken.
_TOLERANCE = {1: 0.09, 2: 0.15, 3: 0.3}
_SAME_SHAPE = 0.1  # the most that a day's low or mean may move, as a share of its high
_HELD_DAYS, _HELD = 84, 0.25  # over these days on each side the ratio holds to this share of its power
_SETTLED_DAYS = 56  # a tenfold level that has lasted this long is taken as the true one


@dataclass(frozen=True)
class Jump:
    """On `day` of the grid, or late on the day before, readings become 10 ** `power` times as large."""

    day: int
    power: int


def scale_jumps(kwh: Floats, grid: TimeGrid) -> list[Jump]:
    """Sudden changes by 10, 100 or 1,000 that leave the shape of the day as it was."""
    days = Days.of(np.abs(kwh), grid)
    live = days.high > days.low
    days = Days(days.day[live], days.low[live], days.mean[live], days.high[live])
    if len(days) < 2 * _WEEK:
        return []
    level = np.log10(days.mean)
    # Against the same day of the week before, so that weekends do not count as jumps.
    weekly = level[_WEEK:] - level[:-_WEEK]
    sustained = np.convolve(np.sign(weekly) * (np.abs(weekly) > 0.7), np.ones(_WEEK), "valid")
    found: list[tuple[int, int]] = []
    free_from = 0
    for near in np.flatnonzero(np.abs(sustained) >= _WEEK - 1) + _WEEK:
        if near < free_from:
            continue
        at = int(near + (abs(weekly[near - _WEEK]) <= 0.7))
        if power := _power_at(days, level, at, first=not found):
            found.append((at, power))
            free_from = at + _WEEK - 1
    # A meter that is merely erratic can make one such step, but does not hold the level on both sides.
    edges = [0, *(at for at, _ in found), len(days)]
    for (at, power), previous, following in zip(found, edges, edges[2:], strict=False):
        before, after = (
            level[max(previous, at - _HELD_DAYS) : at],
            level[at : min(following, at + _HELD_DAYS)],
        )
        if abs(np.median(after) - np.median(before) - power) > _HELD * abs(power):
            return []
    return [Jump(int(days.day[at]), power) for at, power in found]


def on_one_scale(kwh: Floats, grid: TimeGrid, jumps: list[Jump]) -> tuple[Floats, Floats]:
    """[interval] The readings on the scale that is taken as true, and [day] the power of ten taken out.

    That is the scale that lasted longest, or the latest if it is only tenfold and has settled.
    The days around a jump mix both scales, and become NaN.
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
        factor[jump.day - 1 : jump.day + 1] = np.nan
    return kwh * factor[grid.day], (power - true) * known


def _power_at(days: Days, level: Floats, at: int, first: bool) -> int:
    """The power of ten by which readings jump at this day, or 0."""
    # The day itself may be mixed, and the change must show at once as well as over two weeks.
    weeks = 2 if 2 * _WEEK <= at < len(days) - 2 * _WEEK else 1
    first_week = level[at + 1 : at + _WEEK] - level[at + 1 - _WEEK : at][: len(days) - at - 1]
    power = round(float(np.median(first_week)))
    if abs(np.median(first_week) - power) > _TOLERANCE.get(abs(power), -1):
        return 0
    # A load that returns tenfold to where it was before a slow decline has recovered, not changed its unit.
    earlier = level[: max(at - _HELD_DAYS // 2, 0)]
    if (
        abs(power) == 1
        and first
        and len(earlier)
        and abs(np.median(earlier) - np.median(level[at : at + _WEEK])) < 0.6
    ):
        return 0
    before, after = slice(at - weeks * _WEEK, at), slice(at + 1, at + 1 + weeks * _WEEK)
    for part in (days.low, days.mean):
        shape = part / days.high
        if abs(np.median(shape[after]) - np.median(shape[before])) > _SAME_SHAPE * (1 + (abs(power) > 1)):
            return 0
    return power
