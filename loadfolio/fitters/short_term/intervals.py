"""From a plan's [day, column] forecasts on the clock to rows of real intervals."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.meters.timegrid import TimeGrid


@dataclass(frozen=True)
class Intervals:
    """Arrays are [row], by origin and then time. A repeated hour has two rows, and a skipped one none."""

    day: Ints
    column: Ints
    interval: Ints  # on the grid
    origin_seconds: Ints
    repeated: Bools  # the second pass of a repeated hour, whose reading a series does not hold

    @classmethod
    def of(cls, plan: Plan, grid: TimeGrid) -> "Intervals":
        """The rows of the origins that count, as far as the grid reaches."""
        cell_of = grid.day * grid.slots_per_day + grid.slot
        by_cell = np.argsort(cell_of, kind="stable")
        day, column = np.indices(plan.target_day.shape)[:, plan.counted].reshape(2, -1)
        midnight = (plan.origin_days.start + day) * plan.slots
        first, end = (
            np.searchsorted(cell_of[by_cell], midnight + plan.offset[column], side)
            for side in ("left", "right")
        )
        source = np.concatenate([np.flatnonzero(end > first), np.flatnonzero(end > first + 1)])
        interval = by_cell[np.concatenate([first[end > first], first[end > first + 1] + 1])]
        origin_cell = (midnight + plan.origin_slot[column])[source]
        origin = grid.seconds[np.searchsorted(np.maximum.accumulate(cell_of), origin_cell)]
        order = np.lexsort((interval, origin_cell))
        return cls(
            day[source][order],
            column[source][order],
            interval[order],
            origin[order],
            order >= (end > first).sum(),
        )

    def pick(self, values: Floats) -> Floats:
        """[day, column, ...] to [row, ...]."""
        return values[self.day, self.column]
