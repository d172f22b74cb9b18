"""One meter's fitted one-factor model, or one of its reduced forms (Berk 4.2.6)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.diagnostics import Diagnostics
from loadfolio.fitters.one_factor.grid_load import REGIMES, GridFactor, hours_between
from loadfolio.fitters.one_factor.noise import Noise
from loadfolio.fitters.one_factor.shape import CalendarShape, ShapeQuality
from loadfolio.fitters.sarma import CRITERIA
from loadfolio.fitters.summary import FitSummary
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.timegrid import TimeGrid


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
        return hours_between(self.past.clock.midnight(self.past.end), grid.seconds[0])

    def expected(self, grid: TimeGrid, facts: MeterFacts, warmer_c: float = 0.0) -> Floats:
        """[hour] Mean kWh. The first days after the history still feel how its residual ended.

        This model knows no weather, so `warmer_c` changes nothing.
        """
        kwh, lead = self.shape.mean_kwh(grid, facts), self.hours_until(grid)
        if self.noise is not None and lead + len(grid) > 0:
            kwh[max(-lead, 0) :] *= np.exp(self.noise.log_ratio_to_long_run(lead + len(grid))[max(lead, 0) :])
        return kwh

    def summary(self) -> FitSummary:
        quality = self.quality
        params = {
            "fitted_from": self.past.start.isoformat(),
            "fitted_until": self.past.end.isoformat(),
            "grid_factor": "fitted" if self.grid_factor else f"left out: {self.grid_left_out}",
        }
        metrics: dict[str, float | None] = {
            "hours": quality.hours,
            "outlier_share": quality.outlier_share,
            "floored_share": quality.floored_share,
            "r2": quality.r2,
            "r2_held_out_weeks": quality.r2_held_out_weeks,
            "r2_forecast": self.r2_forecast,
        }
        details: dict[str, Any] = {}
        if self.grid_factor:
            for part in ("intercept", "slope", "correlation"):
                by_regime = zip(REGIMES, getattr(self.grid_factor, part), strict=True)
                metrics |= {f"grid/{part}_{regime}": value for regime, value in by_regime}
        if self.noise:
            sarma = self.noise.sarma
            params |= {
                "order": str(sarma.order),
                "order_from": self.order_from,
                "converged": str(sarma.converged),
            }
            metrics |= {
                f"sarma/{name}": value
                for name, value in zip(sarma.order.names, sarma.coefficients, strict=True)
            }
            metrics |= {f"sarma/{name}": sarma.criterion(name) for name in CRITERIA}
            metrics |= {
                "innovation_sd": math.sqrt(sarma.variance),
                "innovation_dof": self.noise.innovations.dof,
                "innovation_bound": self.noise.innovations.bound,
                "noise_sd": self.noise.sd,
            }
        if self.diagnostics:
            metrics |= self.diagnostics.metrics()
            details = self.diagnostics.details()
        by_hour = {
            "r2_by_hour": quality.r2_by_hour,
            "residual_sd_by_hour": quality.residual_sd_by_hour,
            "smearing_by_hour": self.shape.smearing[1],
        }
        return FitSummary(
            params,
            {
                name: float(value)
                for name, value in metrics.items()
                if value is not None and math.isfinite(value)
            },
            {name: tuple(values.tolist()) for name, values in by_hour.items()},
            details,
        )
