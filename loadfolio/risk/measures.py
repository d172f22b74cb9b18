"""Risk measures of simulated outcomes. Scenarios are the last axis, and all are equally likely."""

import math

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.quantiles import LEVELS, QUANTILES

STATISTICS = ("mean", *QUANTILES, "sd", "es_low", "es_high")
FEWEST_IN_TAIL = 10  # scenarios beyond a level, below which its estimate is mostly chance
_DIGITS = 6  # to which a count of scenarios is rounded, as 1000 * (1 - 0.99) is a hair above 10


def describe(outcomes: Floats, es_level: float) -> Floats:
    """[..., scenario] to [..., statistic], in the order of `STATISTICS`.

    `es_low` and `es_high` are the means of the lowest and highest `1 - es_level` of the outcomes.
    """
    ordered = np.sort(outcomes, axis=-1)
    count = ordered.shape[-1]
    position = np.array(LEVELS) * (count - 1)
    below, above = ordered[..., np.floor(position).astype(int)], ordered[..., np.ceil(position).astype(int)]
    quantiles = np.minimum(below + (above - below) * (position % 1), above)
    tail = tail_weights(count, es_level)
    low, high = _mean_of_first(ordered, tail), _mean_of_first(ordered[..., ::-1], tail)
    mean = ordered.mean(axis=-1, dtype=np.float64)
    ordered -= mean[..., None].astype(ordered.dtype)
    sd = np.sqrt(np.einsum("...s,...s->...", ordered, ordered) / count)
    return np.concatenate([mean[..., None], quantiles, np.stack([sd, low, high], axis=-1)], axis=-1)


def tail_weights(scenarios: int, level: float) -> Floats:
    """[rank] Weights that average the worst `1 - level` of the scenarios. The last may be partial."""
    size = round(scenarios * (1 - level), _DIGITS)
    return np.minimum(size - np.arange(math.ceil(size)), 1) / size


def value_at_risk(losses: Floats, level: float) -> Floats:
    """The loss that is exceeded in `1 - level` of the scenarios."""
    return np.asarray(np.quantile(losses, level, axis=-1))


def expected_shortfall(losses: Floats, level: float) -> Floats:
    """The mean of the largest `1 - level` of the losses (Acerbi and Tasche)."""
    tail = tail_weights(losses.shape[-1], level)
    return _mean_of_first(np.sort(losses, axis=-1)[..., ::-1], tail)


def shortfall_beyond_mean(losses: Floats, level: float) -> Floats:
    """How far the expected shortfall lies above the mean loss."""
    return expected_shortfall(losses - losses.mean(axis=-1, keepdims=True, dtype=np.float64), level)


def quantile_error(outcomes: Floats, level: float) -> Floats:
    """Monte Carlo standard error of a quantile: half the range that one binomial sd of its rank spans."""
    step = math.sqrt(level * (1 - level) / outcomes.shape[-1])
    low, high = max(level - step, 0.0), min(level + step, 1.0)
    return np.asarray((value_at_risk(outcomes, high) - value_at_risk(outcomes, low)) * step / (high - low))


def shortfall_error(losses: Floats, level: float) -> Floats:
    """Monte Carlo standard error of `expected_shortfall`, from the spread of the excess over the quantile."""
    excess = np.maximum(losses - value_at_risk(losses, level)[..., None], 0)
    return np.asarray(excess.std(axis=-1) / (1 - level) / math.sqrt(losses.shape[-1]))


def scenarios_needed(level: float) -> int:
    """The fewest scenarios that leave `FEWEST_IN_TAIL` beyond this level."""
    return math.ceil(round(FEWEST_IN_TAIL / min(level, 1 - level), _DIGITS))


def _mean_of_first(ordered: Floats, tail: Floats) -> Floats:
    return np.asarray(ordered[..., : len(tail)] @ tail)
