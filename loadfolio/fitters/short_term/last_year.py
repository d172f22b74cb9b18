"""`last-year`: the profile of the same weeks a year ago, times the growth since (Huovila 10.1.2, 11.3)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.last_week import NothingFitted
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.series import Series, Windows
from loadfolio.fitters.short_term.weekly_profile import WeekRows
from loadfolio.units import DAYS_IN_52_WEEKS

_DAYS_EACH_SIDE = 14  # of the origin's day a year ago; growth is measured over as many
_GROWTH_LIMITS = (0.2, 5.0)  # beyond these, last year was another meter


@dataclass(frozen=True)
class LastYear:
    """Special periods, such as the turn of the year, repeat last year's ratio of load to profile."""

    name: ClassVar[str] = "last-year"
    fit_type: ClassVar[type] = NothingFitted
    memory_days: ClassVar[int] = DAYS_IN_52_WEEKS + _DAYS_EACH_SIDE + 1

    def fit(self, series: Series, horizon: Horizon) -> NothingFitted:
        series.require_days(DAYS_IN_52_WEEKS)
        return NothingFitted()

    def predict(self, fit: NothingFitted, windows: Windows) -> Prediction:
        rows, slots, memory = WeekRows(windows), windows.slots, windows.memory
        side, year = _DAYS_EACH_SIDE * slots, DAYS_IN_52_WEEKS * slots
        then = range(memory - year - side, memory - year + side)
        special = windows.calendar.year_end | windows.closed
        period = special[windows.cells[:, -side - windows.steps :] // slots]
        kwh = np.empty((len(windows), windows.steps))
        for row in range(len(windows)):
            profile = rows.profile(row, then)
            expected = profile.at(*rows.terms(row, range(memory - side, memory + windows.steps)))
            if period[row].any():
                chosen = np.flatnonzero(period[row, : 2 * side])
                real, usual = windows.filled[row, then.start : then.stop], profile.at(*rows.terms(row, then))
                expected[period[row]] *= _ratio(real[chosen], usual[chosen])
            kwh[row] = expected[side:] * _ratio(windows.filled[row, -side:], expected[:side])
        return Prediction(kwh)


def _ratio(actual: Floats, expected: Floats) -> float:
    known = np.isfinite(actual + expected)
    total = np.abs(expected[known]).sum()
    return float(np.clip(np.abs(actual[known]).sum() / total, *_GROWTH_LIMITS)) if total else 1.0
