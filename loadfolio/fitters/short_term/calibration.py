"""Quantiles from a forecast's own past errors, using at each origin only the errors known by then.

An error is a size times a shape. The size is kept for each slot and lead, and follows the kind of day
and the last days' errors. The shape is the distribution of past errors over the size expected for them.
These multiply, and can all be large at once, so no quantile lies further out than the worst error so far.
"""

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.series import slots_per_hour
from loadfolio.jit import kernel
from loadfolio.meters.calendar import Calendar
from loadfolio.quantiles import LEVELS

_SIZE_HALF_LIFE_DAYS = 21
_KIND_HALF_LIFE_DAYS = 180
_KIND_PRIOR_DAYS = 2  # of errors of the usual size, that each kind of day starts from
_SPECIAL_PRIOR = 1.5  # special days start this much less certain
_RECENT_HALF_LIFE_DAYS = 1.5
_RECENT_POWER = 0.5  # errors twice the usual size in the last days widen the band by √2
_LARGEST_RATIO = 6.0  # of an error to its expected size, when sizes are learnt
_LEAST_SIZE_SHARE = 0.02  # of the mean size; a slot that has been exact, as a night at zero, may not stay so
_KIND_NEIGHBOUR_HOURS = 3  # either side of a column, which share its errors; for the size itself, one
_SHAPE_DAYS = 365
_SHAPE_UPDATE_DAYS = 7
_LEAST_SIZE_DAYS = 5  # of errors, before an error over its size says anything about the shape
_LEAST_SHAPE_ERRORS = 200
_ASSUMED_SIZE = 0.3  # of the forecast's mean, while no error at all is known
_SPECIAL = 2

# Until there are enough errors, the shape is Laplace's with a mean absolute value of one.
_LEVELS = np.array(LEVELS)
_ASSUMED_SHAPE = -np.sign(_LEVELS - 0.5) * np.log(1 - 2 * np.abs(_LEVELS - 0.5))


def kinds_of_day(calendar: Calendar) -> Ints:
    """[day] 0 for working days, 1 for weekends, 2 for holidays, bridge days and the turn of the year."""
    special = calendar.holiday | calendar.bridge | calendar.year_end
    return np.where(special, _SPECIAL, np.where(calendar.working, 0, 1))


def calibrate(plan: Plan, kwh: Floats, actual: Floats, kind: Ints, own: Floats | None = None) -> Floats:
    """[day, column, level] Ordered quantiles for the forecasts `kwh`. The other arrays are [day, column].

    If the model has its `own` [day, column, level] quantiles, each is shifted by its own past errors.
    """
    miss = np.abs(actual - kwh)
    size, settled = _expected_size(plan, miss, kind)
    size = np.where(np.isnan(size), _assumed_size(kwh), size)[:, :, None]
    forecast = kwh[:, :, None]
    start = forecast if own is None else np.where(np.isnan(own), forecast, own)
    usable = settled[:, :, None] & (size > 0)
    shape = _shapes(plan, (actual[:, :, None] - start) / np.where(usable, size, np.nan))
    worst = _worst_so_far(plan, miss)[:, None, None]
    quantiles = np.clip(start + size * shape, forecast - worst, forecast + worst)
    too_few = np.isnan(shape[:, :, 0])
    quantiles[too_few] = forecast[too_few] + size[too_few] * _ASSUMED_SHAPE
    quantiles.sort(axis=2)
    return quantiles


def _worst_so_far(plan: Plan, miss: Floats) -> Floats:
    """[day] The largest absolute error known at its origins, in any column."""
    return np.fmax.accumulate(np.fmax.reduce(plan.as_known(miss), axis=1))


def _assumed_size(kwh: Floats) -> Floats:
    """[day, 1]"""
    answered = np.maximum(np.isfinite(kwh).sum(axis=1, keepdims=True), 1)
    return _ASSUMED_SIZE * np.nansum(np.abs(kwh), axis=1, keepdims=True) / answered


def _shapes(plan: Plan, errors: Floats) -> Floats:
    """[day, column, level] Quantiles of the earlier `errors` that lay as many days ahead. NaN if too few."""
    errors = plan.as_known(errors)
    shapes = np.empty((*errors.shape[:2], len(LEVELS)))
    days_ahead = (plan.lead - plan.lead[0]) // plan.slots
    for this in np.unique(days_ahead):
        columns = days_ahead == this
        alike = errors[:, columns]
        for rows, known in plan.updates(_SHAPE_UPDATE_DAYS, _SHAPE_DAYS):
            shapes[rows, columns] = _shape(alike[known])
    return shapes


def _shape(errors: Floats) -> Floats:
    """[level] From [day, column, 1 or level] errors. The ranks are conformal, so a little wide."""
    flat = errors.reshape(-1, errors.shape[2])
    flat = flat[np.isfinite(flat[:, 0])]
    if len(flat) < _LEAST_SHAPE_ERRORS:
        return np.full(len(LEVELS), np.nan)
    ranks = np.clip(np.rint(_LEVELS * (len(flat) + 1)).astype(int) - 1, 0, len(flat) - 1)
    return np.sort(flat, axis=0)[ranks, np.arange(len(LEVELS)) % flat.shape[1]]


def _expected_size(plan: Plan, miss: Floats, kind: Ints) -> tuple[Floats, Bools]:
    """[day, column] The expected absolute error, and whether it rests on enough days."""
    hour = slots_per_hour(plan.slots)
    total, weight = _running_sums(plan.as_known(miss), _SIZE_HALF_LIFE_DAYS, hour)
    _, weight_of_one_day = _running_sums(np.ones((1, miss.shape[1])), _SIZE_HALF_LIFE_DAYS, hour)
    settled = weight >= _LEAST_SIZE_DAYS * weight_of_one_day
    with np.errstate(invalid="ignore", divide="ignore"):
        mean_size = total.sum(axis=1, keepdims=True) / weight.sum(axis=1, keepdims=True)
        size = np.maximum(total / weight, _LEAST_SIZE_SHARE * mean_size)
        ratio = np.minimum(np.where(settled, miss / size, np.nan), _LARGEST_RATIO)
    by_kind = _kind_factor(plan, ratio, kind)
    return size * by_kind * _recent_factor(plan, ratio / by_kind), settled


def _kind_factor(plan: Plan, ratio: Floats, kind: Ints) -> Floats:
    """[day, column] The mean `ratio` of an error to its usual size, on earlier days of the same kind."""
    reach = _KIND_NEIGHBOUR_HOURS * slots_per_hour(plan.slots)
    prior_weight = _KIND_PRIOR_DAYS * min(2 * reach + 1, ratio.shape[1])
    factor = np.ones(ratio.shape)
    for this in np.unique(kind):
        alike = plan.as_known(np.where(kind == this, ratio, np.nan))
        total, weight = _running_sums(alike, _KIND_HALF_LIFE_DAYS, reach)
        prior = _SPECIAL_PRIOR if this == _SPECIAL else 1.0
        factor = np.where(kind == this, (total + prior * prior_weight) / (weight + prior_weight), factor)
    return factor


def _recent_factor(plan: Plan, ratio: Floats) -> Floats:
    """[day, 1] How much the last days' errors, as a `ratio` to those expected, widen the band."""
    total, weight = _running_sums(plan.as_known(ratio), _RECENT_HALF_LIFE_DAYS, 0)
    # Half a day of usual errors is counted in, so that after a gap the band returns to its usual width.
    half_a_day = ratio.shape[1] / 2
    recent = (total.sum(axis=1) + half_a_day) / (weight.sum(axis=1) + half_a_day)
    return recent[:, None] ** _RECENT_POWER


def _running_sums(values: Floats, half_life_days: float, reach: int) -> tuple[Floats, Floats]:
    return _decayed_sums(np.ascontiguousarray(values, dtype=np.float64), 0.5 ** (1 / half_life_days), reach)


@kernel
def _decayed_sums(values: Floats, keep: float, reach: int) -> tuple[Floats, Floats]:
    """[day, column] The sum and the count of known values up to each day, over columns within `reach`."""
    days, columns = values.shape
    total, weight = np.zeros((days, columns)), np.zeros((days, columns))
    for day in range(days):
        if day:
            total[day], weight[day] = keep * total[day - 1], keep * weight[day - 1]
        for column in range(columns):
            if not np.isnan(values[day, column]):
                for near in range(max(column - reach, 0), min(column + reach + 1, columns)):
                    total[day, near] += values[day, column]
                    weight[day, near] += 1
    return total, weight
