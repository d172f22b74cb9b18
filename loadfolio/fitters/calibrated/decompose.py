"""Split a meter's log load into shape, level and noise.

The mean of each day is fitted first, as it carries the volume. How each hour departs from that mean
is fitted second, on the same terms. Both regressions have a moving level as their error.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.fitters.calibrated.anchor import anchor_of
from loadfolio.fitters.calibrated.level import SLOW, WALK, LevelFilter
from loadfolio.fitters.calibrated.observe import Observed
from loadfolio.fitters.calibrated.regression import Evidence, Posterior
from loadfolio.fitters.calibrated.terms import Group
from loadfolio.units import DAYS_IN_52_WEEKS

# Prior sd of a term of each group, in units of one day's noise. A degree term is per °C.
PRIOR_SD = {
    Group.WEEKDAY: 3.0,
    Group.HOLIDAY: 3.0,
    Group.SPECIAL_DAY: 1.5,
    Group.ANNUAL_WAVE: 1.0,
    Group.FASTER_WAVES: 0.4,
    Group.WORKING_WAVES: 0.3,
    Group.STEPS: 0.3,
    Group.WORKING_STEPS: 0.25,
    Group.DEGREES: 0.15,
    Group.WORKING_DEGREES: 0.05,
    Group.FORMER_WORKING: 0.3,
}
# Left free to grow, a yearly step would take the place of a break, and a former level that of a shutdown.
FIXED_PRIORS = (Group.STEPS, Group.FORMER_WORKING)
WAVES = (Group.ANNUAL_WAVE, Group.FASTER_WAVES, Group.WORKING_WAVES)  # held too until breaks are found
HALF_LIFE_DAYS = 365.0  # of a day's weight in the daily means
HOURS_HALF_LIFE_DAYS = 300.0  # and in the hours' departures
HOURS_RESTLESSNESS = 0.3  # of the departures' level, against that of the daily mean
SPECIAL_DAY_NOISE = 3.0  # variance of a holiday against an ordinary day
OUTLIER_SD = 2.0  # a day further out than this loses weight
# Against leave-one-out residuals. The level's swing carries a part of the daily mean's error, and
# nothing else carries a change of the daily profile.
MEANS_WIDENING, HOURS_WIDENING = 0.9, 1.3
MOST_WIDENING = 0.4  # in log load
FIRST_SOLVES = 3  # so that a yearly shutdown is learnt before it can be taken for breaks or outliers
HOURS_SOLVES = 2
SPELL_DAYS = 30.0  # days without weather that together are worth one, as warm and cold spells last
RECURS_WITHIN_DAYS, RECURS_WITHIN_FACTOR = 10, 2.0  # in date and size, for a break to be last year's like
STEP_RAMP_DAYS = 3  # either side of a break, left out when a yearly step's rise there is measured
LEAST_STEP_RISE = 0.1  # of a whole step
LEAST_NOISE_SD = 1e-3
_MOST_LEVERAGE = 0.6  # a day that alone decides a term would have its residual widened without bound


@dataclass(frozen=True)
class Decomposition:
    coefficients: Floats  # [term, hour]
    last_level: Floats  # [part, hour] on the last day
    daily_level: Floats  # [day] the daily mean less its shape
    level_gap: float
    noise: Floats  # [day, hour] as large as it would have been out of sample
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
    drift = hours.parts[:, WALK] + hours.parts[:, SLOW] + observed.terms[:, former] @ coefficients[former]
    drift -= drift[observed.known].mean(axis=0)
    level = means.unexplained[:, 0]
    anchor = anchor_of(observed, level, breaks, means.parts[-1].sum())
    return Decomposition(
        coefficients=coefficients[~former] + (0 if borrowed is None else borrowed),
        last_level=anchor.parts[:, None] + hours.parts[-1],
        daily_level=level,
        level_gap=anchor.gap,
        noise=_noise(observed, means, hours, drift),
        breaks=breaks,
    )


@dataclass(frozen=True)
class _Regression:
    posterior: Posterior
    next_prior: Floats  # [term]
    level: LevelFilter
    white_terms: Floats  # [day, term]
    unexplained: Floats  # [day, column]
    noise_sd: float

    @cached_property
    def parts(self) -> Floats:
        """[day, part, column] Of the level."""
        return self.level.smooth(self.unexplained)

    def residual(self) -> Floats:
        """[day, column] The fast swing is part of it."""
        return self.unexplained - self.parts[:, WALK] - self.parts[:, SLOW]

    def inflation(self) -> Floats:
        """[day, 1] How much larger each residual would be, had its day been left out of the fit."""
        return 1 / (1 - np.minimum(self.posterior.leverage(self.white_terms), _MOST_LEVERAGE))[:, None]


def _noise(observed: Observed, means: _Regression, hours: _Regression, drift: Floats) -> Floats:
    """[day, hour] Residuals widened to the size of forecast errors, without adding to the mean load."""
    of_means, of_hours = means.residual(), hours.residual()
    of_means -= of_means[observed.typical].mean()  # the anchor has it already
    plain = of_means + of_hours
    wide = MEANS_WIDENING * means.inflation() * of_means
    wide = wide + HOURS_WIDENING * hours.inflation() * of_hours + drift
    wide = plain + np.clip(wide - plain, -MOST_WIDENING, MOST_WIDENING)
    before, after = (np.exp(x[observed.typical], dtype=np.float32).mean(axis=0) for x in (plain, wide))
    return wide - np.log(after / before)


def _fit_means(observed: Observed, daily: Floats) -> tuple[_Regression, dict[int, float]]:
    """Regress, look for breaks and outliers in what is left, and regress again."""
    doubtful = observed.special | observed.unweathered
    noise = np.where(observed.known, np.where(doubtful, SPECIAL_DAY_NOISE, 1), np.inf)
    plain = LevelFilter.of(noise, observed.announced)
    first = _regress(
        observed, daily[:, None], plain, HALF_LIFE_DAYS, solves=FIRST_SOLVES, held_groups=FIXED_PRIORS + WAVES
    )
    level, breaks = plain.with_breaks(first.unexplained[:, 0], first.noise_sd)
    miss = np.abs(first.unexplained - level.smooth(first.unexplained).sum(axis=1))[:, 0] / first.noise_sd
    steps, prior = level.steps.copy(), first.next_prior.copy()
    for day in _recurring(breaks):
        steps[day - 1] = plain.steps[day - 1]
        rising = _steps_at(observed, day)
        prior[rising] = np.maximum(prior[rising], (breaks.pop(day) / first.noise_sd) ** 2)
    noise = noise + observed.unweathered * _missing_weather_noise(observed, first)
    level = LevelFilter(np.maximum(noise, (miss / OUTLIER_SD) ** 2), steps)
    return _regress(observed, daily[:, None], level, HALF_LIFE_DAYS, prior), breaks


def _missing_weather_noise(observed: Observed, fitted: _Regression) -> float:
    """The variance that unknown weather adds to a day, in units of an ordinary day's."""
    pairs = ~observed.unweathered[7:] & ~observed.unweathered[:-7]
    if not observed.unweathered.any() or not pairs.any():
        return 0.0
    degrees = np.isin(observed.groups, [Group.DEGREES, Group.WORKING_DEGREES])
    response = observed.terms[:, degrees] @ fitted.posterior.coefficients[degrees, 0]
    return float(SPELL_DAYS * (response[7:] - response[:-7])[pairs].var() / 2 / fitted.noise_sd**2)


def _recurring(breaks: dict[int, float]) -> list[int]:
    """The breaks that have their like a year before or after, and so belong to the shape."""

    def alike(day: int, other: int) -> bool:
        a_year_apart = abs(abs(day - other) - DAYS_IN_52_WEEKS) <= RECURS_WITHIN_DAYS
        return a_year_apart and 1 / RECURS_WITHIN_FACTOR < breaks[other] / breaks[day] < RECURS_WITHIN_FACTOR

    return [day for day in breaks if any(alike(day, other) for other in breaks)]


def _steps_at(observed: Observed, day: int) -> Bools:
    """[term] The yearly steps that rise near this day, which lies at least two weeks inside the history."""
    week_before = observed.terms[: day - STEP_RAMP_DAYS][-7:]
    week_after = observed.terms[day + STEP_RAMP_DAYS :][:7]
    rise = week_after.mean(axis=0) - week_before.mean(axis=0)
    return np.isin(observed.groups, [Group.STEPS, Group.WORKING_STEPS]) & (rise > LEAST_STEP_RISE)


def _fit_hours(observed: Observed, departures: Floats, of_means: LevelFilter) -> _Regression:
    """The profile may change wherever the level broke."""
    level = LevelFilter(of_means.noise, of_means.steps * HOURS_RESTLESSNESS)
    return _regress(observed, departures, level, HOURS_HALF_LIFE_DAYS, solves=HOURS_SOLVES)


def _regress(
    observed: Observed,
    values: Floats,
    level: LevelFilter,
    half_life_days: float,
    prior: Floats | None = None,
    solves: int = 1,
    held_groups: tuple[Group, ...] = FIXED_PRIORS,
) -> _Regression:
    """Generalised least squares of `values` [day, column], with recent days counting most."""
    recency = (0.5 ** (observed.age[:, None] / half_life_days / 2)).astype(np.float32)
    white_terms, white_values = level.whiten(observed.terms), level.whiten(values)
    white_terms *= recency
    evidence = Evidence.of(white_terms, white_values * recency)
    default = np.array([PRIOR_SD[group] for group in Group])[observed.groups] ** 2
    prior = default if prior is None else prior
    held = np.isin(observed.groups, held_groups)
    for _ in range(solves):
        # The noise is known only after a solve, and the next prior only with the noise.
        coefficients, root = evidence.solve(prior)
        unexplained = values - observed.terms @ coefficients.astype(np.float32)
        noise_sd = _typical_size(level.whiten(unexplained)[observed.known])
        posterior = Posterior.of(coefficients, root, prior, default, observed.groups, noise_sd**2)
        prior = np.where(held, default, posterior.prior)
    next_prior = np.where(np.isin(observed.groups, FIXED_PRIORS), default, posterior.prior)
    return _Regression(posterior, next_prior, level, white_terms, unexplained, noise_sd)


def _typical_size(surprises: Floats) -> float:
    """An sd that a few wild days do not inflate, and that many identical days do not bring to zero."""
    return max(float(np.abs(surprises).mean() * np.sqrt(np.pi / 2)), LEAST_NOISE_SD)
