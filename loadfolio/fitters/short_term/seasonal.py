"""`seasonal`: for each slot a trend, an annual wave, weekdays and holidays (López Cabrera and Schulz 2)."""

from dataclasses import dataclass
from datetime import date
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.calendar_columns import WEEKDAYS, weekdays
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.regression import least_squares
from loadfolio.fitters.short_term.regression_tests import by_statistic, examine
from loadfolio.fitters.short_term.series import Series, Windows, slots_per_hour
from loadfolio.fitters.summary import FitSummary
from loadfolio.meters.calendar import Calendar
from loadfolio.units import DAYS_PER_YEAR

_LEAST_DAYS = 270  # with less, trend and wave cannot be told apart


@dataclass(frozen=True)
class SeasonalFit:
    end: date  # where the trend is zero
    coefficients: Floats  # [term, slot]

    def on(self, calendar: Calendar) -> Floats:
        """[day, slot] kWh"""
        return seasonal_terms(calendar, self.end) @ self.coefficients

    def summary(self) -> FitSummary:
        trend, holiday = self.coefficients[[1, -1]].tolist()
        return FitSummary(by_step={"trend_kwh_per_year": tuple(trend), "holiday_kwh": tuple(holiday)})


@dataclass(frozen=True)
class Seasonal:
    name: ClassVar[str] = "seasonal"
    fit_type: ClassVar[type] = SeasonalFit
    memory_days: ClassVar[int] = 1

    history_days: int = 730

    def fit(self, series: Series, horizon: Horizon) -> SeasonalFit:
        series = series.last(self.history_days)
        series.require_days(_LEAST_DAYS)
        design = seasonal_terms(series.grid.calendar, series.grid.end)
        return SeasonalFit(series.grid.end, np.array([least_squares(design, kwh) for kwh in series.kwh.T]).T)

    def predict(self, fit: SeasonalFit, windows: Windows) -> Prediction:
        return Prediction(fit.on(windows.calendar).ravel()[windows.cells[:, windows.memory :]])

    def diagnose(self, fit: SeasonalFit, series: Series) -> dict[str, tuple[float, ...]]:
        series = series.last(self.history_days)
        design = seasonal_terms(series.grid.calendar, fit.end)
        return by_statistic(examine(design, kwh) for kwh in series.kwh.T[:: slots_per_hour(series.slots)])


def seasonal_terms(calendar: Calendar, end: date) -> Floats:
    """[day, term] Constant, trend in years, cosine, sine, six weekdays, holiday."""
    years = (calendar.dates - np.datetime64(end)).astype(float) / DAYS_PER_YEAR
    days = weekdays(calendar, WEEKDAYS[1:])
    return np.column_stack([np.ones(len(years)), years, calendar.harmonics(1), days, calendar.holiday])
