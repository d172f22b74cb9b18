"""Whether a meter really uses less after a date (Mák, 1.2.2).

Load wanders for months with no project behind it. An interval that takes days as independent would call
nearly every such wander a saving, so the errors here have a memory, and their level may drift.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import ndtr, softmax

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.errors import FitError
from loadfolio.fitters.calendar_columns import FRIDAY, MONDAY, rest_days, working_weekdays
from loadfolio.fitters.profiles.climate import weather_terms
from loadfolio.fitters.profiles.quantiles import mixture_quantiles
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.units import DAYS_PER_YEAR

CONFIDENCE = 0.95  # of the interval around a saving

_BASELINE_DAYS = 365  # every season once
_FEWEST_BASELINE_DAYS = 56  # eight of each weekday
_FEWEST_DAYS_AFTER = 7  # one of each
_FEWEST_DEGREE_DAYS = 7  # for a weather term: one barely warm day must not set the slope for a whole summer
_LEAST_NOISE = 1e-4  # of the mean day; a meter that never varies would otherwise have no error at all
_NO_VARIANCE = 1e-300  # stands in for zero, where every reading is zero
_LEAST_DAY_SHARE = 0.9  # of a day's intervals must be read for it to count
_LEAST_WEATHER_SHARE = 0.8  # of the days, on each side of the date
# Errors are independent noise, a part that fades, a random walk and a yearly wave. One year cannot tell them
# apart, so the result is averaged over these shapes by their likelihood. Variances are relative to the noise.
_FADING = ((0.3, 3), (2, 2), (2, 10), (10, 5), (10, 25), (60, 8), (60, 25))  # variance, days of memory
_DRIFT_PER_DAY = (0.001, 0.006, 0.036)  # a faster walk would take school terms for lasting change
_WAVES = (0.0, 1.0)  # relative to the noise and the fading part together


class Verdict(StrEnum):
    SAVING = "saving"
    INCREASE = "increase"
    UNCLEAR = "not significant"


@dataclass(frozen=True)
class Saving:
    """Sums over the days with readings from the date on. A saving is positive."""

    meter_id: str
    baseline_days: int
    days: int
    weather_corrected: bool
    expected_kwh: float  # had the meter gone on as before, in the weather that came
    actual_kwh: float
    low_kwh: float  # of the saving
    high_kwh: float
    p_value: float  # two-sided, of no change

    @property
    def saving_kwh(self) -> float:
        return self.expected_kwh - self.actual_kwh

    @property
    def verdict(self) -> Verdict:
        if self.low_kwh > 0:
            return Verdict.SAVING
        return Verdict.INCREASE if self.high_kwh < 0 else Verdict.UNCLEAR


@dataclass(frozen=True)
class _Days:
    """Those that count, on one side of the date."""

    number: Ints  # [day] from the start of the series
    kwh: Floats  # [day]
    terms: Floats  # [day, term]


@dataclass(frozen=True)
class _Extrapolation:
    """The total after the date, had the meter gone on as before, under one shape of errors."""

    log_likelihood: float  # restricted, of that shape
    kwh: float
    sd_kwh: float


def estimate_saving(series: ProfileSeries, since: date) -> Saving:
    """The year before `since` is the baseline. Raises `FitError` if either side has too few days."""
    before, after, corrected = _split(series, since)
    found = [_extrapolate(before, after, by_lag) for by_lag in _error_covariances(series.grid.days)]
    weights = softmax([one.log_likelihood for one in found])
    expected = np.array([one.kwh for one in found])
    sds = np.array([one.sd_kwh for one in found])

    actual = float(after.kwh.sum())
    levels = np.array([1 - CONFIDENCE, 1 + CONFIDENCE]) / 2
    low, high = mixture_quantiles(weights[None], (expected - actual)[None], sds, levels)[0]
    below = float(weights @ ndtr((actual - expected) / sds))
    return Saving(
        meter_id=series.meter_id,
        baseline_days=len(before.kwh),
        days=len(after.kwh),
        weather_corrected=corrected,
        expected_kwh=float(weights @ expected),
        actual_kwh=actual,
        low_kwh=float(low),
        high_kwh=float(high),
        p_value=max(2 * min(below, 1 - below), 0.0),
    )


def _split(series: ProfileSeries, since: date) -> tuple[_Days, _Days, bool]:
    """The baseline, the days from `since` on, and whether both have enough weather to correct for it."""
    daily = _daily_kwh(series)
    offset = np.arange(series.grid.days) - (since - series.grid.start).days
    before = np.isfinite(daily) & (offset < 0) & (offset >= -_BASELINE_DAYS)
    after = np.isfinite(daily) & (offset >= 0)
    has_weather = np.isfinite(series.temperature_c)
    corrected = all(has_weather[side].sum() >= _LEAST_WEATHER_SHARE * side.sum() for side in (before, after))
    if corrected:
        before, after = before & has_weather, after & has_weather
    if before.sum() < _FEWEST_BASELINE_DAYS or after.sum() < _FEWEST_DAYS_AFTER:
        raise FitError(
            f"{before.sum()} days of readings before {since} and {after.sum()} from then on; "
            f"{_FEWEST_BASELINE_DAYS} and {_FEWEST_DAYS_AFTER} are needed"
        )
    design = _design(series, before, corrected)
    baseline, later = (_Days(np.flatnonzero(side), daily[side], design[side]) for side in (before, after))
    return baseline, later, corrected


def _daily_kwh(series: ProfileSeries) -> Floats:
    grid = series.grid
    share = grid.mean_by_day(np.isfinite(series.kwh).astype(float))
    return grid.sum_by_day(np.nan_to_num(series.kwh)) / np.where(share >= _LEAST_DAY_SHARE, share, np.nan)


def _design(series: ProfileSeries, before: Bools, corrected: bool) -> Floats:
    """[day, term] The terms that the baseline can tell apart."""
    calendar = series.grid.calendar
    columns = [
        np.ones(series.grid.days),
        rest_days(calendar),
        working_weekdays(calendar, (MONDAY, FRIDAY)),
        calendar.year_end,
        calendar.year_end & calendar.working,
        calendar.within(series.closures),
    ]
    if corrected:
        degrees = np.nan_to_num(weather_terms(series.temperature_c)[:, 1:])
        columns.append(degrees[:, (degrees[before] > 0).sum(axis=0) >= _FEWEST_DEGREE_DAYS])
    design = np.column_stack(columns)
    kept: list[int] = []
    for column in range(design.shape[1]):
        if np.linalg.matrix_rank(design[before][:, [*kept, column]]) > len(kept):
            kept.append(column)
    return design[:, kept]


def _error_covariances(days: int) -> Iterator[Floats]:
    """[lag] For each shape of errors.

    The regression absorbs where a random walk starts, so minus half the lag serves as its covariance, on top
    of a constant that keeps the matrix positive.
    """
    lag = np.arange(days)
    yearly = np.cos(2 * np.pi * lag / DAYS_PER_YEAR) + np.cos(4 * np.pi * lag / DAYS_PER_YEAR)
    for (fading, memory_days), drift, wave in itertools.product(_FADING, _DRIFT_PER_DAY, _WAVES):
        short_lived = (lag == 0) + fading * np.exp(-lag / memory_days)
        yield short_lived + drift * (days - lag) / 2 + wave * (1 + fading) * yearly


def _extrapolate(before: _Days, after: _Days, by_lag: Floats) -> _Extrapolation:
    """Universal kriging, with errors whose covariance is a multiple of `by_lag`."""
    old, new, terms = before.number, after.number, before.terms
    factor = cho_factor(by_lag[np.abs(old[:, None] - old)], check_finite=False)
    cross = by_lag[new - old[:, None]].sum(axis=1)
    solved = cho_solve(factor, np.column_stack([terms, before.kwh, cross]), check_finite=False)
    whitened_terms, whitened_load, whitened_cross = solved[:, :-2], solved[:, -2], solved[:, -1]

    information = terms.T @ whitened_terms
    coefficients = np.linalg.solve(information, terms.T @ whitened_load)
    residual = before.kwh - terms @ coefficients
    freedom = len(old) - terms.shape[1]
    least_sd = _LEAST_NOISE * np.abs(np.concatenate([before.kwh, after.kwh])).mean()
    variance = residual @ (whitened_load - whitened_terms @ coefficients) / freedom
    variance = max(variance, least_sd**2, _NO_VARIANCE)
    log_volume = 2 * np.log(np.diag(factor[0])).sum() + np.linalg.slogdet(information)[1]

    wanted = after.terms.sum(axis=0)
    unexplained = wanted - terms.T @ whitened_cross
    error = by_lag[np.abs(new[:, None] - new)].sum() - cross @ whitened_cross
    error += unexplained @ np.linalg.solve(information, unexplained)
    return _Extrapolation(
        log_likelihood=-0.5 * (freedom * np.log(variance) + log_volume),
        kwh=wanted @ coefficients + whitened_cross @ residual,
        sd_kwh=np.sqrt(variance * error),
    )
