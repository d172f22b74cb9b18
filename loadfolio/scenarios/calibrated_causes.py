"""Why a meter's volume differs from one scenario to the next."""

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.calibrated.fit import CalibratedFit
from loadfolio.fitters.calibrated.terms import calendar_terms, weigh_degrees
from loadfolio.meters.history import MeterFacts
from loadfolio.scenarios.calibrated_levels import WEEK, Levels
from loadfolio.scenarios.calibrated_paths import temperatures
from loadfolio.scenarios.world import World

CAUSES = ("weather", "common_level", "own_level", "noise")


def volume_by_cause(
    fit: CalibratedFit,
    facts: MeterFacts,
    levels: Levels,
    world: World,
    mean_kwh: Floats,
    day_factor: Floats,
    kwh_by_month: Floats,
) -> Floats:
    """[cause, month, scenario] kWh above the mean, in the order of `CAUSES`. They add up to the simulated.

    The causes multiply. They are switched on one after another, a day at a time, and noise takes what is
    left of `kwh_by_month` [month, scenario]. `mean_kwh` is [hour] and `day_factor` [day].
    """
    term = world.term
    shifted = term.sum_by_day(mean_kwh) + fit.scale.offset_kwh * np.diff(term.day_edges) * day_factor
    working = calendar_terms(term, facts.closures).working.astype(int)
    per_degree = (fit.shape.per_degree @ fit.hour_weights)[working]
    weather = np.exp(weigh_degrees(temperatures(fit, world), fit.shape.seen_c, per_degree))

    # Days of one week and one month share their levels, so they are summed first.
    starts = np.union1d(term.month_edges[:-1], np.arange(0, term.days, WEEK))
    piece = np.searchsorted(starts, np.arange(term.days), side="right") - 1
    to_pieces = (piece == np.arange(len(starts))[:, None]) * (shifted / weather.mean(axis=1))
    with_weather = to_pieces.astype(np.float32) @ weather
    with_common = with_weather * np.exp(levels.common)[starts // WEEK]
    with_own = with_common * np.exp(levels.own)[starts // WEEK]

    month = np.searchsorted(term.month_edges, starts, side="right") - 1
    to_months = (month == np.arange(len(kwh_by_month))[:, None]).astype(np.float32)
    stages = np.stack([*(to_months @ kwh for kwh in (with_weather, with_common, with_own)), kwh_by_month])
    stages = stages - stages.mean(axis=2, keepdims=True, dtype=np.float64)
    return np.diff(stages, axis=0, prepend=0)


def variance_shares(by_cause: Floats) -> Floats:
    """[cause, ..., scenario] to [cause, ...]: covariance with the total, over its variance."""
    total = by_cause.sum(axis=0)
    variance = (total**2).mean(axis=-1)
    return (by_cause * total).mean(axis=-1) / np.where(variance > 0, variance, np.nan)
