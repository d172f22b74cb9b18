"""Residual grid load, and a meter's robust response to it (Berk 4.2.3, 4.2.4)."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import FitError
from loadfolio.fitters.one_factor.outliers import find_outliers
from loadfolio.fitters.one_factor.similar_days import calendar_term, dummies, fit_similar_days
from loadfolio.jit import kernel
from loadfolio.meters.clock import Clock
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid, days_covering

REGIMES = ("peak", "off_peak", "weekend")
PEAK_HOURS = range(8, 20)  # local, on working days, as on the European exchanges

_GRID_DAYS = 730  # a longer past lets the trend of national demand into the residual
_GRID_OUTLIER_SDS = 4.0
_FEWEST_DAYS = 56  # of grid load, and of hours shared with a meter; the residual moves over days
_FEWEST_REGIME_HOURS = 56  # for a line; a regime with fewer gets none
_LEAST_SD_SHARE = 1e-6  # of the mean grid load; a smaller residual is rounding
_BISQUARE_SDS = 4.685  # 95% as efficient as least squares on normal errors
_MAD_PER_SD = 0.6744897501960817
_MOST_REWEIGHTINGS = 50
_SETTLED_SDS = 1e-3  # a move of the line, in robust standard deviations, far below its standard error


@dataclass(frozen=True)
class GridResidual:
    """Grid load less its calendar term."""

    past: TimeGrid
    values: Floats  # [hour] in standard deviations, NaN in gaps

    def on(self, grid: TimeGrid) -> Floats:
        """[hour] The values on another hourly grid, NaN where unknown."""
        return grid.realign(self.values, self.past)

    def days_shared_with(self, other: TimeGrid, last_days: int) -> int:
        """How many of the last days of `other` it spans."""
        start = max(self.past.start, other.start, other.end - timedelta(days=last_days))
        return max((min(self.past.end, other.end) - start).days, 0)


@dataclass(frozen=True)
class GridFactor:
    """Log load per standard deviation of residual grid load. Arrays are [regime]."""

    intercept: Floats
    slope: Floats
    correlation: Floats

    def effect(self, grid: TimeGrid, grid_residual: Floats) -> Floats:
        """[hour] Berk's u. Unknown grid load counts as normal."""
        regime = regimes(grid)
        return self.intercept[regime] + self.slope[regime] * np.nan_to_num(grid_residual)

    def metrics(self) -> dict[str, float]:
        lines = {"intercept": self.intercept, "slope": self.slope, "correlation": self.correlation}
        return {
            f"grid/{part}_{regime}": value
            for part, values in lines.items()
            for regime, value in zip(REGIMES, values.tolist(), strict=True)
        }


def fit_grid_residual(load_mw: Signal, clock: Clock) -> GridResidual:
    """From the last two years of grid load, whenever they end. Raises `FitError` if there is too little."""
    if not len(load_mw):
        raise FitError("the grid load is empty")
    past = days_covering(load_mw.seconds, clock, most_days=_GRID_DAYS)
    load = load_mw.on(past)
    days = int(np.isfinite(load).sum()) // past.slots_per_day
    if days < _FEWEST_DAYS:
        raise FitError(f"the grid load covers {days} days, and {_FEWEST_DAYS} are needed")
    cleaned = np.where(find_outliers(load, _GRID_OUTLIER_SDS), np.nan, load)
    residual = load - calendar_term(fit_similar_days(dummies(past), past.fold(cleaned)), past)
    sd = float(np.nanstd(residual))
    if not sd > _LEAST_SD_SHARE * np.nanmean(np.abs(load)):
        raise FitError("the grid load never departs from its calendar pattern")
    values = (residual - np.nanmean(residual)) / sd
    return GridResidual(past, values.astype(np.float32))


def fit_grid_factor(residual: Floats, grid: TimeGrid, grid_residual: Floats) -> GridFactor:
    """Bisquare lines of a meter's log residual [hour] on the grid's. Raises `FitError` on little overlap."""
    shared, regime = np.isfinite(residual) & np.isfinite(grid_residual), regimes(grid)
    check_overlap(int(shared.sum()) // grid.slots_per_day)
    lines = np.zeros((3, len(REGIMES)))
    for index in range(len(REGIMES)):
        hours = shared & (regime == index)
        x, y = grid_residual[hours], residual[hours]
        if len(x) >= _FEWEST_REGIME_HOURS and (spread := x.std() * y.std()) > 0:
            correlation = (x - x.mean()) @ y / len(x) / spread
            lines[:, index] = *bisquare_line(x, y), correlation
    return GridFactor(*lines)


def check_overlap(days: int) -> None:
    """Raises `FitError` if readings and grid load have too few days in common."""
    if days < _FEWEST_DAYS:
        raise FitError(f"readings and grid load share {days} days, and {_FEWEST_DAYS} are needed")


def regimes(grid: TimeGrid) -> Ints:
    """[hour] Index into `REGIMES`. Holidays count as weekend."""
    peak = (grid.slot >= PEAK_HOURS.start) & (grid.slot < PEAK_HOURS.stop)
    return np.where(grid.calendar.working[grid.day], np.where(peak, 0, 1), 2)


@kernel
def bisquare_line(x: Floats, y: Floats) -> tuple[float, float]:
    """Intercept and slope by reweighted least squares with Tukey's bisquare (Berk 3.2)."""
    intercept, slope, cutoff = 0.0, 0.0, np.inf
    errors = np.zeros(len(x))
    for _ in range(_MOST_REWEIGHTINGS):
        total = sum_x = sum_y = sum_xx = sum_xy = 0.0
        for t in range(len(x)):
            weight = max(1.0 - (errors[t] / cutoff) ** 2, 0.0) ** 2
            total += weight
            sum_x += weight * x[t]
            sum_y += weight * y[t]
            sum_xx += weight * x[t] * x[t]
            sum_xy += weight * x[t] * y[t]
        spread = total * sum_xx - sum_x**2
        if not spread > 0:
            break
        new_slope = (total * sum_xy - sum_x * sum_y) / spread
        new_intercept = (sum_y - new_slope * sum_x) / total
        moved = abs(new_slope - slope) + abs(new_intercept - intercept)
        intercept, slope = new_intercept, new_slope
        for t in range(len(x)):
            errors[t] = abs(y[t] - intercept - slope * x[t])
        sd = np.median(errors) / _MAD_PER_SD
        if sd == 0 or (moved < _SETTLED_SDS * sd and cutoff < np.inf):
            break
        cutoff = _BISQUARE_SDS * sd
    return intercept, slope
