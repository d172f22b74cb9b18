"""Split a meter's log load into shape, level and noise.

The mean of each day is fitted first, as it carries the volume. How each hour departs from that mean
is fitted second, on the same terms. Both regressions have a moving level as their error.
"""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.calibrated.level import FAST, LevelFilter
from loadfolio.fitters.calibrated.observe import Observed
from loadfolio.fitters.calibrated.regression import Evidence, Posterior
from loadfolio.fitters.calibrated.terms import Group

# Prior sd of a term of each group, in units of one day's noise. A degree term is per °C.
PRIOR_SD = {
    Group.WEEKDAY: 3.0,
    Group.HOLIDAY: 3.0,
    Group.SPECIAL_DAY: 1.5,
    Group.ANNUAL_WAVE: 1.0,
    Group.FASTER_WAVES: 0.4,
    Group.WORKING_WAVES: 0.3,
    Group.WEEK: 0.4,
    Group.WORKING_WEEK: 0.4,
    Group.DEGREES: 0.15,
    Group.WORKING_DEGREES: 0.05,
    Group.FORMER_WORKING: 0.3,
}
ROUNDS = 3  # of reweighting the daily means
HALF_LIFE_DAYS = 550.0  # of a day's weight in the daily means
HOURS_HALF_LIFE_DAYS = 500.0  # and in the hours' departures
HOURS_RESTLESSNESS = 0.3  # of the departures' level, against that of the daily mean
SPECIAL_DAY_NOISE = 3.0  # variance of a holiday against an ordinary day
OUTLIER_SD = 2.0  # a day further out than this loses weight
SHAPE_DRIFT = 0.8  # how much of the past drift of the daily profile is replayed as noise
LEAST_NOISE_SD = 1e-3
_MOST_LEVERAGE = 0.6


@dataclass(frozen=True)
class Decomposition:
    coefficients: Floats  # [term, hour]
    last_level: Floats  # [part, hour] on the last day
    daily_level: Floats  # [day] the daily mean less its shape
    noise: Floats  # [day, hour] as large as it would have been out of sample
    noise_sd: float  # of an ordinary day's mean
    breaks: dict[int, float]  # size by first day


def decompose(observed: Observed, borrowed: Floats | None = None) -> Decomposition:
    """`borrowed` [term, hour] is what the shape is taken to be where the readings do not say otherwise."""
    former = observed.groups == Group.FORMER_WORKING
    log_load = observed.log_load
    if borrowed is not None:
        log_load = log_load - observed.terms[:, : len(borrowed)] @ borrowed
    daily = log_load @ observed.hour_weights
    means, breaks = _fit_means(observed, daily)
    hours = _fit_hours(observed, log_load - daily[:, None], means.level)
    coefficients = means.posterior.coefficients + hours.posterior.coefficients
    drift = hours.parts[:, :FAST].sum(axis=1) + observed.terms[:, former] @ coefficients[former]
    drift -= drift[observed.known].mean(axis=0)
    return Decomposition(
        coefficients=coefficients[~former] + (0 if borrowed is None else borrowed),
        last_level=means.parts[-1] + hours.parts[-1],
        daily_level=means.unexplained[:, 0],
        noise=means.held_out_noise() + hours.held_out_noise() + SHAPE_DRIFT * drift,
        noise_sd=means.noise_sd,
        breaks=breaks,
    )


@dataclass(frozen=True)
class _Regression:
    posterior: Posterior
    level: LevelFilter
    white_terms: Floats  # [day, term]
    unexplained: Floats  # [day, column]
    parts: Floats  # [day, part, column]
    noise_sd: float

    def held_out_noise(self) -> Floats:
        leverage = np.minimum(self.posterior.leverage(self.white_terms), _MOST_LEVERAGE)
        return (self.unexplained - self.parts[:, :FAST].sum(axis=1)) / (1 - leverage)[:, None]


def _fit_means(observed: Observed, daily: Floats) -> tuple[_Regression, dict[int, float]]:
    """Alternate between the regression and the search for breaks and outliers."""
    plain = LevelFilter.of(np.where(observed.known, np.where(observed.special, SPECIAL_DAY_NOISE, 1), np.inf))
    fitted = _regress(observed, daily[:, None], plain, HALF_LIFE_DAYS, None)
    breaks: dict[int, float] = {}
    for _ in range(ROUNDS - 1):
        unexplained = fitted.unexplained[:, 0]
        level = LevelFilter(fitted.level.noise, plain.steps)
        level, breaks = level.with_breaks(unexplained, fitted.noise_sd)
        miss = np.abs(unexplained - level.smooth(fitted.unexplained).sum(axis=1)[:, 0]) / fitted.noise_sd
        level = LevelFilter(np.maximum(plain.noise, (miss / OUTLIER_SD) ** 2), level.steps)
        fitted = _regress(observed, daily[:, None], level, HALF_LIFE_DAYS, fitted.posterior.prior)
    return fitted, breaks


def _fit_hours(observed: Observed, departures: Floats, of_means: LevelFilter) -> _Regression:
    """The profile may change wherever the level broke."""
    level = LevelFilter(of_means.noise, of_means.steps * HOURS_RESTLESSNESS)
    return _regress(observed, departures, level, HOURS_HALF_LIFE_DAYS, None, solves=2)


def _regress(
    observed: Observed,
    values: Floats,
    level: LevelFilter,
    half_life_days: float,
    prior: Floats | None,
    solves: int = 1,
) -> _Regression:
    """Generalised least squares of `values` [day, column], with recent days counting most."""
    age = np.arange(len(values))[::-1, None]
    recency = (0.5 ** (age / half_life_days / 2)).astype(np.float32)
    white_terms, white_values = level.whiten(observed.terms), level.whiten(values)
    white_terms *= recency
    evidence = Evidence.of(white_terms, white_values * recency)
    default = np.array([PRIOR_SD[group] for group in Group])[observed.groups] ** 2
    prior = default if prior is None else prior
    for _ in range(solves):
        # The noise is known only after a solve, and the next prior only with the noise.
        coefficients, root = evidence.solve(prior)
        unexplained = values - observed.terms @ coefficients.astype(np.float32)
        noise_sd = _typical_size(level.whiten(unexplained)[observed.known])
        posterior = Posterior.of(coefficients, root, prior, default, observed.groups, noise_sd**2)
        prior = posterior.prior
    return _Regression(posterior, level, white_terms, unexplained, level.smooth(unexplained), noise_sd)


def _typical_size(surprises: Floats) -> float:
    """An sd that a few wild days do not inflate, and that many identical days do not bring to zero."""
    return max(float(np.abs(surprises).mean() * np.sqrt(np.pi / 2)), LEAST_NOISE_SD)
