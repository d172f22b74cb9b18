"""`hour-of-week`: the weekly profile of the last four weeks, estimated anew at each origin (Huovila 7.1)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.series import Series, Windows
from loadfolio.fitters.short_term.weekly_profile import WeekRows
from loadfolio.fitters.summary import FitSummary
from loadfolio.units import DAYS_IN_52_WEEKS

_LEAST_DAYS = 7
_SENSITIVITY_DAYS = DAYS_IN_52_WEEKS


@dataclass(frozen=True)
class HourOfWeekFit:
    """Only a description, as the profile comes from each origin's own window."""

    kwh_per_degree: float | None  # of an interval, over the last year (10.1.1)
    share_per_degree: float | None

    def summary(self) -> FitSummary:
        metrics = {"kwh_per_degree": self.kwh_per_degree, "share_per_degree": self.share_per_degree}
        return FitSummary(metrics={name: value for name, value in metrics.items() if value is not None})


@dataclass(frozen=True)
class HourOfWeek:
    name: ClassVar[str] = "hour-of-week"
    fit_type: ClassVar[type] = HourOfWeekFit

    weeks: int = 4

    @property
    def memory_days(self) -> int:
        return 7 * self.weeks + 1

    def fit(self, series: Series, horizon: Horizon) -> HourOfWeekFit:
        series.require_days(_LEAST_DAYS)
        if series.temperature is None:
            return HourOfWeekFit(None, None)
        year = series.window_at_end(min(_SENSITIVITY_DAYS, series.grid.days) + 1)
        slope = float(WeekRows(year).profile(0, range(series.slots, year.memory)).slopes[0])
        size = float(np.nanmean(np.abs(year.filled)))
        return HourOfWeekFit(slope, slope / size if size else None)

    def predict(self, fit: HourOfWeekFit, windows: Windows) -> Prediction:
        rows, memory = WeekRows(windows), windows.memory
        past, ahead = range(windows.slots, memory), range(memory, memory + windows.steps)
        kwh = [rows.profile(row, past).at(*rows.terms(row, ahead)) for row in range(len(windows))]
        return Prediction(np.array(kwh))
