"""One meter's forecasts under each model asked for, with calibrated quantiles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.fitters.short_term.blend import blend
from loadfolio.fitters.short_term.calibration import calibrate, kinds_of_day
from loadfolio.fitters.short_term.outlook import Outlook
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.registry import AUTO, FALLBACK, model_named
from loadfolio.fitters.short_term.rolling import Track, roll
from loadfolio.fitters.short_term.series import Series
from loadfolio.meters.timegrid import TimeGrid

_LEAST_REHEARSED_DAYS = 7  # with fewer of its own errors, a model's first bands borrow the fallback's


@dataclass(frozen=True)
class Forecast:
    """Arrays cover every origin of the plan, rehearsal included, and are NaN where there is no answer."""

    model: str
    kwh: Floats  # [day, column]
    quantiles: Floats  # [day, column, level]
    failure: str = ""  # why some origin that counts has no answer, or for `auto` only the fallback's
    weights: dict[str, float] = field(default_factory=dict)  # at the last origin, by model; none if it failed
    fits: dict[str, Any] = field(default_factory=dict)  # of those models
    fallback_share: Floats | None = None  # [day, column] of the volume that the fallback forecast instead
    rehearsed: bool = True  # whether the first quantiles rest on its own errors


class MeterForecaster:
    """Runs each model at most once. `tracks` may bring some that were run elsewhere."""

    def __init__(
        self,
        series: Series,
        plan: Plan,
        outlook: Outlook,
        candidates: Sequence[str],
        tracks: Mapping[str, Track] | None = None,
    ) -> None:
        self.series, self.plan, self.outlook = series, plan, outlook
        self.actual = plan.targets(series.kwh)
        self._candidates = tuple(candidates)
        self._tracks = dict(tracks or {})
        self._kind = target_kinds(plan, series.grid)
        self._announced = _announced_factor(series, plan)

    def track(self, name: str) -> Track:
        """With announced level changes, and not below zero unless the meter has been."""
        if name not in self._tracks:
            self._tracks[name] = roll(model_named(name), self.series, self.plan, self.outlook)
        track = self._tracks[name]
        own = None if track.own_quantiles is None else track.own_quantiles * self._announced[:, :, None]
        return replace(track, kwh=np.maximum(track.kwh * self._announced, self._floor), own_quantiles=own)

    def forecast(self, name: str) -> Forecast:
        if name == AUTO:
            return self._auto()
        track = self.track(name)
        quantiles, rehearsed = self._quantiles(track.kwh, track.own_quantiles)
        fits = {} if track.fit is None else {name: track.fit}
        return Forecast(
            model=name,
            kwh=track.kwh,
            quantiles=quantiles,
            failure=track.failure,
            weights=dict.fromkeys(fits, 1.0),
            fits=fits,
            rehearsed=rehearsed,
        )

    def completed(self, forecast: Forecast) -> tuple[Floats, Bools]:
        """Its kWh with the fallback's wherever it has none, and where the fallback stands in."""
        unanswered = np.isnan(forecast.kwh)
        kwh = np.where(unanswered, self.track(FALLBACK).kwh, forecast.kwh)
        return kwh, unanswered if forecast.fallback_share is None else forecast.fallback_share > 0

    def _auto(self) -> Forecast:
        tracks = {name: self.track(name) for name in self._candidates}
        kwh, by_day = blend(self.plan, [track.kwh for track in tracks.values()], self.actual)
        weights = {name: float(weight) for name, weight in zip(tracks, by_day[-1], strict=True) if weight}
        weights = weights or {FALLBACK: 1.0}
        tracks[FALLBACK] = self.track(FALLBACK)
        unanswered, first = np.isnan(kwh), self._candidates[0]
        kwh = np.where(unanswered, tracks[FALLBACK].kwh, kwh)
        quantiles, rehearsed = self._quantiles(kwh, None)
        return Forecast(
            model=AUTO,
            kwh=kwh,
            quantiles=quantiles,
            failure=f"{first}: {tracks[first].failure}" if unanswered[self.plan.counted].any() else "",
            weights=weights,
            fits={name: tracks[name].fit for name in weights},
            fallback_share=unanswered.astype(float),
            rehearsed=rehearsed,
        )

    def _quantiles(self, kwh: Floats, own: Floats | None) -> tuple[Floats, bool]:
        """`Forecast.quantiles` and `Forecast.rehearsed`."""
        rehearsal = slice(0, self.plan.counted.start)
        rehearsed = np.isfinite(kwh + self.actual)[rehearsal].any(axis=1).sum() >= _LEAST_REHEARSED_DAYS
        seeded = kwh.copy()
        if not rehearsed:
            seeded[rehearsal] = np.where(np.isnan(kwh), self.track(FALLBACK).kwh, kwh)[rehearsal]
        quantiles = calibrate(self.plan, seeded, self.actual, self._kind, own)
        quantiles = np.maximum(quantiles, self._floor[:, :, None])
        quantiles[np.isnan(kwh)] = np.nan
        return quantiles, bool(rehearsed)

    @property
    def _floor(self) -> Floats:
        """[day, 1] The lowest forecast: zero, until the meter has read below it."""
        exported = np.logical_or.accumulate((self.series.kwh < 0).any(axis=1))
        day_before = np.clip(np.array(self.plan.origin_days) - 1, 0, None)
        return np.where(exported[day_before], -np.inf, 0.0)[:, None]


def target_kinds(plan: Plan, grid: TimeGrid) -> Ints:
    """[day, column] The kind of each forecast's day."""
    return kinds_of_day(grid.calendar)[plan.target_day]


def _announced_factor(series: Series, plan: Plan) -> Floats:
    """[day, column] A change counts from origins that cannot have seen it yet; later ones read it."""
    factor, origin_day = np.ones(plan.target_day.shape), np.array(plan.origin_days)[:, None]
    for change in series.facts.level_changes:
        day = (change.start - series.grid.start).days
        factor[(origin_day <= day) & (plan.target_day >= day)] *= change.factor
    return factor
