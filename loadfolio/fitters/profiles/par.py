"""`par`: the usual load plus an autoregression whose coefficients change by slot (Mák, 3.1.5)."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import FitError
from loadfolio.fitters.profiles.around_usual import AroundUsualLoad
from loadfolio.fitters.profiles.series import ProfilePrediction, ProfileSeries, lagged
from loadfolio.fitters.profiles.usual import UsualLoad
from loadfolio.fitters.summary import FitSummary
from loadfolio.jit import kernel

ORDERS = (1, 2, 3)  # Mák, table 13
_FEWEST_DAYS_PER_SLOT = 10
_LARGEST_DAILY_ROOT = 0.99  # of the day-to-day transition, so that forecasts return to the usual load
_SD_FLOOR = 1e-4  # of the mean load, for slots in which the meter never varies


@dataclass(frozen=True)
class ParFit(AroundUsualLoad):
    coefficients: Floats  # [slot, lag]
    sd_kwh: Floats  # [slot] of the innovations
    bic: tuple[float, ...]  # for each of `ORDERS`

    def summary(self) -> FitSummary:
        by_lag = {f"ar{lag + 1}": tuple(values.tolist()) for lag, values in enumerate(self.coefficients.T)}
        return FitSummary(
            params=self.usual.params() | {"order": str(self.coefficients.shape[1])},
            metrics={"bic": min(self.bic), "sd_kwh": float(np.sqrt(np.mean(self.sd_kwh**2)))},
            by_step={"slot_sd_kwh": tuple(self.sd_kwh.tolist())} | by_lag,
            diagnostics={"orders": list(ORDERS), "bic": list(self.bic)},
        )

    def _predict(self, series: ProfileSeries, kwh: Floats, first: int, levels: Floats) -> ProfilePrediction:
        usual = self.usual.on(series)
        mean, variance = _filter(kwh - usual, series.grid.slot.copy(), self.coefficients, self.sd_kwh**2)
        sd = np.sqrt(variance[first:])
        return ProfilePrediction.normal((usual + mean)[first:], sd, levels, self.usual.lowest_kwh)


def fit_par(series: ProfileSeries, usual: UsualLoad) -> ParFit:
    """Least squares by slot, with the order chosen by BIC on the same readings."""
    grid, residual = series.grid, series.kwh - usual.on(series)
    rows = np.stack([grid.fold(lagged(residual, lag)) for lag in range(max(ORDERS) + 1)], axis=2)
    known = np.isfinite(rows.sum(axis=2))
    count = known.sum(axis=0)
    if count.min() < _FEWEST_DAYS_PER_SLOT:
        raise FitError("some times of day have too few unbroken runs of readings")
    rows = np.where(known[:, :, None], rows, 0.0).transpose(1, 0, 2)
    grams = rows.transpose(0, 2, 1) @ rows
    floor = (_SD_FLOOR * usual.scale_kwh) ** 2

    candidates, bic = [], []
    for order in ORDERS:
        lags = slice(1, order + 1)
        solved = np.linalg.solve(grams[:, lags, lags] + floor * np.eye(order), grams[:, lags, :1])
        coefficients = _stationary(solved[:, :, 0])
        squares = ((rows[:, :, 0] - np.einsum("sdl,sl->sd", rows[:, :, lags], coefficients)) ** 2).sum(axis=1)
        candidates.append((coefficients, np.sqrt(np.maximum(squares / (count - order), floor))))
        misfit = count @ np.log(2 * np.pi * np.e * np.maximum(squares / count, floor))
        bic.append(float(misfit + (order + 1) * np.log(count).sum()))
    coefficients, sd_kwh = candidates[int(np.argmin(bic))]
    return ParFit(series.meter_id, usual, coefficients=coefficients, sd_kwh=sd_kwh, bic=tuple(bic))


def _stationary(coefficients: Floats) -> Floats:
    """Single slots may amplify a shock, but a whole day must damp it."""
    slots, order = coefficients.shape
    day = np.eye(order)
    for row in coefficients:
        day = np.vstack([row @ day, day[:-1]])
    root = max(float(np.abs(np.linalg.eigvals(day)).max()), _LARGEST_DAILY_ROOT)
    damping = (_LARGEST_DAILY_ROOT / root) ** (np.arange(1, order + 1) / slots)
    return np.ascontiguousarray(coefficients * damping)


@kernel
def _filter(residual: Floats, slot: Ints, coefficients: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """[interval] Mean and variance given the earlier values: a Kalman filter on the last `order` of them."""
    order = coefficients.shape[1]
    mean, variance = np.empty(len(residual)), np.empty(len(residual))
    state, spread, cross = np.zeros(order), np.eye(order) * variances.mean(), np.empty(order)
    for t in range(len(residual)):
        phi = coefficients[slot[t]]
        mean[t], variance[t] = 0.0, variances[slot[t]]
        for i in range(order):
            cross[i] = 0.0
            for j in range(order):
                cross[i] += spread[i, j] * phi[j]
            mean[t] += phi[i] * state[i]
            variance[t] += phi[i] * cross[i]
        for i in range(order - 1, 0, -1):
            state[i] = state[i - 1]
            for j in range(order - 1, 0, -1):
                spread[i, j] = spread[i - 1, j - 1]
        for i in range(1, order):
            spread[0, i] = spread[i, 0] = cross[i - 1]
        state[0], spread[0, 0] = mean[t], variance[t]
        if not np.isnan(residual[t]):
            for i in range(order):
                cross[i] = spread[i, 0]
            for i in range(order):
                state[i] += cross[i] * (residual[t] - mean[t]) / variance[t]
                for j in range(order):
                    spread[i, j] -= cross[i] * cross[j] / variance[t]
    return mean, variance
