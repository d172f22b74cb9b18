"""What pricing and hedging need to know about the prices of a run."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.prices.forward import LevelSource
from loadfolio.scenarios.prices.level import LevelModel
from loadfolio.scenarios.prices.products import PeakHours
from loadfolio.scenarios.world import DrawnDays

BLOCKS = 2  # every hour lies in one of these
OFF_PEAK, PEAK = range(BLOCKS)


@dataclass(frozen=True)
class Market:
    """Prices are per MWh. A *gain* is spot less forward: what one MW bought forward earns."""

    term: TimeGrid
    forward: Floats  # [hour]
    level_source: LevelSource
    peak_hours: PeakHours
    gain: Floats  # [day, block, scenario] float32, per MW, summed over the block's hours
    size: Floats  # [day, scenario] float32: the price level, which scales imbalance spreads
    days: DrawnDays
    spread: Floats | None  # [pool day, slot] imbalance price less spot, in units of size; NaN where unknown
    level: LevelModel
    last_spot_day: date  # the last one with real prices
    notes: tuple[str, ...]  # what was assumed
    warnings: tuple[str, ...]  # what can void the prices

    @property
    def scenarios(self) -> int:
        return int(self.gain.shape[2])

    @property
    def pool(self) -> TimeGrid:
        """The past days that scenarios replay."""
        return self.term.between(self.days.pool.start, self.days.pool.end)

    @cached_property
    def peak(self) -> Bools:
        """[hour]"""
        return self.peak_hours.on(self.term)

    def by_block(self, hourly: Floats) -> Floats:
        """[hour] summed to [day, block]."""
        sums = np.bincount(BLOCKS * self.term.day + self.peak, hourly, BLOCKS * self.term.days)
        return np.asarray(sums, dtype=np.float64).reshape(-1, BLOCKS)

    def by_month(self, hourly: Floats) -> Floats:
        """[hour, ...] summed to [month, ...]."""
        return np.add.reduceat(hourly, self.term.first_intervals("month"), axis=0)

    def gain_of(self, mw: Floats) -> Floats:
        """[month, scenario] What power of [day, block] MW earns, if bought at the forward curve."""
        mw = mw.astype(np.float32)
        months = (slice(first, end) for first, end in pairwise(self.term.month_edges))
        return np.array([np.tensordot(mw[days], self.gain[days]) for days in months], dtype=np.float64)

    def total_gain_of(self, mw: Floats) -> Floats:
        """[scenario] The same over the whole term."""
        return (mw.astype(np.float32).ravel() @ self.gain.reshape(-1, self.scenarios)).astype(np.float64)

    @cached_property
    def monthly_move(self) -> Floats:
        """[month, scenario] The month's mean spot price less its base forward price."""
        hours = self.by_month(np.ones(len(self.term)))
        return self.gain_of(np.ones((self.term.days, BLOCKS))) / hours[:, None]
