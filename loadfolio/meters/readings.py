"""One meter's raw readings, and how they are laid on a time grid."""

from dataclasses import dataclass, replace

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import TimeGrid, days_covering

LONGEST_INTERVAL_MINUTES = 60
KWH_DECIMALS = 9  # rounding a sum or difference of readings to these removes its float error
# A spacing is an interval, rather than a pattern of gaps, once it repeats this often in a row.
_STEADY_RUN = 6
_RECENT_READINGS = 48  # those that show what a meter reports now
_COARSE_LEEWAY = 0.12  # by which steady totals may differ in length, as February does from March


@dataclass(frozen=True)
class Readings:
    """Energy per interval, as delivered. Arrays are [reading], in time order with no start twice."""

    meter_id: str
    seconds: Ints  # interval start, since 1970 UTC
    minutes: Ints  # interval length
    kwh: Floats  # net offtake, so injection is negative; never NaN
    conflicts: int = 0  # intervals that came more than once with different values; the last one is kept
    coarse: "Readings | None" = None  # totals over more than an hour, set aside as they have no shape

    @classmethod
    def of(cls, meter_id: str, seconds: Ints, kwh: Floats, minutes: Ints | None = None) -> "Readings":
        """Readings from rows in any order, with repeats and NaN. Unstated lengths come from the spacing."""
        conflicts = 0
        if not (seconds[1:] > seconds[:-1]).all():
            order = np.lexsort((np.isfinite(kwh), seconds))
            repeated = np.diff(seconds[order]) == 0
            conflicts = len(np.unique(seconds[order][1:][repeated & (np.abs(np.diff(kwh[order])) > 0)]))
            last = order[np.append(~repeated, True)]
            seconds, kwh, minutes = seconds[last], kwh[last], None if minutes is None else minutes[last]
        if minutes is None:
            minutes = infer_minutes(seconds)
        known = np.isfinite(kwh)
        if not known.all():
            seconds, minutes, kwh = seconds[known], minutes[known], kwh[known]
        return cls(meter_id, seconds, minutes, kwh.astype(np.float64, copy=False), conflicts)

    def __len__(self) -> int:
        return len(self.kwh)

    @property
    def resolution(self) -> int:
        """The minutes per interval that the meter reports now."""
        return int(np.median(self.minutes[-_RECENT_READINGS:])) if len(self) else LONGEST_INTERVAL_MINUTES

    def before(self, seconds: int) -> "Readings":
        """The readings that had ended by this instant."""
        count = int(np.searchsorted(self.seconds, seconds))
        if count and self.seconds[count - 1] + 60 * int(self.minutes[count - 1]) > seconds:
            count -= 1
        return replace(self._at(slice(count)), coarse=self.coarse.before(seconds) if self.coarse else None)

    def without_coarse(self, lengths_stated: bool) -> "Readings":
        """With totals over more than an hour set aside. Unless lengths were stated, the spacing tells."""
        minutes = self.minutes if lengths_stated else _with_coarse_lengths(self.seconds, self.minutes)
        if not (coarse := minutes > LONGEST_INTERVAL_MINUTES).any():
            return self
        return replace(self._at(~coarse), coarse=replace(self, minutes=minutes)._at(coarse))

    def _at(self, chosen: slice | Bools) -> "Readings":
        return replace(self, seconds=self.seconds[chosen], minutes=self.minutes[chosen], kwh=self.kwh[chosen])

    def span(self, clock: Clock, minutes: int, most_days: int | None = None) -> TimeGrid:
        """The whole local days from the first reading to the last, or the last `most_days` of them."""
        return days_covering(self.seconds, clock, minutes, most_days)

    def on(self, grid: TimeGrid) -> Floats:
        """[interval] kWh on `grid`. Energy is conserved, and an interval that is not fully covered is NaN."""
        step, origin = 60 * grid.minutes, int(grid.clock.midnight(grid.start))
        first = max(int(np.searchsorted(self.seconds, origin, side="right")) - 1, 0)
        last = int(np.searchsorted(self.seconds, origin + step * len(grid)))
        offset, kwh = self.seconds[first:last] - origin, self.kwh[first:last]
        length: Ints = 60 * self.minutes[first:last].astype(np.int64)
        length[:-1] = np.minimum(length[:-1], np.diff(offset))

        position = offset // step
        if ((offset + length) > (position + 1) * step).any():
            position, length, kwh = _split(offset, length, kwh, step)
        inside = slice(*np.searchsorted(position, [0, len(grid)]))
        energy = np.bincount(position[inside], kwh[inside], len(grid))
        return np.where(np.bincount(position[inside], length[inside], len(grid)) == step, energy, np.nan)


def infer_minutes(seconds: Ints) -> Ints:
    """[reading] Interval lengths from sorted starts: the steady spacing in force at each one."""
    if len(seconds) < 2:
        return np.full(len(seconds), LONGEST_INTERVAL_MINUTES)
    spacing = np.maximum(np.diff(seconds) // 60, 1)
    steady, minutes = steady_lengths(spacing, LONGEST_INTERVAL_MINUTES)
    if not len(steady):
        return np.full(len(seconds), min(spacing.min(), LONGEST_INTERVAL_MINUTES))
    return np.append(minutes, minutes[-1])


def steady_lengths(spacing: Ints, longest: int) -> tuple[Ints, Ints]:
    """The distinct steady spacings up to `longest`, and [spacing] each one cut to the steady one in force.

    Spacings are positive, and in the unit of `longest`.
    """
    run_starts = np.flatnonzero(np.diff(spacing, prepend=0))
    run_spacing, run_length = spacing[run_starts], np.diff(run_starts, append=len(spacing))
    steady = (run_length >= _STEADY_RUN) & (run_spacing <= longest)
    if not steady.any():
        return run_spacing[steady], spacing
    in_force = np.maximum.accumulate(np.where(steady, np.arange(len(steady)), np.argmax(steady)))
    lengths = np.repeat(np.minimum(run_spacing[in_force], run_spacing), run_length)
    return np.unique(run_spacing[steady]), lengths


def _with_coarse_lengths(seconds: Ints, minutes: Ints) -> Ints:
    """[reading] `minutes`, but the spacing wherever that is steadily over an hour."""
    spacing = np.diff(seconds) // 60
    long = spacing > LONGEST_INTERVAL_MINUTES
    if np.count_nonzero(long) < _STEADY_RUN:
        return minutes
    continues = long[1:] & long[:-1] & (np.abs(np.diff(spacing)) <= _COARSE_LEEWAY * spacing[1:])
    run = np.cumsum(np.append(True, ~continues))
    steady = np.bincount(run)[run] >= _STEADY_RUN
    # Where totals are the rule, a short run between two gaps is made of totals too.
    if steady.any() and steady.sum() > np.count_nonzero(~long):
        usual = np.median(spacing[steady]).astype(spacing.dtype)
        spacing, steady = np.where(steady, spacing, np.minimum(spacing, usual)), long
    return np.where(np.append(steady, steady[-1]), np.append(spacing, spacing[-1]), minutes)


def _split(offset: Ints, length: Ints, kwh: Floats, step: int) -> tuple[Ints, Ints, Floats]:
    """Cut readings at the grid's edges, sharing their energy by time. Gives (interval, seconds, kWh)."""
    first = offset // step
    pieces = (offset + length - 1) // step - first + 1
    reading = np.repeat(np.arange(len(offset)), pieces)
    position = first[reading] + np.arange(len(reading)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    overlap = np.minimum((offset + length)[reading], (position + 1) * step)
    overlap -= np.maximum(offset[reading], position * step)
    return position, overlap, kwh[reading] * overlap / length[reading]
