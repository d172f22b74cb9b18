"""Readings far beyond anything else that the meter does."""

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.meters.quality.runs import inside, runs_of
from loadfolio.meters.timegrid import TimeGrid

_SPIKE = 3.0  # times the usual daily peak, for a reading that stands alone
_BURST = 6.0  # times the usual daily peak, for hours or days of them
_SPIKE_HOURS = 2
_NEARBY_DAYS = 14
_RECURRING = 5  # a height that is reached on this many days nearby is the meter's own
_MOST_BURSTS = 3  # more are events, as at a stadium or a grain dryer
_ABSURD = 200.0  # times the usual daily peak: no connection is that oversized


def spikes(kwh: Floats, grid: TimeGrid) -> Bools:
    """[interval] Readings of either sign that dwarf the peaks of both the nearby weeks and the record."""
    size = np.abs(kwh)
    peak = np.fmax.reduceat(size, grid.day_edges[:-1])
    active = np.flatnonzero(peak > 0)
    if len(active) < 2 * _RECURRING:
        return np.zeros(len(kwh), dtype=bool)
    ranked = np.sort(peak[active])
    overall = ranked[min(int(0.9 * len(ranked)), len(ranked) - _RECURRING)]
    if ranked[-1] <= _SPIKE * overall:
        return np.zeros(len(kwh), dtype=bool)

    usual = np.full(grid.days, overall)
    for place in np.flatnonzero(peak[active] > _SPIKE * overall):
        nearby = np.sort(peak[active[max(place - _NEARBY_DAYS, 0) : place + _NEARBY_DAYS + 1]])
        usual[active[place]] = max(overall, nearby[-_RECURRING])
    height = size / usual[grid.day]

    starts, ends = runs_of(height > _SPIKE)
    brief = (ends - starts) * grid.minutes <= 60 * _SPIKE_HOURS
    found = inside(starts[brief], ends[brief], len(kwh))
    bursts = inside(starts[~brief], ends[~brief], len(kwh))
    burst_weeks = len(np.unique(grid.day[starts[~brief]] // 7))
    return found | (bursts & (height > (_BURST if burst_weeks <= _MOST_BURSTS else _ABSURD)))
