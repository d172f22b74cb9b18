"""`double-sarima`: a multiplicative ARMA on load differenced by a day and by a week (Horváth 3.2)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.diagnostics import correlogram, ljung_box
from loadfolio.fitters.sarma import Order, Sarma, Season, fit_sarma
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.series import Series, Windows, day_by_day
from loadfolio.fitters.short_term.transform import SoftLog, within_reach
from loadfolio.fitters.summary import FitSummary

_LEAST_DAYS = 42
# Each forecast restarts the filter, which must have forgotten its start within `memory_days`.
_LARGEST_ROOT = 0.97


@dataclass(frozen=True)
class DoubleSarimaFit:
    log: SoftLog
    seen: tuple[float, float]
    sarma: Sarma
    ljung_box_p: float

    def summary(self) -> FitSummary:
        return FitSummary(
            params={"order": str(self.sarma.order)},
            metrics=self.sarma.named_coefficients | {"ljung_box_p": self.ljung_box_p},
        )


@dataclass(frozen=True)
class DoubleSarima:
    name: ClassVar[str] = "double-sarima"
    fit_type: ClassVar[type] = DoubleSarimaFit
    memory_days: ClassVar[int] = 182

    history_days: int = 365
    ar: int = 3
    ma: int = 1

    def fit(self, series: Series, horizon: Horizon) -> DoubleSarimaFit:
        series = series.last(self.history_days)
        series.require_days(_LEAST_DAYS)
        log, day = SoftLog.of(series.kwh), series.slots
        load = log.forward(series.filled.ravel())
        change = _differenced(load, day)
        order = Order(self.ar, self.ma, (Season(day, 1, 1), Season(7 * day, 1, 1)))
        sarma = fit_sarma(change, order, _LARGEST_ROOT)
        left = ljung_box(correlogram(sarma.filter(change).innovations, 2 * day), order.size)
        return DoubleSarimaFit(log, (float(np.nanmin(load)), float(np.nanmax(load))), sarma, left.p_value)

    def predict(self, fit: DoubleSarimaFit, windows: Windows) -> Prediction:
        day, memory, past = windows.slots, windows.memory, fit.log.forward(windows.filled)
        changes = [fit.sarma.forecast(_differenced(row, day), windows.steps) for row in past]
        load = np.hstack([past, np.array(changes)])
        for cells in day_by_day(memory, load.shape[1], day):
            load[:, cells] += load[:, cells - day] + load[:, cells - 7 * day] - load[:, cells - 8 * day]
        return Prediction(fit.log.back(within_reach(load[:, memory:], fit.seen, past)))


def _differenced(load: Floats, day: int) -> Floats:
    weekly = load[7 * day :] - load[: -7 * day]
    return weekly[day:] - weekly[:-day]
