"""Runs of equal intervals and daily extremes: what the checks measure a meter with."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.meters.timegrid import TimeGrid


def runs_of(chosen: Bools) -> tuple[Ints, Ints]:
    """[run] The first position of each run of True, and the one after its last."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return edges[::2], edges[1::2]


def inside(starts: Ints, ends: Ints, length: int) -> Bools:
    """[length] True within these runs, which are in order and do not overlap."""
    edges = np.column_stack([starts, ends]).ravel()
    return np.repeat(np.arange(len(edges) + 1) % 2 == 1, np.diff(edges, prepend=0, append=length))


def count_between(chosen: Bools, starts: Ints, ends: Ints) -> Ints:
    """[run] How many are True from each start up to its end. The bounds may lie outside the array."""
    positions = np.flatnonzero(chosen)
    return np.searchsorted(positions, ends) - np.searchsorted(positions, starts)


def smallest_step(kwh: Floats) -> float:
    """The meter's resolution: the least change between two non-zero readings, or 0 if there is none."""
    steps = np.abs(np.diff(kwh))
    steps = steps[(steps > 1e-9 * np.abs(kwh[1:])) & (kwh[1:] != 0) & (kwh[:-1] != 0)]
    return float(steps.min()) if len(steps) else 0.0


@dataclass(frozen=True)
class Days:
    """The days that are at least three quarters known. Arrays are [such day], in kWh per interval."""

    day: Ints  # its place on the grid
    low: Floats
    mean: Floats
    high: Floats

    @classmethod
    def of(cls, kwh: Floats, grid: TimeGrid) -> "Days":
        first, known = grid.day_edges[:-1], np.isfinite(kwh)
        count = np.add.reduceat(known, first, dtype=np.int64)
        day = np.flatnonzero(count >= 0.75 * grid.slots_per_day)
        mean = np.add.reduceat(np.where(known, kwh, 0.0), first)[day] / count[day]
        return cls(day, np.fmin.reduceat(kwh, first)[day], mean, np.fmax.reduceat(kwh, first)[day])

    def only(self, chosen: Bools) -> "Days":
        return Days(self.day[chosen], self.low[chosen], self.mean[chosen], self.high[chosen])

    def __len__(self) -> int:
        return len(self.day)
