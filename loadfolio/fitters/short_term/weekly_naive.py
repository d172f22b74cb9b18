"""`weekly-naive`: a regression on the load a week ago, corrected by its latest errors (Horváth 3.1)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.regression import least_squares
from loadfolio.fitters.short_term.regression_tests import by_statistic, examine
from loadfolio.fitters.short_term.series import Series, Windows
from loadfolio.fitters.summary import FitSummary

_LEAST_DAYS = 28
_LEAST_ERRORS = 10  # of one lead, to fit its correction on


@dataclass(frozen=True)
class WeeklyNaiveFit:
    horizon: Horizon
    intercept_kwh: float
    slope: float
    correction: Floats  # [origin slot, lead, 2] weights of the last error, and of the same slot's last error

    def summary(self) -> FitSummary:
        last, same_slot = self.correction.mean(axis=0).T.tolist()
        return FitSummary(
            metrics={"week_ago_slope": self.slope},
            by_step={"last_error_weight": tuple(last), "same_slot_error_weight": tuple(same_slot)},
        )


@dataclass(frozen=True)
class WeeklyNaive:
    name: ClassVar[str] = "weekly-naive"
    fit_type: ClassVar[type] = WeeklyNaiveFit
    memory_days: ClassVar[int] = 8

    history_days: int = 365

    def fit(self, series: Series, horizon: Horizon) -> WeeklyNaiveFit:
        series = series.last(self.history_days)
        series.require_days(_LEAST_DAYS)
        intercept, slope = least_squares(*_week_ago(series)).tolist()
        days, correction = range(self.memory_days + 1, series.grid.days), []
        for slot in horizon.slots:
            windows = series.windows(days, slot, self.memory_days, horizon.steps)
            plain, errors = _plain(intercept, slope, windows)
            missed = series.ahead(days, slot, horizon.steps) - plain
            correction.append([_weights(errors[:, lead], missed[:, lead]) for lead in horizon.leads])
        return WeeklyNaiveFit(horizon, intercept, slope, np.array(correction))

    def predict(self, fit: WeeklyNaiveFit, windows: Windows) -> Prediction:
        kwh, errors = _plain(fit.intercept_kwh, fit.slope, windows)
        leads, correction = list(fit.horizon.leads), fit.correction[fit.horizon.slots.index(windows.slot)]
        kwh[:, leads] += (errors[:, leads] * correction).sum(axis=2)
        return Prediction(kwh)

    def diagnose(self, fit: WeeklyNaiveFit, series: Series) -> dict[str, tuple[float, ...]]:
        return by_statistic([examine(*_week_ago(series.last(self.history_days)))])


def _week_ago(series: Series) -> tuple[Floats, Floats]:
    before = series.kwh[:-7].ravel()
    return np.column_stack([np.ones(len(before)), before]), series.kwh[7:].ravel()


def _plain(intercept: float, slope: float, windows: Windows) -> tuple[Floats, Floats]:
    """The [origin, step] forecast before correction, and the [origin, step, 2] errors that correct it."""
    day, past, step = windows.slots, windows.padded(), np.arange(windows.steps)
    errors = past[:, -day:] - intercept - slope * past[:, :day]
    known = np.broadcast_arrays(errors[:, -1:], errors[:, step % day])
    return intercept + slope * past[:, day + step % (7 * day)], np.stack(known, axis=2)


def _weights(errors: Floats, missed: Floats) -> Floats:
    return least_squares(errors, missed) if np.isfinite(missed).sum() >= _LEAST_ERRORS else np.zeros(2)
