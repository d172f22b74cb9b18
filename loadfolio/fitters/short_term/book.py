"""The forecast of a whole book: the sum of its meters', with a band from the sum of their past errors.

Errors are added at the same origin and lead before their spread is measured. So what the meters have in
common stays in the band and what is their own cancels, with no model of their dependence.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.fitters.short_term.calibration import calibrate
from loadfolio.fitters.short_term.meter import Forecast, target_kinds
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.registry import AUTO, FALLBACK
from loadfolio.meters.timegrid import TimeGrid

_LEAST_SHARE_READ = 0.8  # of the forecast volume; with less, the book's outcome counts as unknown


class _Sums(NamedTuple):
    """Each is [day, column]."""

    kwh: Floats  # the forecast
    error: Floats  # reading less forecast
    size: Floats  # the absolute forecast
    size_read: Floats  # of the meters that were read
    size_fallen_back: Floats
    meters: Floats


@dataclass(frozen=True)
class Total:
    """Sums over meters of one resolution."""

    sums: Floats  # [sum, day, column] in the order of `_Sums`
    exports: bool  # whether any meter has read below zero

    @classmethod
    def of(cls, kwh: Floats, fell_back: Bools, actual: Floats, supplied: Bools, exports: bool) -> "Total":
        """One meter's, from [day, column] arrays."""
        answered = np.isfinite(kwh) & supplied
        read = answered & np.isfinite(actual)
        kwh = np.where(answered, kwh, 0.0)
        size = np.abs(kwh)
        sums = _Sums(
            kwh=kwh,
            error=np.where(read, actual - kwh, 0.0),
            size=size,
            size_read=size * read,
            size_fallen_back=size * fell_back,
            meters=answered.astype(float),
        )
        return cls(np.stack(sums), exports)

    def __add__(self, other: "Total") -> "Total":
        return Total(self.sums + other.sums, self.exports or other.exports)

    def coarser(self, plan: Plan) -> "Total":
        """On the columns of a plan for longer intervals."""
        return Total(self.sums.reshape(*self.sums.shape[:2], len(plan.offset), -1).sum(axis=3), self.exports)

    @property
    def kwh(self) -> Floats:
        return _Sums(*self.sums).kwh

    @property
    def actual(self) -> Floats:
        """A meter that was not read counts at its forecast."""
        sums = _Sums(*self.sums)
        known = (sums.size_read >= _LEAST_SHARE_READ * sums.size) & (sums.size > 0)
        return np.where(known, sums.kwh + sums.error, np.nan)

    def forecast(self, model: str, plan: Plan, grid: TimeGrid) -> Forecast:
        """Named such as `egrv+last-week` if the fallback has a part in it. `auto` keeps its name."""
        sums = _Sums(*self.sums)
        kwh = np.where(sums.meters > 0, sums.kwh, np.nan)
        share = sums.size_fallen_back / np.where(sums.size > 0, sums.size, 1)
        quantiles = calibrate(plan, kwh, self.actual, target_kinds(plan, grid))
        name = f"{model}+{FALLBACK}" if model != AUTO and share[plan.counted].any() else model
        floor = -np.inf if self.exports else 0.0
        return Forecast(name, kwh, np.maximum(quantiles, floor), fallback_share=share)
