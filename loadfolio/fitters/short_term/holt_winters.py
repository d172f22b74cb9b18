"""`holt-winters` and `holt-winters-triple`: Taylor's exponential smoothing with an AR(1) adjustment.

A level and indices for the day, the week and, if triple, the year of 52 weeks (Horváth 3.3; López Cabrera
and Schulz, eq. 22-26). They add on the log scale, so they multiply in kWh.
"""

from dataclasses import dataclass
from datetime import date
from typing import ClassVar

import numpy as np
from scipy.optimize import minimize

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.series import Series, Windows
from loadfolio.fitters.short_term.transform import SoftLog
from loadfolio.fitters.summary import FitSummary
from loadfolio.jit import kernel
from loadfolio.units import DAYS_IN_52_WEEKS

_STARTING_DAYS = 14  # give the first daily and weekly indices
_LEAST_SCORED_DAYS = 14  # after the starting days, to choose the rates on
_MOST_PERSISTENCE = 0.999  # of the last error, per slot, so that it fades
_NAMES = ("level", "day", "week", "year", "persistence")
_FIRST_GUESS = (0.01, 0.1, 0.15, 0.1, 0.9)


@dataclass(frozen=True)
class HoltWintersFit:
    log: SoftLog
    start: date  # indices count their cells from this midnight
    cells: int  # that the state has seen
    rates: Floats  # in the order of `_NAMES`
    state: Floats  # level, last error, then the indices of the day, the week and the year

    def summary(self) -> FitSummary:
        return FitSummary(
            metrics={f"rate_{name}": float(x) for name, x in zip(_NAMES, self.rates, strict=True)}
        )


@dataclass(frozen=True)
class HoltWinters:
    name: ClassVar[str] = "holt-winters"
    fit_type: ClassVar[type] = HoltWintersFit
    memory_days: ClassVar[int] = 63  # the state catches up from the end of the fit, or over this many days
    annual: ClassVar[bool] = False

    history_days: int = 365

    def fit(self, series: Series, horizon: Horizon) -> HoltWintersFit:
        """The rates minimise the absolute error of the forecasts that `horizon` asks for."""
        series = series.last(self.history_days)
        starting = self._starting_days
        series.require_days(starting + _LEAST_SCORED_DAYS)
        log, slots = SoftLog.of(series.kwh), series.slots
        load = log.forward(series.kwh).ravel()
        first_state = self._first_state(log.forward(series.filled))
        is_origin, leads = np.isin(np.arange(slots), horizon.slots), np.array(horizon.leads)
        used = np.array([1, 1, 1, self.annual, 1])

        def error(rates: Floats) -> float:
            return _error(first_state.copy(), rates * used, load, is_origin, leads, starting * slots)

        size = error(np.array(_FIRST_GUESS)) or 1.0
        best = minimize(
            lambda rates: error(rates) / size,
            _FIRST_GUESS,
            method="L-BFGS-B",
            bounds=[(0, 1)] * 4 + [(0, _MOST_PERSISTENCE)],
            options={"eps": 1e-5, "ftol": 1e-5, "maxfun": 300},
        )
        state, rates = first_state.copy(), best.x * used
        _absorb(state, rates, load, 0, slots)
        return HoltWintersFit(log, start=series.grid.start, cells=len(load), rates=rates, state=state)

    def predict(self, fit: HoltWintersFit, windows: Windows) -> Prediction:
        slots, steps = windows.slots, np.arange(windows.steps)
        origins = (windows.origin_day + (windows.grid.start - fit.start).days) * slots + windows.slot
        values = np.empty((len(windows), windows.steps))
        for row, origin in enumerate(origins.tolist()):
            state, unseen = fit.state.copy(), int(np.clip(origin - fit.cells, 0, windows.memory))
            recent = fit.log.forward(windows.kwh[row, windows.memory - unseen :])
            _absorb(state, fit.rates, recent, origin - unseen, slots)
            _forecast(state, fit.rates[-1], origin, steps, slots, values[row])
        return Prediction(fit.log.back(values))

    @property
    def _starting_days(self) -> int:
        return DAYS_IN_52_WEEKS if self.annual else _STARTING_DAYS

    def _first_state(self, load: Floats) -> Floats:
        """From `load` [day, slot]. Without a year, the annual index is one cell that stays zero."""
        days = self._starting_days
        level = float(np.nanmean(load[:days]))
        weeks = np.nan_to_num(load[:days] - level).reshape(days // 7, 7, -1)
        day = weeks.mean(axis=(0, 1))
        week = weeks.mean(axis=0) - day
        year = np.repeat((weeks - day - week).mean(axis=1), 7, axis=0) if self.annual else np.zeros(1)
        return np.concatenate([[level, 0.0], day, week.ravel(), year.ravel()])


@dataclass(frozen=True)
class TripleHoltWinters(HoltWinters):
    name: ClassVar[str] = "holt-winters-triple"
    annual: ClassVar[bool] = True

    history_days: int = 3 * DAYS_IN_52_WEEKS


@kernel
def _absorb(state: Floats, rates: Floats, load: Floats, first_cell: int, slots: int) -> None:
    """Move `state` through `load`. In a gap the indices rest and the last error fades."""
    day, week, year = state[2 : 2 + slots], state[2 + slots : 2 + 8 * slots], state[2 + 8 * slots :]
    d, w, a = first_cell % len(day), first_cell % len(week), first_cell % len(year)
    level, error = state[0], state[1]
    for value in load:
        if np.isnan(value):
            error *= rates[4]
        else:
            error = value - level - day[d] - week[w] - year[a]
            level += rates[0] * error
            left = (1 - rates[0]) * error
            day[d] += rates[1] * left
            week[w] += rates[2] * left
            year[a] += rates[3] * left
        d = d + 1 if d + 1 < len(day) else 0
        w = w + 1 if w + 1 < len(week) else 0
        a = a + 1 if a + 1 < len(year) else 0
    state[0], state[1] = level, error


@kernel
def _forecast(state: Floats, persistence: float, origin: int, leads: Ints, slots: int, out: Floats) -> None:
    """`leads` must be consecutive."""
    day, week, year = state[2 : 2 + slots], state[2 + slots : 2 + 8 * slots], state[2 + 8 * slots :]
    error = state[1] * persistence ** leads[0]
    for index, lead in enumerate(leads):
        cell = origin + lead
        error *= persistence
        out[index] = state[0] + day[cell % slots] + week[cell % len(week)] + year[cell % len(year)] + error


@kernel
def _error(state: Floats, rates: Floats, load: Floats, is_origin: Bools, leads: Ints, first: int) -> float:
    """The summed absolute error of the forecasts from every origin at or after cell `first`."""
    slots, seen, total = len(is_origin), 0, 0.0
    forecast = np.empty(len(leads))
    for day_start in range(first, len(load), slots):
        for slot in range(slots):
            origin = day_start + slot
            if is_origin[slot] and origin + leads[-1] < len(load):
                _absorb(state, rates, load[seen:origin], seen, slots)
                seen = origin
                _forecast(state, rates[4], origin, leads, slots, forecast)
                for index, lead in enumerate(leads):
                    if not np.isnan(load[origin + lead]):
                        # Capped, as unstable rates explode.
                        total += min(abs(load[origin + lead] - forecast[index]), 1e3)
    return total
