"""Whether a meter really uses less after a date, and its volume in normal weather (Mák, 1.2.2 and 2.2.4).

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
from loadfolio.fitters.profiles.climate import weather_terms
from loadfolio.fitters.profiles.quantiles import mixture_quantiles
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.units import DAYS_PER_YEAR

CONFIDENCE = 0.95
BASELINE_DAYS = 365
FEWEST_BASELINE_DAYS = 56
FEWEST_DAYS_AFTER = 7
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


def estimate_saving(series: ProfileSeries, since: date) -> Saving:
    """The year before `since` is the baseline. Raises `FitError` if either side has too few days."""
    daily, day = _daily_kwh(series), np.arange(series.grid.days) - (since - series.grid.start).days
    before, after = (np.isfinite(daily) & side for side in ((day < 0) & (day >= -BASELINE_DAYS), day >= 0))
    has_weather = np.isfinite(series.temperature_c)
    corrected = all(
        (side & has_weather).sum() >= _LEAST_WEATHER_SHARE * side.sum() for side in (before, after)
    )
    if corrected:
        before, after = before & has_weather, after & has_weather
    if before.sum() < FEWEST_BASELINE_DAYS or after.sum() < FEWEST_DAYS_AFTER:
        raise FitError(
            f"{before.sum()} days of readings before {since} and {after.sum()} from then on; "
            f"{FEWEST_BASELINE_DAYS} and {FEWEST_DAYS_AFTER} are needed"
        )

    design = _design(series, before, corrected)
    # A meter that never varies would otherwise have no error at all.
    least_variance = (1e-4 * np.abs(daily[before | after]).mean()) ** 2 + 1e-300
    outcomes = [
        _extrapolate(design, daily, day, before, after, by_lag, least_variance)
        for by_lag in _error_covariances(len(day))
    ]
    log_likelihoods, totals, sds = np.array(outcomes).T
    weights, actual = softmax(log_likelihoods), float(daily[after].sum())
    levels = np.array([1 - CONFIDENCE, 1 + CONFIDENCE]) / 2
    low, high = mixture_quantiles(weights[None], (totals - actual)[None], sds, levels)[0]
    below = float(weights @ ndtr((actual - totals) / sds))
    return Saving(
        meter_id=series.meter_id,
        baseline_days=int(before.sum()),
        days=int(after.sum()),
        weather_corrected=corrected,
        expected_kwh=float(weights @ totals),
        actual_kwh=actual,
        low_kwh=float(low),
        high_kwh=float(high),
        p_value=max(2 * min(below, 1 - below), 0.0),
    )


def weather_effect(series: ProfileSeries, usual_kwh: Floats, normal_kwh: Floats) -> Floats:
    """[2, month] The kWh read, and the part of it that came from weather unlike the normal.

    `usual_kwh` and `normal_kwh` are [interval]: the usual load in the real and in the normal weather.
    """
    grid = series.grid
    parts = np.where(np.isfinite(series.kwh), [series.kwh, usual_kwh - normal_kwh], 0.0)
    return grid.sum_by_month(grid.sum_by_day(parts.T)).T


def _daily_kwh(series: ProfileSeries) -> Floats:
    grid = series.grid
    share = grid.sum_by_day(np.isfinite(series.kwh).astype(float)) / np.diff(grid.day_edges)
    return grid.sum_by_day(np.nan_to_num(series.kwh)) / np.where(share >= _LEAST_DAY_SHARE, share, np.nan)


def _design(series: ProfileSeries, before: Bools, corrected: bool) -> Floats:
    """[day, term] The terms that the baseline can tell apart."""
    calendar = series.grid.calendar
    columns = [
        np.ones(series.grid.days),
        calendar.day_type[:, None] == np.arange(1, 3),
        (calendar.weekday[:, None] == np.array([0, 4])) & calendar.working[:, None],
        calendar.year_end,
        calendar.year_end & calendar.working,
        calendar.within(series.closures),
    ]
    if corrected:
        degrees = np.nan_to_num(weather_terms(series.temperature_c)[:, 1:])
        # One barely warm day must not set the slope for a whole summer.
        columns.append(degrees[:, (degrees[before] > 0).sum(axis=0) >= FEWEST_DAYS_AFTER])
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


def _extrapolate(
    design: Floats,
    daily: Floats,
    day: Ints,
    before: Bools,
    after: Bools,
    by_lag: Floats,
    least_variance: float,
) -> tuple[float, float, float]:
    """Universal kriging: the errors' restricted log-likelihood, and the mean and sd of the total `after`."""
    old, new, terms = day[before], day[after], design[before]
    factor = cho_factor(by_lag[np.abs(old[:, None] - old)], check_finite=False)
    cross = by_lag[new - old[:, None]].sum(axis=1)
    solved = cho_solve(factor, np.column_stack([terms, daily[before], cross]), check_finite=False)
    whitened_terms, whitened_load, whitened_cross = solved[:, :-2], solved[:, -2], solved[:, -1]

    information, freedom = terms.T @ whitened_terms, len(old) - terms.shape[1]
    coefficients = np.linalg.solve(information, terms.T @ whitened_load)
    residual = daily[before] - terms @ coefficients
    variance = max(residual @ (whitened_load - whitened_terms @ coefficients) / freedom, least_variance)
    log_volume = 2 * np.log(np.diag(factor[0])).sum() + np.linalg.slogdet(information)[1]

    wanted = design[after].sum(axis=0)
    unexplained = wanted - terms.T @ whitened_cross
    error = by_lag[np.abs(new[:, None] - new)].sum() - cross @ whitened_cross
    error += unexplained @ np.linalg.solve(information, unexplained)
    total = wanted @ coefficients + whitened_cross @ residual
    return -0.5 * (freedom * np.log(variance) + log_volume), total, np.sqrt(variance * error)
