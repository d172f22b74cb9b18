"""From a plan's [day, column] forecasts on the clock to rows of real intervals."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.series import interval_from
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
        day, column = np.indices(plan.target_day.shape)[:, plan.counted].reshape(2, -1)
        midnight = (plan.origin_days.start + day) * plan.slots
        by_cell = np.argsort(grid.cell, kind="stable")
        cells, wanted = grid.cell[by_cell], midnight + plan.offset[column]
        first = np.searchsorted(cells, wanted)
        passes = np.searchsorted(cells, wanted, side="right") - first  # how often the clock shows that slot

        once, twice = np.flatnonzero(passes > 0), np.flatnonzero(passes > 1)
        source = np.concatenate([once, twice])
        interval = by_cell[np.concatenate([first[once], first[twice] + 1])]
        origin_cell = (midnight + plan.origin_slot[column])[source]
        order = np.lexsort((interval, origin_cell))
        return cls(
            day=day[source[order]],
            column=column[source[order]],
            interval=interval[order],
            origin_seconds=grid.seconds[interval_from(grid, origin_cell[order])],
            repeated=order >= len(once),
        )

    def pick(self, values: Floats) -> Floats:
        """[day, column, ...] to [row, ...]."""
        return values[self.day, self.column]
