"""A quantity that averages over time rather than sums: temperature, grid load, a price."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import SECONDS_PER_HOUR

# Holes up to this long, or up to the signal's own spacing, are bridged by a straight line.
LONGEST_BRIDGE_SECONDS = 6 * SECONDS_PER_HOUR  # synoptic stations report every three to six hours


@dataclass(frozen=True)
class Signal:
    """Arrays are [observation], in time order. Each value holds for the interval that it starts."""

    seconds: Ints
    values: Floats

    @classmethod
    def of(cls, seconds: Ints, values: Floats) -> "Signal":
        """A signal from rows in any order. NaN is dropped, and of repeated stamps the last is kept."""
        tidy = Readings.of("", seconds, values)
        return cls(tidy.seconds, tidy.kwh)

    def __len__(self) -> int:
        return len(self.values)

    def before(self, seconds: int) -> "Signal":
        """The observations whose interval had ended by this instant."""
        count = np.searchsorted(self.seconds, seconds)
        if count:
            count -= int(
                self.seconds[count - 1] + Signal(self.seconds[:count], self.values)._spacing() > seconds
            )
        return Signal(self.seconds[:count], self.values[:count])

    def on(self, grid: TimeGrid) -> Floats:
        """[interval] Finer data is averaged and coarser data interpolated. Long holes stay NaN."""
        step, spacing = 60 * grid.minutes, self._spacing()
        position = (self.seconds - grid.clock.midnight(grid.start)) // step
        inside = slice(*np.searchsorted(position, [0, len(grid)]))
        if not len(self):
            return np.full(len(grid), np.nan)

        # Values are placed at the middle of their interval, so that a daily mean is not read as midnight's.
        middles, wanted = self.seconds + spacing / 2, grid.seconds + step / 2
        result = np.interp(wanted, middles, self.values)
        following = np.searchsorted(self.seconds, wanted)
        previous = self.seconds[np.maximum(following - 1, 0)]
        hole = self.seconds[np.minimum(following, len(self) - 1)] - previous
        covered = (following > 0) & (wanted <= previous + spacing)
        bridged = (hole > 0) & (hole <= max(LONGEST_BRIDGE_SECONDS, spacing + SECONDS_PER_HOUR))
        result[~covered & ~bridged] = np.nan
        if spacing <= step:
            count = np.bincount(position[inside], minlength=len(grid))
            total = np.bincount(position[inside], self.values[inside], len(grid))
            np.divide(total, count, out=result, where=count > 0)
        return result

    def by_day(self, grid: TimeGrid) -> Floats:
        """[day] The mean of each local day, or NaN where over a quarter of it is unknown."""
        values = self.on(grid)
        known = grid.sum_by_day(np.isfinite(values).astype(float))
        enough = known >= 0.75 * np.diff(grid.day_edges)
        return np.where(enough, grid.sum_by_day(np.nan_to_num(values)) / np.maximum(known, 1), np.nan)

    def _spacing(self) -> int:
        return int(np.median(np.diff(self.seconds))) if len(self.seconds) > 1 else SECONDS_PER_HOUR
