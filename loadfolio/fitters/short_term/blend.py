"""`auto`: the mix of candidates that would have erred least so far, chosen again every week."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.plan import Plan

_UPDATE_DAYS = 7
_MEMORY_DAYS = 365
_HALF_LIFE_DAYS = 120
_LEAST_DAYS = 7  # of errors; until then the first candidate is used
_ROUNDS = 4  # of reweighting from squared towards absolute error
_SMALL_ERROR = 0.3  # of the mean error; smaller ones count by their square, or they would take all the weight
_LEAST_WEIGHT = 0.02  # a candidate with less is dropped


def blend(plan: Plan, candidates: Sequence[Floats], actual: Floats) -> tuple[Floats, Floats]:
    """The [day, column] forecast, and the [day, candidate] weights, from [day, column] candidates.

    Weights are never negative and add up to one. Where a candidate has no answer the others share its
    weight; if none with a weight has one, the first that does stands in.
    """
    forecasts = np.stack(candidates, axis=2)
    errors = plan.as_known(actual[:, :, None] - forecasts)
    weights = np.empty((len(actual), len(candidates)))
    for rows, known in plan.updates(_UPDATE_DAYS, _MEMORY_DAYS):
        weights[rows] = _best_weights(errors[known])

    answered = np.isfinite(forecasts)
    used = weights[:, None] * answered
    first_answer = answered & (answered.cumsum(axis=2) == 1)
    used = np.where(used.any(axis=2, keepdims=True), used, first_answer)
    with np.errstate(invalid="ignore"):
        used = used / used.sum(axis=2, keepdims=True)
    return (used * np.nan_to_num(forecasts)).sum(axis=2), np.nan_to_num(used).mean(axis=1)


def _best_weights(errors: Floats) -> Floats:
    """[candidate] From [day, column, candidate] errors, oldest first."""
    days, columns, count = errors.shape
    answered = np.isfinite(errors)
    usable = np.asarray(answered.any(axis=2))
    errors, answered = errors[usable], answered[usable]
    if usable.any(axis=1).sum() < _LEAST_DAYS or not np.nansum(np.abs(errors)):
        return np.eye(count)[0]
    if not answered.all():  # silence counts as the worst answer given, so a newcomer must earn its place
        worst = np.take_along_axis(errors, np.nanargmax(np.abs(errors), axis=1)[:, None], axis=1)
        errors = np.where(answered, errors, worst)
    errors = errors / np.abs(errors).mean()
    recency = np.broadcast_to(0.5 ** (np.arange(days)[::-1, None] / _HALF_LIFE_DAYS), (days, columns))[usable]
    weights = np.full(count, 1 / count)
    for _ in range(_ROUNDS):
        miss = np.abs(errors @ weights)
        emphasis = recency / np.maximum(miss, _SMALL_ERROR * miss.mean() + 1e-9)
        gram = (errors.T * emphasis) @ errors / emphasis.sum()
        # Minimising w'Gw with weights that add up to one is, up to scale, minimising w'Gw - 2 sum(w).
        root = np.linalg.cholesky(gram + 1e-9 * np.eye(count))
        weights = nnls(root.T, np.linalg.solve(root, np.ones(count)))[0]
        weights /= weights.sum()
    weights[weights < _LEAST_WEIGHT] = 0
    return np.asarray(weights / weights.sum())
