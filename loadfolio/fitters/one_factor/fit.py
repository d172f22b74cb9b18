"""One meter's fitted one-factor model, or one of its reduced forms (Berk 4.2.6)."""

import math
from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.diagnostics import Diagnostics
from loadfolio.fitters.one_factor.grid_load import GridFactor
from loadfolio.fitters.one_factor.noise import Noise
from loadfolio.fitters.one_factor.shape import CalendarShape, ShapeQuality
from loadfolio.fitters.summary import FitSummary
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import SECONDS_PER_HOUR


@dataclass(frozen=True)
class OneFactorFit:
    """log kWh = calendar term + grid factor + noise. The reduced forms lack the later parts."""

    meter_id: str
    past: TimeGrid
    shape: CalendarShape
    quality: ShapeQuality
    r2_forecast: float | None = None  # a year ahead; needs two years of history
    grid_factor: GridFactor | None = None
    grid_left_out: str = ""  # the reason, where there is no grid factor
    noise: Noise | None = None
    order_from: str = ""
    diagnostics: Diagnostics | None = None

    def hours_until(self, grid: TimeGrid) -> int:
        """From the end of the fitted hours to the start of `grid`. Negative if that starts earlier."""
        return (int(grid.seconds[0]) - self.past.clock.midnight(self.past.end)) // SECONDS_PER_HOUR

    def expected(self, grid: TimeGrid, facts: MeterFacts, warmer_c: float = 0.0) -> Floats:
        """[hour] Mean kWh. The first days after the history still feel how its residual ended.

        This model knows no weather, so `warmer_c` changes nothing.
        """
        kwh, lead = self.shape.mean_kwh(grid, facts), self.hours_until(grid)
        if self.noise is not None and lead + len(grid) > 0:
            kwh[max(-lead, 0) :] *= np.exp(self.noise.log_ratio_to_long_run(lead + len(grid))[max(lead, 0) :])
        return kwh

    def summary(self) -> FitSummary:
        params = {
            "fitted_from": self.past.start.isoformat(),
            "fitted_until": self.past.end.isoformat(),
            "grid_factor": "fitted" if self.grid_factor else f"left out: {self.grid_left_out}",
        }
        if self.noise:
            sarma = self.noise.sarma
            params |= {
                "order": str(sarma.order),
                "order_from": self.order_from,
                "converged": str(sarma.converged),
            }
        by_hour = {
            "r2_by_hour": self.quality.r2_by_hour,
            "residual_sd_by_hour": self.quality.residual_sd_by_hour,
            "smearing_by_hour": self.shape.smearing[1],
        }
        return FitSummary(
            params=params,
            metrics={name: float(value) for name, value in self._metrics().items() if math.isfinite(value)},
            by_step={name: tuple(values.tolist()) for name, values in by_hour.items()},
            diagnostics=self.diagnostics.details() if self.diagnostics else {},
        )

    def _metrics(self) -> dict[str, float]:
        metrics = {
            "hours": self.quality.hours,
            "outlier_share": self.quality.outlier_share,
            "floored_share": self.quality.floored_share,
            "r2": self.quality.r2,
            "r2_held_out_weeks": self.quality.r2_held_out_weeks,
            "r2_forecast": math.nan if self.r2_forecast is None else self.r2_forecast,
        }
        for part in (self.grid_factor, self.noise, self.diagnostics):
            if part is not None:
                metrics |= part.metrics()
        return metrics
