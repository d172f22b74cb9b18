"""The profile models as `forecast` and `backtest` use them."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.profiles.daylight import Site
from loadfolio.fitters.profiles.mixture import LEVEL_DAYS, MixtureFit
from loadfolio.fitters.profiles.models import ProfileFit, fit_model
from loadfolio.fitters.profiles.par import ParFit
from loadfolio.fitters.profiles.sarma import SarmaFit
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.fitters.profiles.usual import fit_usual
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.series import Series, Windows, interval_from
from loadfolio.quantiles import LEVELS


@dataclass(frozen=True)
class _Forecaster:
    name: ClassVar[str]

    memory_days: int = LEVEL_DAYS + 2
    fit_days: int = 365
    most_components: int = 8  # fewer than a profile has, as a backtest refits often
    site: Site | None = None

    def fit(self, series: Series, horizon: Horizon) -> ProfileFit:
        recent = series.last(self.fit_days)
        grid, temperature = recent.grid, recent.temperature
        daily = np.full(grid.days, np.nan) if temperature is None else temperature.mean(axis=1)
        past = ProfileSeries(series.meter_id, grid, grid.unfold(recent.kwh), daily, series.facts.closures)
        return fit_model(self.name, past, fit_usual(past, self.site), self.most_components)

    def predict(self, fit: ProfileFit, windows: Windows) -> Prediction:
        kwh = np.empty((len(windows), windows.steps))
        quantiles = np.empty((*kwh.shape, len(LEVELS)))
        for row in range(len(windows)):
            series = _series_at(windows, row, fit.meter_id)
            wanted = interval_from(series.grid, windows.memory + windows.slot + np.arange(windows.steps))
            ahead = fit.ahead(series, int(wanted[0]), np.array(LEVELS))
            steps = np.minimum(wanted - wanted[0], len(ahead.mean) - 1)
            kwh[row], quantiles[row] = ahead.mean[steps], ahead.quantiles[steps]
        return Prediction(kwh, quantiles)


@dataclass(frozen=True)
class SarmaForecaster(_Forecaster):
    name: ClassVar[str] = "sarma"
    fit_type: ClassVar[type] = SarmaFit

    memory_days: int = 28  # a seasonal moving average forgets slowly


@dataclass(frozen=True)
class ParForecaster(_Forecaster):
    name: ClassVar[str] = "par"
    fit_type: ClassVar[type] = ParFit


@dataclass(frozen=True)
class MixtureForecaster(_Forecaster):
    name: ClassVar[str] = "mixture"
    fit_type: ClassVar[type] = MixtureFit


def _series_at(windows: Windows, row: int, meter_id: str) -> ProfileSeries:
    """One origin's row, on the whole days that it touches."""
    slots = windows.slots
    first = int(windows.origin_day[row]) - windows.memory // slots
    days = (windows.slot + windows.memory + windows.steps) // slots + 1
    grid = windows.grid.between(windows.grid.date_of(first), windows.grid.date_of(first + days))
    kwh = np.full(days * slots, np.nan)
    kwh[windows.slot : windows.slot + windows.memory] = windows.kwh[row]
    daily: Floats = np.full(days, np.nan)
    if windows.temperature is not None:
        daily = _daily(windows.temperature[row], windows.slot, slots, days)
    return ProfileSeries(meter_id, grid, grid.unfold(kwh.reshape(days, slots)), daily, windows.facts.closures)


def _daily(values: Floats, slot: int, slots: int, days: int) -> Floats:
    """[day] Means of `values`, which start at `slot`. A part day takes the nearest whole 24 hours."""
    starts = np.clip(np.arange(days) * slots - slot, 0, len(values) - slots)
    return values[starts[:, None] + np.arange(slots)].mean(axis=1)
