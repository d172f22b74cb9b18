"""A meter's calendar shape in logs, the step from there to mean kWh, and how well it fits."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import FitError
from loadfolio.fitters.diagnostics import r_squared
from loadfolio.fitters.one_factor.outliers import find_outliers
from loadfolio.fitters.one_factor.similar_days import MONTHS, calendar_term, dummies, fit_similar_days
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.timegrid import TimeGrid

_FLOOR_SHARE = 0.02  # of mean load. Lower readings, zeros among them, count as this much in logs
_MOST_FLOORED_SHARE = 0.5  # of hours; beyond it the floor, not the load, would be what is modelled
_MOST_INJECTED_SHARE = 0.01  # of energy
_FEWEST_MONTHS = 9  # the others take their neighbours' level, which bridges one season at most
_HOURS_TO_SEE_A_MONTH = 168
_HELD_OUT_WEEK = 4  # every fourth
_YEAR = timedelta(days=365)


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
        raise FitError("It has no usable readings.")
    first, end = int(history.grid.day[known[0]]), int(history.grid.day[known[-1]]) + 1
    return _between(history, max(first, end - days), end)


def detrend(history: History, band: OutlierBand) -> Detrended:
    """Fit the calendar term without the outliers, and take it from all hours. Raises `FitError`."""
    grid, kwh, known = history.grid, history.kwh, np.isfinite(history.kwh)
    floor = _floor_kwh(history)
    log_load, outliers = np.log(np.maximum(kwh, floor)), find_outliers(kwh, band.sds, band.hours)
    design, cleaned = (
        dummies(grid, history.facts.closures),
        grid.fold(np.where(outliers, np.nan, log_load)),
    )
    coefficients = fit_similar_days(design, cleaned)
    term = grid.unfold(design @ coefficients)

    cells, cell = 2 * grid.slots_per_day, _smearing_cell(grid)[known]
    real, typical = (np.bincount(cell, part, cells) for part in (kwh[known].clip(0), np.exp(term[known])))
    smearing = np.divide(real, typical, out=np.full(cells, real.sum() / typical.sum()), where=typical > 0)

    held_out = np.arange(grid.days) // 7 % _HELD_OUT_WEEK == _HELD_OUT_WEEK - 1
    unseen = design @ fit_similar_days(design[~held_out], cleaned[~held_out])
    by_slot, fitted = grid.fold(log_load), design @ coefficients
    error_variance, variance = _variance_by_slot(by_slot - fitted), _variance_by_slot(by_slot)
    quality = ShapeQuality(
        hours=int(known.sum()),
        outlier_share=float(outliers[known].mean()),
        floored_share=float((kwh[known] < floor).mean()),
        r2=r_squared(log_load, term),
        r2_held_out_weeks=r_squared(by_slot[held_out], unseen[held_out]),
        r2_by_hour=1
        - np.divide(error_variance, variance, out=np.ones(len(variance)), where=variance > 1e-20),
        residual_sd_by_hour=np.sqrt(error_variance),
    )
    return Detrended(CalendarShape(coefficients, smearing.reshape(2, -1)), quality, log_load - term)


def forecast_r2(history: History, band: OutlierBand) -> float | None:
    """R² in the last year of the calendar term fitted on the year before, or None without two such years."""
    days, year = history.grid.days, _YEAR.days
    if days <= year:
        return None
    earlier, later = (
        _between(history, max(days - 2 * year, 0), days - year),
        _between(history, days - year, days),
    )
    try:
        floor = _floor_kwh(earlier)
    except FitError:
        return None
    cleaned = np.where(find_outliers(earlier.kwh, band.sds, band.hours), np.nan, earlier.kwh)
    design = dummies(earlier.grid, history.facts.closures)
    coefficients = fit_similar_days(design, earlier.grid.fold(np.log(np.maximum(cleaned, floor))))
    forecast = calendar_term(coefficients, later.grid, history.facts.closures)
    return r_squared(np.log(np.maximum(later.kwh, floor)), forecast)


def _floor_kwh(history: History) -> float:
    """The least load whose log is taken. Raises `FitError` for a history that a log model cannot describe."""
    grid, known = history.grid, np.isfinite(history.kwh)
    kwh = history.kwh[known]
    hours_by_month = np.bincount(grid.calendar.month[grid.day[known]], minlength=MONTHS + 1)
    months = int((hours_by_month >= _HOURS_TO_SEE_A_MONTH).sum())
    if months < _FEWEST_MONTHS:
        raise FitError(
            f"It has a week of readings in only {months} of the 12 months, and {_FEWEST_MONTHS} are needed."
        )
    taken, injected = kwh.clip(min=0).sum(), -kwh.clip(max=0).sum()
    if injected > _MOST_INJECTED_SHARE * taken:
        raise FitError("It feeds power into the grid, and a model of log load cannot go below zero.")
    floor = float(_FLOOR_SHARE * taken / len(kwh))
    if (idle := np.mean(kwh <= floor)) > _MOST_FLOORED_SHARE:
        raise FitError(f"It uses next to nothing in {idle:.0%} of hours, which log load cannot describe.")
    return floor


def _between(history: History, first_day: int, end_day: int) -> History:
    grid = history.grid
    part = grid.between(grid.date_of(first_day), grid.date_of(end_day))
    return History(
        history.meter_id,
        part,
        history.kwh[grid.day_edges[first_day] : grid.day_edges[end_day]],
        history.facts,
    )


def _smearing_cell(grid: TimeGrid) -> Ints:
    return grid.calendar.working[grid.day] * grid.slots_per_day + grid.slot


def _variance_by_slot(by_slot: Floats) -> Floats:
    known = np.isfinite(by_slot)
    count, values = np.maximum(known.sum(axis=0), 1), np.where(known, by_slot, 0.0)
    return (((values - values.sum(axis=0) / count) * known) ** 2).sum(axis=0) / count
