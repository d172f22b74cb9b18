"""Zeros that stand for missing readings, told from the zeros of a works at rest or a solar roof at night."""

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.quality.runs import count_between, inside, runs_of, smallest_step
from loadfolio.meters.timegrid import TimeGrid

_SHORT_DAYS = 5  # Easter weekend with its nights: the longest rest in an ordinary week
_SHUTDOWN_DAYS = 24  # three weeks of works holiday with their weekends
_HABIT_DAYS = 28  # how far to each side of a run its habit is looked for
_HABIT_RUNS = 3  # fewer runs than this may line up by chance
_HABIT_SHARE = 0.35  # of nearby zeros that recur a week apart; random dropouts stay far below
_NEAR_ZERO = 0.1  # of the mean load: from here a meter can fall to zero by itself
_COARSE_STEPS = 4  # a meter whose mean is this few steps of its resolution often counts none
_SEASON_OVERLAP = 0.6  # of a long run that must be zero in another year too
_LONGEST_SEASON = 0.85  # of a year: a longer run is a stop
_SEASON_STRETCH = 2.5  # times as long as this run that the like run of another year may be


def false_zeros(kwh: Floats, grid: TimeGrid, facts: MeterFacts) -> Bools:
    """[interval] Zeros that nothing explains: no weekly habit, fading load, closure or season."""
    zero = kwh == 0
    starts, ends = runs_of(zero)
    running = np.abs(kwh) > 0
    if not len(starts) or not running.any():
        return np.zeros(len(kwh), dtype=bool)

    per_day = grid.slots_per_day
    length = ends - starts
    short = length <= _SHORT_DAYS * per_day
    habitual = _habitual(starts[short], ends[short], starts, ends, grid)
    whole_days = short & (length >= per_day)
    rests_whole_days = _habitual(starts[whole_days], ends[whole_days], starts, ends, grid)

    real = short & (habitual | _fades(kwh, running, starts, ends, per_day))
    real |= rests_whole_days & (length <= _SHUTDOWN_DAYS * per_day)
    for run in np.flatnonzero(~real & ~short):
        real[run] = _seasonal(kwh, starts[run], ends[run], starts, ends, per_day)
    if not facts.closures:
        return inside(starts[~real], ends[~real], len(kwh))
    closed = grid.calendar.within(facts.closures)[grid.day]
    open_for_work = grid.calendar.working[grid.day] & ~closed
    real |= (count_between(closed, starts, ends) > 0) & (
        count_between(open_for_work, starts, ends) <= per_day
    )
    return inside(starts[~real], ends[~real], len(kwh)) & ~closed


def _habitual(rest_starts: Ints, rest_ends: Ints, starts: Ints, ends: Ints, grid: TimeGrid) -> Bools:
    """[run] Whether the rests around each run tend to come back at the same time of the week."""
    if len(rest_starts) < _HABIT_RUNS:
        return np.zeros(len(starts), dtype=bool)
    week, reach = 7 * grid.slots_per_day, _HABIT_DAYS * grid.slots_per_day
    rest = inside(rest_starts, rest_ends, len(grid))
    recurs = np.zeros_like(rest)
    recurs[week:] = rest[week:] & rest[:-week]
    recurs[:-week] |= recurs[week:].copy()
    if rest_ends[-1] - rest_starts[0] < 2 * week:
        # Too short a record to see a week repeat, so the same time of day must do.
        day = grid.slots_per_day
        recurs[day:] |= rest[day:] & rest[:-day]

    since, until = starts - reach, ends + reach
    nearby_runs = np.searchsorted(rest_starts, until) - np.searchsorted(rest_ends, since)
    recurring, resting = count_between(recurs, since, until), count_between(rest, since, until)
    return (nearby_runs >= _HABIT_RUNS) & (recurring >= _HABIT_SHARE * resting)


def _fades(kwh: Floats, running: Bools, starts: Ints, ends: Ints, per_day: int) -> Bools:
    """[run] Whether the load is next to nothing on both sides of the run, or the meter injects there."""
    before, after = kwh[np.maximum(starts - 1, 0)], kwh[np.minimum(ends, len(kwh) - 1)]
    step, level = smallest_step(kwh), float(np.abs(kwh[running]).mean())
    small = np.fmax(np.abs(before), np.abs(after)) <= max(2.001 * step, _NEAR_ZERO * level)
    coarse = (level <= _COARSE_STEPS * step) & (ends - starts <= per_day / 4)
    return small | coarse | (before < 0) | (after < 0)


def _seasonal(kwh: Floats, start: int, end: int, starts: Ints, ends: Ints, per_day: int) -> bool:
    """Whether most other years on record have a like run on the same dates, as a pump or a ski lift does."""
    year = 365 * per_day
    if end - start > _LONGEST_SEASON * year:
        return False
    known = np.flatnonzero(np.isfinite(kwh))
    # A run that is cut off by either end of the record may be any part of a longer one.
    cut_off = start <= known[0] or end > known[-1]
    longest = _LONGEST_SEASON * year if cut_off else _SEASON_STRETCH * (end - start)
    votes = []
    for shift in range(-(end // year) * year, len(kwh) - start, year):
        since, until = max(start + shift, known[0]), min(end + shift, known[-1] + 1)
        if shift and until - since >= min((end - start) / 2, 28 * per_day):
            overlap = np.minimum(ends, until) - np.maximum(starts, since)
            alike = (overlap > 0) & (ends - starts > _SHORT_DAYS * per_day) & (ends - starts <= longest)
            votes.append(overlap[alike].sum() >= _SEASON_OVERLAP * (until - since))
    return sum(votes) > len(votes) / 2
