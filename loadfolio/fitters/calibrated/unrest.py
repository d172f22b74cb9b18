"""How restless a meter's level has been."""

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.calibrated.decompose import Decomposition
from loadfolio.fitters.calibrated.observe import Observed
from loadfolio.units import DAYS_IN_52_WEEKS

PERIOD_DAYS = 14  # counted from 1970, so that all meters share their periods
FEWEST_PERIOD_DAYS = 5
LAGS = (1, 2, 4, 8)  # periods over which the level's changes are measured
HALF_LIFE_PERIODS = 26.0
NOISE_WEIGHT, GAP_WEIGHT, SEASONS_WEIGHT = 1.0, 1.5, 0.3  # against the usual change of level
TYPICAL_UNREST, TYPICAL_CHANGE = 0.17, 0.05  # the medians of the Cambridge buildings, 2006-2011
PRIOR_CHANGES = 3.0  # the typical change counts for this many measured changes


def period_levels(observed: Observed, daily_level: Floats) -> tuple[int, Floats]:
    """The first period's number, and [period] the mean level as a share of the load, NaN where unknown."""
    period = observed.grid.dates.astype(np.int64) // PERIOD_DAYS
    known = observed.known & np.isfinite(daily_level)
    count = np.bincount(period - period[0], known)
    total = np.bincount(period - period[0], np.where(known, daily_level, 0))
    levels = np.where(count >= FEWEST_PERIOD_DAYS, total / np.maximum(count, 1), np.nan)
    return int(period[0]), levels / observed.scale.reach


def unrest_of(observed: Observed, parts: Decomposition, levels: Floats) -> float:
    """A weighted sum of four signs that a meter's level will stray, each a share of its load."""
    last_year = observed.known & observed.last_year
    daily_noise = (parts.noise[last_year] @ observed.hour_weights).std()
    shape = observed.log_load @ observed.hour_weights - parts.daily_level
    by_period = period_levels(observed, np.where(last_year, shape, np.nan))[1]
    seasons = np.nanstd(by_period) if np.isfinite(by_period).any() else 0.0
    noise = NOISE_WEIGHT * daily_noise / observed.scale.reach
    return float(_usual_change(levels) + noise + GAP_WEIGHT * abs(parts.level_gap) + SEASONS_WEIGHT * seasons)


def _usual_change(levels: Floats) -> float:
    """Over two to sixteen weeks."""
    total, weight = PRIOR_CHANGES * TYPICAL_CHANGE, PRIOR_CHANGES
    for lag in LAGS:
        change = np.abs(levels[lag:] - levels[:-lag])[::-1]
        recency = 0.5 ** (np.flatnonzero(np.isfinite(change)) / HALF_LIFE_PERIODS)
        total += float(recency @ change[np.isfinite(change)])
        weight += recency.sum()
    return float(total / weight)


def growth_of(levels: Floats) -> float | None:
    """The level's mean change from one year to the next, or None with under half a year of such pairs."""
    year = DAYS_IN_52_WEEKS // PERIOD_DAYS
    change = levels[year:] - levels[:-year]
    return float(np.nanmean(change)) if np.isfinite(change).sum() >= year / 2 else None
