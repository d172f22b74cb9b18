"""`arx` and `ar`: the change from a week ago follows its last two days, and temperature (Huovila 7.2, 10.2).

    Δy(t) = a1 Δy(t - 1 day) + a2 Δy(t - 2 days) + b0 ΔT(t) + b1 ΔT(t - 1 day) + b2 ΔT(t - 2 days)

Δ is the change over a week. As in the thesis, each origin estimates these from its last four weeks.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.regression import least_squares
from loadfolio.fitters.short_term.regression_tests import by_statistic, examine
from loadfolio.fitters.short_term.series import Series, Windows, day_by_day
from loadfolio.fitters.summary import FitSummary

_LEAST_DAYS = 14
_REACH_DAYS = 9  # a week and two days
_NAMES = ("a1", "a2", "b0", "b1", "b2")


@dataclass(frozen=True)
class ArxFit:
    coefficients: Floats  # at the end of the fit, for the record

    def summary(self) -> FitSummary:
        return FitSummary(metrics=dict(zip(_NAMES, self.coefficients.tolist(), strict=False)))


@dataclass(frozen=True)
class Arx:
    name: ClassVar[str] = "arx"
    fit_type: ClassVar[type] = ArxFit
    uses_temperature: ClassVar[bool] = True

    weeks: int = 4

    @property
    def memory_days(self) -> int:
        return 7 * self.weeks + _REACH_DAYS

    def fit(self, series: Series, horizon: Horizon) -> ArxFit:
        series.require_days(_LEAST_DAYS)
        return ArxFit(least_squares(*self._latest(series)))

    def predict(self, fit: ArxFit, windows: Windows) -> Prediction:
        slots, memory = windows.slots, windows.memory
        kwh = np.hstack([windows.filled, np.empty((len(windows), windows.steps))])
        for row, load in enumerate(kwh):
            temperature = self._temperature(windows, row)
            coefficients = least_squares(*_regression(load[:memory], temperature, slots))
            for cells in day_by_day(memory, len(load), slots):
                load[cells] = load[cells - 7 * slots] + _terms(load, temperature, cells, slots) @ coefficients
        return Prediction(kwh[:, memory:])

    def diagnose(self, fit: ArxFit, series: Series) -> dict[str, tuple[float, ...]]:
        design, change = self._latest(series)
        return by_statistic([examine(np.column_stack([np.ones(len(change)), design]), change)])

    def _latest(self, series: Series) -> tuple[Floats, Floats]:
        windows = series.window_at_end(self.memory_days)
        return _regression(windows.filled[0], self._temperature(windows, 0), series.slots)

    def _temperature(self, windows: Windows, row: int) -> Floats | None:
        return windows.temperature[row] if self.uses_temperature and windows.temperature is not None else None


@dataclass(frozen=True)
class Ar(Arx):
    name: ClassVar[str] = "ar"
    uses_temperature: ClassVar[bool] = False


def _regression(kwh: Floats, temperature: Floats | None, slots: int) -> tuple[Floats, Floats]:
    cells = np.arange(_REACH_DAYS * slots, len(kwh))
    return _terms(kwh, temperature, cells, slots), kwh[cells] - kwh[cells - 7 * slots]


def _terms(kwh: Floats, temperature: Floats | None, cells: Ints, slots: int) -> Floats:
    """[cell, term]"""
    lagged = [(kwh, 1), (kwh, 2)]
    if temperature is not None:
        lagged += [(temperature, 0), (temperature, 1), (temperature, 2)]
    return np.column_stack(
        [values[cells - days * slots] - values[cells - (days + 7) * slots] for values, days in lagged]
    )
