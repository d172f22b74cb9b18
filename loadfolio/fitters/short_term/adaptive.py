"""`adaptive`, our own model: a robust ridge regression for each lead, which borrows from its neighbours.

Each lead is forecast directly from what is known at the origin, so errors do not compound. A lead's
coefficients are shrunk towards those of the hours around it, rather than towards zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.short_term.adaptive_terms import MEMORY_DAYS, Terms, WeatherScale
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.series import Series, Windows
from loadfolio.fitters.short_term.transform import SoftLog, within_reach
from loadfolio.fitters.summary import FitSummary
from loadfolio.units import HOURS_PER_DAY

_LEAST_DAYS = 14
_FIRST_ORIGIN_DAY = 7  # earlier origins lack a week to learn from
_ROUNDS = 3  # of reweighting
_HUBER = 0.8  # mean absolute errors beyond which a residual counts by its size rather than its square
_TYPICAL_ERROR = 0.05  # on the log scale; penalties are stated for this noise, and grow in proportion
_LEAST_PENALTY_SHARE = 0.05  # of those, so that a meter without noise still has a solution
_LEAST_ERROR = 1e-4  # on the log scale; residuals are divided by the error
_INTERCEPT_PENALTY = 1e-3  # against 1 for the other terms
_FILLED_ORIGIN_WEIGHT = 0.2  # of an origin whose last day is mostly a filled gap


@dataclass(frozen=True)
class AdaptiveFit:
    horizon: Horizon
    log: SoftLog
    seen: tuple[float, float]  # least and greatest reading, on the log scale
    weather: WeatherScale
    coefficients: Floats  # [origin slot, lead, term]
    mean_error: Floats  # [origin slot, lead] in sample, on the log scale

    def summary(self) -> FitSummary:
        return FitSummary(
            params={"terms": str(self.coefficients.shape[-1]), "weather": str(bool(self.weather.knots_c))},
            by_step={"fit_log_mae": tuple(self.mean_error.mean(axis=0).tolist())},
        )


@dataclass(frozen=True)
class Adaptive:
    name: ClassVar[str] = "adaptive"
    fit_type: ClassVar[type] = AdaptiveFit
    memory_days: ClassVar[int] = MEMORY_DAYS

    history_days: int = 1461
    half_life_days: float = 730
    neighbour_hours: float = 2  # the weight of another lead falls by e over this distance
    pooled_penalty: float = 0.4  # pulls the neighbourhood's coefficients towards zero
    own_penalty: float = 0.2  # pulls a lead's coefficients towards the neighbourhood's

    def fit(self, series: Series, horizon: Horizon) -> AdaptiveFit:
        series = series.last(self.history_days)
        series.require_days(_LEAST_DAYS)
        log, scale = SoftLog.of(series.kwh), WeatherScale.of(series.weather)
        series = replace(
            series,
            kwh=log.forward(series.kwh).astype(np.float32),
            filled=log.forward(series.filled).astype(np.float32),
        )
        coefficients, errors = zip(
            *(self._fit_slot(series, horizon, slot, scale) for slot in horizon.slots), strict=True
        )
        seen = float(np.nanmin(series.kwh)), float(np.nanmax(series.kwh))
        return AdaptiveFit(
            horizon=horizon,
            log=log,
            seen=seen,
            weather=scale,
            coefficients=np.array(coefficients),
            mean_error=np.array(errors),
        )

    def predict(self, fit: AdaptiveFit, windows: Windows) -> Prediction:
        windows = replace(windows, filled=fit.log.forward(windows.filled))
        terms, leads = Terms(windows, fit.weather), np.array(fit.horizon.leads)
        coefficients = fit.coefficients[fit.horizon.slots.index(windows.slot)]
        values = np.full((len(windows), windows.steps), np.nan)
        values[:, leads] = np.einsum("lt,lto->ol", coefficients, terms.at(leads), dtype=np.float64)
        return Prediction(fit.log.back(within_reach(values + terms.level[:, None], fit.seen, windows.filled)))

    def _fit_slot(
        self, series: Series, horizon: Horizon, slot: int, scale: WeatherScale
    ) -> tuple[Floats, Floats]:
        days = range(_FIRST_ORIGIN_DAY, series.grid.days)
        windows = series.windows(days, slot, MEMORY_DAYS, horizon.steps)
        terms = Terms(windows, scale)
        outcome = series.ahead(days, slot, horizon.steps).T - terms.level
        weight = 0.5 ** (np.arange(len(days))[::-1] / self.half_life_days)
        weight[np.isnan(windows.kwh[:, -series.slots :]).mean(axis=1) > 0.5] *= _FILLED_ORIGIN_WEIGHT
        parts = [
            self._regress(terms.at(leads), outcome[leads], weight, leads * HOURS_PER_DAY / series.slots)
            for leads in _by_day(np.array(horizon.leads), slot, series.slots)
        ]
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def _regress(
        self, design: Floats, outcome: Floats, recency: Floats, hours: Floats
    ) -> tuple[Floats, Floats]:
        """Coefficients and mean errors, for `design` [lead, term, origin] and `outcome` [lead, origin]."""
        prior_weight = (np.isfinite(outcome) * recency).astype(np.float32)
        outcome, weight = np.nan_to_num(outcome), prior_weight
        nearness = np.exp(-np.abs(hours[:, None] - hours) / self.neighbour_hours).astype(np.float32)
        nearness /= nearness.sum(axis=1, keepdims=True)
        penalised = np.diag(np.append(_INTERCEPT_PENALTY, np.ones(design.shape[1] - 1)))
        error = np.full(len(design), _TYPICAL_ERROR)
        for _ in range(_ROUNDS):
            gram, moment = _normal_equations(design, outcome, weight)
            penalty = penalised * np.maximum(error / _TYPICAL_ERROR, _LEAST_PENALTY_SHARE)[:, None, None]
            pooled = np.linalg.solve(
                np.tensordot(nearness, gram, 1) + self.pooled_penalty * penalty,
                np.tensordot(nearness, moment, 1),
            )
            pull = self.own_penalty * penalty
            coefficients = np.linalg.solve(gram + pull, moment + pull @ pooled).astype(np.float32)
            miss = np.abs(outcome - (coefficients.transpose(0, 2, 1) @ design)[:, 0])
            error = (miss * prior_weight).sum(axis=1) / np.maximum(
                prior_weight.sum(axis=1), 1e-6
            ) + _LEAST_ERROR
            weight = prior_weight / np.maximum(miss / (_HUBER * error[:, None]), 1)
        return coefficients[:, :, 0], error


def _normal_equations(design: Floats, outcome: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """[lead, term, term] and [lead, term, 1]. One lead at a time, so that its design stays in the cache."""
    leads, terms, origins = design.shape
    products = np.empty((leads, terms + 1, terms + 1), dtype=np.float32)
    weighted = np.empty((terms + 1, origins), dtype=np.float32)
    for lead, root in enumerate(np.sqrt(weight, dtype=np.float32)):
        np.multiply(design[lead], root, out=weighted[:-1])
        np.multiply(outcome[lead], root, out=weighted[-1])
        np.matmul(weighted, weighted.T, out=products[lead])
    return products[:, :-1, :-1], products[:, :-1, -1:]


def _by_day(leads: Ints, slot: int, slots: int) -> Iterator[Ints]:
    """The leads of each day forecast. Calendar terms change meaning at midnight, so days do not pool."""
    day = (slot + leads) // slots
    return (leads[day == this] for this in np.unique(day))
