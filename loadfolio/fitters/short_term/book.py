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
from loadfolio.meters.timegrid import TimeGrid

_LEAST_SHARE_READ = 0.8  # of the forecast volume; with less, the book's outcome counts as unknown


@dataclass(frozen=True)
class Total:
    """Sums over meters of one resolution. Arrays are [day, column] kWh."""

    kwh: Floats
    error: Floats  # reading less forecast, of the meters that were read
    turnover: Floats  # absolute forecast
    turnover_read: Floats
    answers: Floats  # how many meters have a forecast
    exports: bool  # whether any meter's band reaches below zero

    @classmethod
    def of(cls, kwh: Floats, actual: Floats, supplied: Bools, exports: bool) -> "Total":
        answered = np.isfinite(kwh) & supplied
        kwh, read = np.where(answered, kwh, 0.0), answered & np.isfinite(actual)
        return cls(
            kwh, np.where(read, actual - kwh, 0.0), np.abs(kwh), np.abs(kwh) * read, 1.0 * answered, exports
        )

    def __add__(self, other: "Total") -> "Total":
        kwh, error, turnover, read, answers = (
            a + b for a, b in zip(self._arrays, other._arrays, strict=True)
        )
        return Total(kwh, error, turnover, read, answers, self.exports or other.exports)

    def coarser(self, plan: Plan) -> "Total":
        """On the columns of a plan for longer intervals."""
        shape = len(self.kwh), len(plan.offset), -1
        kwh, error, turnover, read, answers = (values.reshape(shape).sum(axis=2) for values in self._arrays)
        return Total(kwh, error, turnover, read, answers, self.exports)

    @property
    def actual(self) -> Floats:
        """A meter that was not read counts at its forecast."""
        enough = (self.turnover_read >= _LEAST_SHARE_READ * self.turnover) & (self.turnover > 0)
        return np.where(enough, self.kwh + self.error, np.nan)

    def forecast(self, model: str, plan: Plan, grid: TimeGrid) -> Forecast:
        kwh = np.where(self.answers > 0, self.kwh, np.nan)
        quantiles = calibrate(plan, kwh, self.actual, target_kinds(plan, grid))
        return Forecast(model, kwh, quantiles if self.exports else np.maximum(quantiles, 0))

    @property
    def _arrays(self) -> tuple[Floats, ...]:
        return self.kwh, self.error, self.turnover, self.turnover_read, self.answers
