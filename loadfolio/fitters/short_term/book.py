"""The forecast of a whole book: the sum of its meters', with a band from the sum of their past errors.

Errors are added at the same origin and lead before their spread is measured. So what the meters have in
common stays in the band and what is their own cancels, with no model of their dependence.
"""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.fitters.short_term.calibration import calibrate
from loadfolio.fitters.short_term.meter import Forecast, target_kinds
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.registry import AUTO, FALLBACK
from loadfolio.meters.timegrid import TimeGrid

_LEAST_SHARE_READ = 0.8  # of the forecast volume; with less, the book's outcome counts as unknown


@dataclass(frozen=True)
class Total:
    """Sums over meters of one resolution."""

    # [sum, day, column]: forecast; reading less forecast; absolute forecast of all meters, of those that were
    # read and of those that fell back; number of meters
    sums: Floats
    exports: bool  # whether any meter has read below zero

    @classmethod
    def of(cls, kwh: Floats, fell_back: Bools, actual: Floats, supplied: Bools, exports: bool) -> "Total":
        """One meter's, from [day, column] arrays."""
        answered = np.isfinite(kwh) & supplied
        kwh, read = np.where(answered, kwh, 0.0), answered & np.isfinite(actual)
        size = np.abs(kwh)
        return cls(
            np.stack([kwh, np.where(read, actual - kwh, 0.0), size, size * read, size * fell_back, answered]),
            exports,
        )

    def __add__(self, other: "Total") -> "Total":
        return Total(self.sums + other.sums, self.exports or other.exports)

    def coarser(self, plan: Plan) -> "Total":
        """On the columns of a plan for longer intervals."""
        return Total(self.sums.reshape(*self.sums.shape[:2], len(plan.offset), -1).sum(axis=3), self.exports)

    @property
    def kwh(self) -> Floats:
        return self.sums[0]

    @property
    def actual(self) -> Floats:
        """A meter that was not read counts at its forecast."""
        kwh, error, size, size_read, _, _ = self.sums
        return np.where((size_read >= _LEAST_SHARE_READ * size) & (size > 0), kwh + error, np.nan)

    def forecast(self, model: str, plan: Plan, grid: TimeGrid) -> Forecast:
        """Named such as `egrv+last-week` if the fallback has a part in it. `auto` keeps its name."""
        kwh, _, size, _, size_fallen_back, meters = self.sums
        kwh, share = np.where(meters > 0, kwh, np.nan), size_fallen_back / np.where(size > 0, size, 1)
        quantiles = calibrate(plan, kwh, self.actual, target_kinds(plan, grid))
        name = f"{model}+{FALLBACK}" if model != AUTO and share[plan.counted].any() else model
        return Forecast(
            name, kwh, quantiles if self.exports else np.maximum(quantiles, 0), fallback_share=share
        )
