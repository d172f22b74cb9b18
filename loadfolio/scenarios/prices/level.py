"""The level of prices over months: its season, and how far it wanders.

Fuel and carbon move the whole curve for months on end. The log of the level is a random walk plus a
term that fades, after Schwartz and Smith, *Short-Term Variations and Long-Term Dynamics in Commodity Prices*.
"""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.ridge import ridge
from loadfolio.meters.calendar import Calendar
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import DAYS_PER_YEAR, MONTHS_IN

# A few calm years say little about the next one, so the estimates are pulled towards these assumptions
# as if they had been seen for `_PRIOR_MONTHS`. They are round figures for a liquid market outside a crisis.
_PRIOR_WALK_SD = 0.25  # of the log level after one year
_PRIOR_SWING_SD = 0.10
_PRIOR_MONTHS = 24
_PRIOR_SEASON_SD = np.array([0.08, 0.03, 0.08, 0.03])  # of `LevelModel.season`
_PRIOR_MONTHLY_STEP_SD = 0.1

_WAVES = 2  # annual harmonics of the season
_SWING_DAYS = 45  # for a swing to fade to 1/e: about the life of an outage or of a dry spell
_VOLATILITY_SPREAD = 0.3  # sd of the log of a scenario's own volatility, which fattens the tails
_LONGEST_LAG_MONTHS = 12
_FEWEST_LAGS = 3  # one more than the variances that they must tell apart
_LEAST_DAYS_IN_MONTH = 14
_DAYS_PER_MONTH = DAYS_PER_YEAR / MONTHS_IN["year"]


@dataclass(frozen=True)
class LevelModel:
    season: Floats  # coefficients of the log level on `Calendar.harmonics`
    walk_sd: float  # of the log level after one year
    swing_sd: float  # of the part that fades
    months: int  # of history behind the estimates

    def seasonal_factor(self, calendar: Calendar) -> Floats:
        """[day]"""
        return np.exp(calendar.harmonics(_WAVES) @ self.season)

    def draw(self, days: int, scenarios: int, lead_days: int, random: np.random.Generator) -> Floats:
        """[day, scenario] Factors with a mean of one, for a term that starts `lead_days` from now."""
        fade = np.exp(-1 / _SWING_DAYS)
        # The first step spans the lead, and each further one a day.
        walk_steps, swing_steps = random.standard_normal((2, days + 1, scenarios))
        walk_steps[0] *= np.sqrt(lead_days)
        walk = self.walk_sd / np.sqrt(DAYS_PER_YEAR) * np.cumsum(walk_steps, axis=0)
        swing = self.swing_sd * np.sqrt(1 - fade**2) * swing_steps
        swing[0] = self.swing_sd * np.sqrt(1 - fade ** (2 * lead_days)) * swing_steps[0]
        for day in range(days):
            swing[day + 1] += fade * swing[day]
        volatility = random.lognormal(-(_VOLATILITY_SPREAD**2), _VOLATILITY_SPREAD, scenarios)
        factor = np.exp(volatility * (walk + swing)[1:])
        return factor / factor.mean(axis=1, keepdims=True)


def fit_level(size: Floats, past: TimeGrid) -> LevelModel:
    """`size` is [day]: the mean absolute price, or NaN where unknown."""
    known = past.sum_by_month(np.isfinite(size).astype(float))
    monthly = past.sum_by_month(np.nan_to_num(size)) / np.maximum(known, 1)
    log_level = np.log(np.where((known >= _LEAST_DAYS_IN_MONTH) & (monthly > 0), monthly, np.nan))
    waves = past.sum_by_month(past.calendar.harmonics(_WAVES)) / np.diff(past.month_edges)[:, None]
    season = _fit_season(np.diff(log_level), np.diff(waves, axis=0))

    months = int(np.isfinite(log_level).sum())
    prior = np.array([_PRIOR_WALK_SD, _PRIOR_SWING_SD]) ** 2
    seen = _fit_variances(log_level - waves @ season)
    variances = prior if seen is None else (months * seen + _PRIOR_MONTHS * prior) / (months + _PRIOR_MONTHS)
    walk_sd, swing_sd = np.sqrt(variances).tolist()
    return LevelModel(season, walk_sd, swing_sd, months)


def _fit_season(steps: Floats, wave_steps: Floats) -> Floats:
    """Bayesian regression on monthly steps, so that one year's trend is not mistaken for a season."""
    known = np.isfinite(steps)
    steps, design = steps[known], wave_steps[known]
    noise = (steps @ steps + _PRIOR_MONTHLY_STEP_SD**2) / (len(steps) + 1)
    return ridge(design, steps, noise / _PRIOR_SEASON_SD**2)


def _fit_variances(log_level: Floats) -> Floats | None:
    """The variances of walk and swing that best match the mean squared change over 1 to 12 months."""
    from scipy.optimize import nnls  # slow to import, and a quote only reads the fitted model

    lags = np.arange(1, _LONGEST_LAG_MONTHS + 1)
    squares = [(log_level[lag:] - log_level[:-lag]) ** 2 for lag in lags]
    pairs = np.array([np.isfinite(square).sum() for square in squares])
    if np.count_nonzero(pairs) < _FEWEST_LAGS:
        return None
    observed = np.array([np.nansum(square) for square in squares]) / np.maximum(pairs, 1)
    weight = np.sqrt(pairs / lags) / lags  # long lags overlap, and their squares are large
    return nnls(_squared_changes(lags) * weight[:, None], observed * weight)[0]


def _squared_changes(lags: Ints) -> Floats:
    """[lag, walk or swing] The mean squared change over these numbers of months, for a variance of one.

    Both terms are averaged over a month before they are compared, which takes some variance away.
    """
    walk = (lags - 1 / 3) / MONTHS_IN["year"]
    month = _DAYS_PER_MONTH / _SWING_DAYS
    swing_variance = 2 * (month - 1 + np.exp(-month)) / month**2
    swing_covariance = 2 * (np.cosh(month) - 1) / month**2 * np.exp(-month * lags)
    return np.column_stack([walk, 2 * (swing_variance - swing_covariance)])
