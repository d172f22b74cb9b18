"""`hour-of-week-arma`: the weekly profile with the extensions that Huovila proposes (10.1.2, 11.2, 11.3).

Temperature is piecewise linear, the window is chosen by past error, special days get their own
departure from Sunday, and the residuals follow an ARMA process.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.sarma import Order, Sarma, fit_sarma
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.series import Series, Windows
from loadfolio.fitters.short_term.weekly_profile import WeekRows
from loadfolio.fitters.summary import FitSummary

_LEAST_DAYS = 28
_FIRST_ORIGIN_DAY = 14  # earlier origins have seen no slot of the week twice
_TRIAL_DAYS = 28  # origins on which windows are compared
_SPECIAL_DAYS_LOOKED_AT = 730
_SPECIAL_PRIOR_DAYS = 3  # special days "as Sunday" that are counted beside the real ones


@dataclass(frozen=True)
class HourOfWeekArmaFit:
    weeks: int
    knots_c: tuple[float, ...]
    special_kwh: Floats  # [slot] what a special day adds to Sunday's level
    errors: Sarma

    def summary(self) -> FitSummary:
        return FitSummary(
            params={"weeks": str(self.weeks), "order": str(self.errors.order)},
            metrics=self.errors.named_coefficients,
            by_step={"special_day_kwh": tuple(self.special_kwh.tolist())},
        )


@dataclass(frozen=True)
class HourOfWeekArma:
    name: ClassVar[str] = "hour-of-week-arma"
    fit_type: ClassVar[type] = HourOfWeekArmaFit

    windows_weeks: tuple[int, ...] = (3, 4, 6, 8)

    @property
    def memory_days(self) -> int:
        return 7 * max(self.windows_weeks) + 1

    def fit(self, series: Series, horizon: Horizon) -> HourOfWeekArmaFit:
        series.require_days(_LEAST_DAYS)
        end, temperature = series.grid.days, series.temperature
        knots = () if temperature is None else tuple(np.quantile(temperature, [1 / 3, 2 / 3]).tolist())
        latest = series.window_at_end(self.memory_days)
        residual = _split(latest, WeekRows(latest, knots), 0, max(self.windows_weeks))[0]
        errors = fit_sarma(residual, Order.seasonal(2, 1, 1, 0, series.slots))

        days = range(max(end - _TRIAL_DAYS, _FIRST_ORIGIN_DAY), end)
        trial = series.windows(days, horizon.slots[0], self.memory_days, horizon.steps)
        outcome = series.ahead(days, horizon.slots[0], horizon.steps)
        special = self._special_days(series, knots)
        fits = [HourOfWeekArmaFit(weeks, knots, special, errors) for weeks in self.windows_weeks]
        return min(fits, key=lambda fit: np.nansum(np.abs(self.predict(fit, trial).kwh - outcome)))

    def predict(self, fit: HourOfWeekArmaFit, windows: Windows) -> Prediction:
        rows, steps = WeekRows(windows, fit.knots_c), np.arange(windows.steps)
        kwh = rows.special[windows.day_of(steps)] * fit.special_kwh[windows.slot_of(steps)]
        for row in range(len(windows)):
            residual, ahead = _split(windows, rows, row, fit.weeks)
            kwh[row] += ahead + fit.errors.forecast(residual[-7 * windows.slots :], windows.steps)
        return Prediction(kwh)

    def _special_days(self, series: Series, knots: tuple[float, ...]) -> Floats:
        days = range(max(series.grid.days - _SPECIAL_DAYS_LOOKED_AT, _FIRST_ORIGIN_DAY), series.grid.days)
        windows = series.windows(days, 0, self.memory_days, series.slots)
        rows = WeekRows(windows, knots)
        missed = [
            series.kwh[days[row]] - _split(windows, rows, row, min(self.windows_weeks))[1]
            for row in np.flatnonzero(rows.special[windows.origin_day]).tolist()
        ]
        stacked = np.reshape(missed, (-1, series.slots))
        return np.nansum(stacked, axis=0) / (np.isfinite(stacked).sum(axis=0) + _SPECIAL_PRIOR_DAYS)


def _split(windows: Windows, rows: WeekRows, row: int, weeks: int) -> tuple[Floats, Floats]:
    """One origin's residuals over the window, and its profile over the steps ahead."""
    start, memory = windows.memory - 7 * weeks * windows.slots, windows.memory
    profile = rows.profile(row, range(start, memory))
    fitted = profile.at(*rows.terms(row, range(start, memory + windows.steps)))
    return windows.kwh[row, start:] - fitted[: memory - start], fitted[memory - start :]
