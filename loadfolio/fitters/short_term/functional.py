"""`functional`: forecasts of whole daily curves (López Cabrera and Schulz, 3 and 4).

What `seasonal` leaves of each day is smoothed into a curve for each level. Each level's curves are
reduced to a few scores, which follow a VARX with deseasonalised temperature and sunshine.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.regression import least_squares
from loadfolio.fitters.short_term.score_dynamics import PrincipalComponents, Varx
from loadfolio.fitters.short_term.seasonal import Seasonal, SeasonalFit, seasonal_terms
from loadfolio.fitters.short_term.series import Series, Windows
from loadfolio.fitters.short_term.sheets import Loss, Smoother
from loadfolio.fitters.summary import FitSummary
from loadfolio.meters.factors import TEMPERATURE
from loadfolio.quantiles import LEVELS

_LONGEST_ORDER = 10
_SUN_COLUMNS = ("sunshine_h", "irradiance_w_m2")  # the first that the weather has
_TREND_AND_WAVE = 4  # leading terms of `seasonal_terms`
_MIDDLE = LEVELS.index(0.5)


@dataclass(frozen=True)
class FunctionalFit:
    seasonal: SeasonalFit
    smoother: Smoother
    normals: dict[str, Floats]  # by weather column: the trend and annual wave of its daily mean
    components: tuple[PrincipalComponents, ...]  # by level
    dynamics: tuple[Varx, ...]

    def summary(self) -> FitSummary:
        explained = self.components[_MIDDLE].explained
        return FitSummary(
            params={
                "components": str(len(explained)),
                "order": str(self.dynamics[_MIDDLE].order),
                "penalties": f"{self.smoother.along:g}, {self.smoother.across:g}",
            },
            by_step={"variance_explained": tuple(explained.tolist())},
        )


@dataclass(frozen=True)
class Functional:
    """The curves describe spread within a day. Calibration adds the forecast error to make them quantiles."""

    name: ClassVar[str] = "functional"
    fit_type: ClassVar[type] = FunctionalFit
    memory_days: ClassVar[int] = _LONGEST_ORDER + 1
    loss: ClassVar[Loss] = "expectile"

    history_days: int = 730
    variance_share: float = 0.95

    def fit(self, series: Series, horizon: Horizon) -> FunctionalFit:
        series = series.last(self.history_days)
        seasonal, calendar = Seasonal(self.history_days).fit(series, horizon), series.grid.calendar
        residual = series.filled - seasonal.on(calendar)
        smoother = Smoother(LEVELS, self.loss).tuned(residual)
        by_level = smoother.sheets(residual).transpose(1, 0, 2)

        waves = seasonal_terms(calendar, seasonal.end)[:, :_TREND_AND_WAVE]
        sun = [name for name in _SUN_COLUMNS if name in series.weather][:1]
        daily = {name: series.weather[name].mean(axis=1) for name in (TEMPERATURE, *sun) if series.weather}
        normals = {name: least_squares(waves, values) for name, values in daily.items()}
        drivers = np.reshape([daily[name] - waves @ normals[name] for name in daily], (-1, len(waves))).T

        components = tuple(PrincipalComponents.of(curves, self.variance_share) for curves in by_level)
        dynamics = tuple(
            Varx.of(found.scores(curves), drivers, _LONGEST_ORDER)
            for found, curves in zip(components, by_level, strict=True)
        )
        return FunctionalFit(
            seasonal=seasonal, smoother=smoother, normals=normals, components=components, dynamics=dynamics
        )

    def predict(self, fit: FunctionalFit, windows: Windows) -> Prediction:
        """Only whole days are curves, so the readings of an origin's own day go unused."""
        seasonal = fit.seasonal.on(windows.calendar).ravel()[windows.cells]
        sheets = _past_sheets(fit.smoother, windows, windows.padded() - seasonal[:, : windows.memory])
        drivers, origins = _drivers_ahead(fit, windows), len(windows)
        curves = [
            found.curves(varx.forecast(found.scores(sheets[:, :, level]), drivers)).reshape(origins, -1)
            for level, (found, varx) in enumerate(zip(fit.components, fit.dynamics, strict=True))
        ]
        by_level = np.stack(curves, axis=2)[:, windows.slot :] + seasonal[:, windows.memory :, None]
        return Prediction(by_level[:, :, _MIDDLE], np.sort(by_level, axis=2))


@dataclass(frozen=True)
class FunctionalQuantile(Functional):
    name: ClassVar[str] = "functional-quantile"
    loss: ClassVar[Loss] = "quantile"


def _past_sheets(smoother: Smoother, windows: Windows, residual: Floats) -> Floats:
    """[origin, day, level, slot] The last whole days of `residual` [origin, memory], smoothed."""
    midnight = windows.memory - windows.slot
    days = residual[:, midnight - _LONGEST_ORDER * windows.slots : midnight].reshape(-1, windows.slots)
    # Neighbouring origins share most of their days, and a sheet depends on its own day alone.
    distinct, which = np.unique(days, axis=0, return_inverse=True)
    return smoother.sheets(distinct)[which.reshape(len(windows), _LONGEST_ORDER)]


def _drivers_ahead(fit: FunctionalFit, windows: Windows) -> Floats:
    """[origin, day ahead, driver] Each day's mean weather less its normal, from the origin's day on."""
    midnight, days = windows.memory - windows.slot, (windows.slot + windows.steps) // windows.slots
    waves = seasonal_terms(windows.calendar, fit.seasonal.end)[:, :_TREND_AND_WAVE]
    day = windows.origin_day[:, None] + np.arange(days)
    drivers = np.empty((*day.shape, len(fit.normals)))
    for index, (name, normal) in enumerate(fit.normals.items()):
        daily = windows.weather[name][:, midnight:].reshape(*day.shape, windows.slots).mean(axis=2)
        drivers[:, :, index] = daily - (waves @ normal)[day]
    return drivers
