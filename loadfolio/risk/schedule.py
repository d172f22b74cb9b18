"""The schedule with the least expected imbalance cost, when being short and being long cost differently.

One more kWh in the schedule saves `short` if load turns out higher and costs `long` if it does not. The two
balance where the chance of lower load is short / (short + long): the newsvendor's quantile.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from loadfolio.arrays import Floats
from loadfolio.units import KWH_PER_MWH


@dataclass(frozen=True)
class ImbalanceCosts:
    """What each MWh of error costs beyond buying the right amount in the first place."""

    short: float  # load above the schedule
    long: float

    @property
    def level(self) -> float:
        return self.short / (self.short + self.long)

    def schedule(self, quantiles: Floats, levels: Sequence[float]) -> Floats:
        """From [..., level] quantiles, between which it is linear in normal scores. It stays within them."""
        position = float(np.interp(ndtri(self.level), ndtri(levels), np.arange(len(levels))))
        below = min(int(position), len(levels) - 2)
        low, high = quantiles[..., below], quantiles[..., below + 1]
        return low + (position - below) * (high - low)

    def of(self, scheduled_kwh: Floats, actual_kwh: Floats) -> float:
        """The cost of the intervals whose outcome is known."""
        excess = actual_kwh - scheduled_kwh
        return float(np.nansum(np.where(excess > 0, self.short, -self.long) * excess)) / KWH_PER_MWH
