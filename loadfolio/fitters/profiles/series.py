"""What the profile models take and give."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from scipy.special import ndtri

from loadfolio.arrays import Floats
from loadfolio.errors import FitError
from loadfolio.meters.calendar import Period
from loadfolio.meters.factors import Weather
from loadfolio.meters.history import History
from loadfolio.meters.timegrid import TimeGrid, shifted

FEWEST_DAYS = 21  # three of each weekday, below which a typical day is one day's accident
_LEAST_RANGE = 1e-9  # of the largest reading; a load that varies less is constant but for rounding


@dataclass(frozen=True)
class ProfileSeries:
    """One meter's load at its own resolution, beside what may explain it. NaN marks what is unknown."""

    meter_id: str
    grid: TimeGrid
    kwh: Floats  # [interval]
    temperature_c: Floats  # [day] daily mean
    closures: tuple[Period, ...] = ()

    @classmethod
    def of(cls, history: History, weather: Weather) -> "ProfileSeries":
        signal, grid = weather.temperature(history.facts.station), history.grid
        temperature = signal.by_day(grid) if signal else np.full(grid.days, np.nan)
        return cls(history.meter_id, grid, history.kwh, temperature, history.facts.closures)

    @property
    def known_days(self) -> float:
        return float(np.isfinite(self.kwh).sum() / self.grid.slots_per_day)

    def between(self, start: date, end: date) -> "ProfileSeries":
        """The part from `start` up to `end`, both of which must lie on the grid."""
        first, last = (start - self.grid.start).days, (end - self.grid.start).days
        edges = self.grid.day_edges
        return replace(
            self,
            grid=self.grid.between(start, end),
            kwh=self.kwh[edges[first] : edges[last]],
            temperature_c=self.temperature_c[first:last],
        )

    def require_enough(self) -> None:
        """Raises `FitError` unless there is a shape to learn."""
        if self.known_days < FEWEST_DAYS:
            raise FitError(
                f"only {self.known_days:.0f} days have usable readings, and {FEWEST_DAYS} are needed"
            )
        if np.nanmax(self.kwh) - np.nanmin(self.kwh) <= _LEAST_RANGE * np.nanmax(np.abs(self.kwh)):
            raise FitError("the load is constant")


@dataclass(frozen=True)
class ProfilePrediction:
    """kWh per interval."""

    mean: Floats  # [interval]
    sd: Floats  # [interval]
    quantiles: Floats  # [interval, level]

    @classmethod
    def normal(cls, mean: Floats, sd: Floats, levels: Floats, lowest: float) -> "ProfilePrediction":
        """Gaussian errors, cut off below `lowest`."""
        quantiles = mean[:, None] + sd[:, None] * ndtri(levels)
        return cls(np.maximum(mean, lowest), sd, np.maximum(quantiles, lowest))


def lagged(values: Floats, steps: int) -> Floats:
    """`values` as they were `steps` intervals earlier, and NaN before the start."""
    return shifted(values, -steps, len(values))
