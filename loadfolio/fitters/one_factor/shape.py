"""A meter's calendar shape in logs, the step from there to mean kWh, and how well it fits."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.errors import FitError
from loadfolio.fitters.diagnostics import r_squared
from loadfolio.fitters.one_factor.outliers import find_outliers
from loadfolio.fitters.one_factor.similar_days import MONTHS, calendar_term, dummies, fit_similar_days
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.timegrid import TimeGrid, days_covering

_FLOOR_SHARE = 0.02  # of mean load. Lower readings, zeros among them, count as this much in logs
_MOST_FLOORED_SHARE = 0.5  # of hours; beyond it the floor, not the load, would be what is modelled
_MOST_INJECTED_SHARE = 0.01  # of energy
_FEWEST_MONTHS = 9  # the others take their neighbours' level, which bridges one season at most
_HOURS_TO_SEE_A_MONTH = 168
_HELD_OUT_WEEK = 4  # every fourth
_YEAR = timedelta(days=365)
_LEAST_VARIANCE = 1e-20  # of log load; an hour with less is constant, and has no R²


@dataclass(frozen=True)
class CalendarShape:
    coefficients: Floats  # [dummy, slot] of log kWh
    smearing: Floats  # [rest or working day, slot] mean kWh over exp(calendar term), which is a median

    def mean_kwh(self, grid: TimeGrid, facts: MeterFacts) -> Floats:
        """[hour]"""
        typical = np.exp(calendar_term(self.coefficients, grid, facts.closures))
        return typical * self.smearing.ravel()[_smearing_cell(grid)]


@dataclass(frozen=True)
class ShapeQuality:
    """R² is that of the calendar term on log load, outliers included (Berk 4.2.1)."""

    hours: int
    outlier_share: float
    floored_share: float
    r2: float
    r2_held_out_weeks: float
    r2_by_hour: Floats
    residual_sd_by_hour: Floats


@dataclass(frozen=True)
class Detrended:
    shape: CalendarShape
    quality: ShapeQuality
    residual: Floats  # [hour] log load less the calendar term, outliers included


@dataclass(frozen=True)
class OutlierBand:
    sds: float
    hours: int


def last_days(history: History, days: int) -> History:
    """The history's last `days` up to its last reading."""
    known = np.flatnonzero(np.isfinite(history.kwh))
    if not len(known):
        raise FitError("it has no usable readings")
    recent = days_covering(history.grid.seconds[known], history.grid.clock, most_days=days)
    return history.between(recent.start, recent.end)


def detrend(history: History, band: OutlierBand) -> Detrended:
    """Fit the calendar term without the outliers, and take it from all hours. Raises `FitError`."""
    logs = _LogLoad.of(history, band)
    coefficients = fit_similar_days(logs.design, logs.cleaned)
    term = history.grid.unfold(logs.design @ coefficients)
    shape = CalendarShape(coefficients, _smearing(history, term))
    return Detrended(shape, _quality(history, logs, coefficients), logs.values - term)


def forecast_r2(history: History, band: OutlierBand) -> float | None:
    """R² in the last year of the calendar term fitted on the year before, or None without two such years."""
    start, split = history.grid.start, history.grid.end - _YEAR
    if split <= start:
        return None
    try:
        earlier = _LogLoad.of(history.between(max(start, split - _YEAR), split), band)
    except FitError:
        return None
    later = history.between(split, history.grid.end)
    coefficients = fit_similar_days(earlier.design, earlier.cleaned)
    forecast = calendar_term(coefficients, later.grid, history.facts.closures)
    return r_squared(np.log(np.maximum(later.kwh, earlier.floor_kwh)), forecast)


@dataclass(frozen=True)
class _LogLoad:
    """A history as the calendar regression reads it."""

    floor_kwh: float
    values: Floats  # [hour]
    outliers: Bools  # [hour]
    cleaned: Floats  # [day, slot] NaN for outliers
    design: Floats  # [day, dummy]

    @classmethod
    def of(cls, history: History, band: OutlierBand) -> "_LogLoad":
        floor = _floor_kwh(history)
        values = np.log(np.maximum(history.kwh, floor))
        outliers = find_outliers(history.kwh, band.sds, band.hours)
        return cls(
            floor_kwh=floor,
            values=values,
            outliers=outliers,
            cleaned=history.grid.fold(np.where(outliers, np.nan, values)),
            design=dummies(history.grid, history.facts.closures),
        )


def _smearing(history: History, term: Floats) -> Floats:
    """[rest or working day, slot] The real volume over that of exp(`term`), which is [hour]."""
    known, cells = np.isfinite(history.kwh), 2 * history.grid.slots_per_day
    cell = _smearing_cell(history.grid)[known]
    real = np.bincount(cell, history.kwh[known].clip(0), cells)
    typical = np.bincount(cell, np.exp(term[known]), cells)
    overall = np.full(cells, real.sum() / typical.sum())
    return np.divide(real, typical, out=overall, where=typical > 0).reshape(2, -1)


def _quality(history: History, logs: _LogLoad, coefficients: Floats) -> ShapeQuality:
    grid, design, known = history.grid, logs.design, np.isfinite(history.kwh)
    by_slot, fitted = grid.fold(logs.values), design @ coefficients
    held_out = np.arange(grid.days) // 7 % _HELD_OUT_WEEK == _HELD_OUT_WEEK - 1
    unseen = design[held_out] @ fit_similar_days(design[~held_out], logs.cleaned[~held_out])
    error_variance, variance = _variance_by_slot(by_slot - fitted), _variance_by_slot(by_slot)
    unexplained = np.divide(
        error_variance, variance, out=np.ones(len(variance)), where=variance > _LEAST_VARIANCE
    )
    return ShapeQuality(
        hours=int(known.sum()),
        outlier_share=float(logs.outliers[known].mean()),
        floored_share=float((history.kwh[known] < logs.floor_kwh).mean()),
        r2=r_squared(logs.values, grid.unfold(fitted)),
        r2_held_out_weeks=r_squared(by_slot[held_out], unseen),
        r2_by_hour=1 - unexplained,
        residual_sd_by_hour=np.sqrt(error_variance),
    )


def _floor_kwh(history: History) -> float:
    """The least load whose log is taken. Raises `FitError` for a history that a log model cannot describe."""
    grid, known = history.grid, np.isfinite(history.kwh)
    kwh = history.kwh[known]
    hours_by_month = np.bincount(grid.calendar.month[grid.day[known]], minlength=MONTHS + 1)
    months = int((hours_by_month >= _HOURS_TO_SEE_A_MONTH).sum())
    if months < _FEWEST_MONTHS:
        raise FitError(
            f"it has a week of readings in only {months} of the 12 months, and {_FEWEST_MONTHS} are needed"
        )
    taken, injected = kwh.clip(min=0).sum(), -kwh.clip(max=0).sum()
    if injected > _MOST_INJECTED_SHARE * taken:
        raise FitError("it feeds power into the grid, and a model of log load cannot go below zero")
    floor = float(_FLOOR_SHARE * taken / len(kwh))
    if (idle := np.mean(kwh <= floor)) > _MOST_FLOORED_SHARE:
        raise FitError(f"it uses next to nothing in {idle:.0%} of hours, which log load cannot describe")
    return floor


def _smearing_cell(grid: TimeGrid) -> Ints:
    return grid.calendar.working[grid.day] * grid.slots_per_day + grid.slot


def _variance_by_slot(by_slot: Floats) -> Floats:
    known = np.isfinite(by_slot)
    count, values = np.maximum(known.sum(axis=0), 1), np.where(known, by_slot, 0.0)
    return (((values - values.sum(axis=0) / count) * known) ** 2).sum(axis=0) / count
