"""`exact-day`: the mean of the same day in earlier years, and a V in temperature (Horváth 3.4).

Ergün and Jun's equation for each interval, with the weekday terms and error terms that Horváth adds:

    load = c + b1 mean + b2 (load - mean a day ago) + V(temperature) + V(a day ago) + weekday + SARMA error
"""

from dataclasses import dataclass, replace
from datetime import date
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.sarma import Order, Sarma, fit_sarma
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.regression import least_squares
from loadfolio.fitters.short_term.regression_tests import by_statistic, examine
from loadfolio.fitters.short_term.series import Series, Windows, day_by_day
from loadfolio.fitters.summary import FitSummary
from loadfolio.units import DAYS_IN_52_WEEKS

_LEAST_FITTED_DAYS = 182  # beyond the first year; fewer show only one side of the V
_TURNING_QUANTILES = (0.5, 0.65, 0.8, 0.9)  # of temperature, at which the foot of the V is tried


@dataclass(frozen=True)
class ExactDayFit:
    first_day: date
    mean_kwh: Floats  # [day, slot] from `first_day`; its last 52 weeks repeat
    turning_c: float | None
    coefficients: Floats
    errors: Sarma | None = None

    def summary(self) -> FitSummary:
        metrics = {"mean_slope": float(self.coefficients[0]), "departure_slope": float(self.coefficients[1])}
        return FitSummary(metrics=metrics | ({} if self.turning_c is None else {"turning_c": self.turning_c}))


@dataclass(frozen=True)
class ExactDay:
    name: ClassVar[str] = "exact-day"
    fit_type: ClassVar[type] = ExactDayFit
    memory_days: ClassVar[int] = 14

    fitted_days: int = DAYS_IN_52_WEEKS

    def fit(self, series: Series, horizon: Horizon) -> ExactDayFit:
        series.require_days(DAYS_IN_52_WEEKS + _LEAST_FITTED_DAYS)
        days, temperature = self._days(series), series.temperature
        mean = _matching_mean(series.filled)
        turnings: list[float | None] = [None]
        if temperature is not None:
            turnings = np.quantile(temperature[-days:], _TURNING_QUANTILES).tolist()
        trials = []
        for turning in turnings:
            fit = ExactDayFit(series.grid.start, mean, turning, np.zeros(0))
            design, kwh = _regression(fit, series, days)
            coefficients = least_squares(design, kwh)
            trials.append((replace(fit, coefficients=coefficients), kwh - design @ coefficients))
        fit, residual = min(trials, key=lambda trial: np.nansum(trial[1] ** 2))
        kept = series.grid.days - self.memory_days
        return replace(
            fit,
            first_day=series.grid.date_of(kept),
            mean_kwh=mean[kept:].astype(np.float32),
            errors=fit_sarma(residual, Order.seasonal(3, 1, 0, 1, series.slots)),
        )

    def predict(self, fit: ExactDayFit, windows: Windows) -> Prediction:
        slots, memory = windows.slots, windows.memory
        kwh = np.hstack([windows.filled, np.zeros((len(windows), windows.steps))])
        if fit.errors:
            past = np.arange(slots, memory)
            residual = windows.kwh[:, past] - _terms(fit, windows, kwh, past) @ fit.coefficients
            kwh[:, memory:] = [fit.errors.forecast(row, windows.steps) for row in residual]
        for columns in day_by_day(memory, kwh.shape[1], slots):
            kwh[:, columns] += _terms(fit, windows, kwh, columns) @ fit.coefficients
        return Prediction(kwh[:, memory:])

    def diagnose(self, fit: ExactDayFit, series: Series) -> dict[str, tuple[float, ...]]:
        whole = replace(fit, first_day=series.grid.start, mean_kwh=_matching_mean(series.filled))
        return by_statistic([examine(*_regression(whole, series, self._days(series)))])

    def _days(self, series: Series) -> int:
        return min(self.fitted_days, series.grid.days - DAYS_IN_52_WEEKS)


def _matching_mean(kwh: Floats) -> Floats:
    """[day + 364, slot] The mean of each day's matches in all earlier years; NaN in the first year."""
    total, count = np.zeros((2, len(kwh) + DAYS_IN_52_WEEKS, kwh.shape[1]))
    for shift in range(DAYS_IN_52_WEEKS, len(total), DAYS_IN_52_WEEKS):
        earlier = kwh[: len(total) - shift]
        total[shift:] += np.nan_to_num(earlier)
        count[shift:] += np.isfinite(earlier)
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)


def _regression(fit: ExactDayFit, series: Series, days: int) -> tuple[Floats, Floats]:
    windows = series.window_at_end(days)
    columns = np.arange(series.slots, windows.memory)
    return _terms(fit, windows, windows.filled, columns)[0], windows.kwh[0, columns]


def _terms(fit: ExactDayFit, windows: Windows, kwh: Floats, columns: Ints) -> Floats:
    """[origin, column, term] for these columns of the rows of `kwh`."""
    slots, steps = windows.slots, columns - windows.memory
    day, slot = windows.day_of(steps), windows.slot_of(steps)

    def mean(day: Ints) -> Floats:
        stored = day + (windows.grid.start - fit.first_day).days
        last_year = len(fit.mean_kwh) - DAYS_IN_52_WEEKS
        wrapped = last_year + (stored - last_year) % DAYS_IN_52_WEEKS
        return fit.mean_kwh[np.where((stored >= 0) & (stored < last_year), stored, wrapped), slot]

    terms = [mean(day), kwh[:, columns - slots] - mean(day - 1)]
    terms += [windows.calendar.weekday[day] == weekday for weekday in range(7)]
    if fit.turning_c is not None and windows.temperature is not None:
        for at in (columns, columns - slots):
            above = windows.temperature[:, at] - fit.turning_c
            terms += [np.maximum(above, 0), np.maximum(-above, 0)]
    return np.stack(terms, axis=-1, dtype=np.float64)
