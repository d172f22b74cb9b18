"""The compiled recursions of a seasonal ARMA model: from values to innovations, and back.

A model is a product of *factors*. `layout` is [factor, 3]: its period, its number of coefficients, and
-1 for an autoregressive factor or +1 for a moving-average one. Coefficients are laid end to end in that
order. *Taps* are the lags and weights of a multiplied-out side of the model. Arrays begin with at least
as many steps of past as the longest lag.
"""

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.jit import kernel

Taps = tuple[Ints, Floats]

AUTOREGRESSIVE, MOVING_AVERAGE = -1, 1
_NEAR = 4  # lags up to this stay in registers; longer ones are summed for a whole block of steps at once
_LONGEST_BLOCK = 96
_DIED_OUT = 1e-100  # a decaying response would go on into denormal numbers, which are very slow


@kernel
def taps(layout: Ints, coefficients: Floats, side: int) -> Taps:
    """Multiply out one side. The weights are those of past values or innovations in the prediction."""
    degree = 0
    for period, count, sign in layout:
        degree += period * count * (sign == side)
    product = np.zeros(degree + 1)
    product[0] = 1.0
    first = 0
    for period, count, sign in layout:
        if sign == side:
            for lag in range(degree, 0, -1):
                for j in range(min(count, lag // period)):
                    product[lag] += sign * coefficients[first + j] * product[lag - (j + 1) * period]
        first += count
    lags = np.flatnonzero(product)[:0:-1].copy()
    return lags, side * product[lags]


@kernel
def _near_weights(side: Taps) -> tuple[float, float, float, float]:
    dense = np.zeros(_NEAR + 1)
    for lag, weight in zip(*side):  # noqa: B905 (numba has no strict zip)
        if lag <= _NEAR:
            dense[lag] = weight
    return dense[1], dense[2], dense[3], dense[4]


@kernel
def _block_length(ar: Taps, ma: Taps) -> int:
    """Within so many steps, every far lag reaches back to before the first of them."""
    length = _LONGEST_BLOCK
    for lag in np.concatenate((ar[0], ma[0])):
        if lag > _NEAR:
            length = min(length, lag)
    return length


@kernel
def _add_far(far: Floats, past: Floats, first: int, length: int, side: Taps) -> None:
    lags, weights = side
    for k in range(len(lags)):
        if lags[k] > _NEAR:
            origin, weight = np.uint64(first - lags[k]), weights[k]  # unsigned, to skip wrap-around checks
            for t in range(np.uint64(length)):
                far[t] += weight * past[origin + t]


@kernel
def _last_near(past: Floats, start: int) -> tuple[float, float, float, float]:
    recent = np.zeros(_NEAR)
    for lag in range(min(_NEAR, start)):
        recent[lag] = past[start - 1 - lag]
    return recent[0], recent[1], recent[2], recent[3]


@kernel
def filter_series(values: Floats, innovations: Floats, start: int, ar: Taps, ma: Taps) -> None:
    """Find the innovations from `start` on. A NaN value is replaced by its prediction, with innovation 0."""
    (a1, a2, a3, a4), (m1, m2, m3, m4) = _near_weights(ar), _near_weights(ma)
    (x1, x2, x3, x4), (e1, e2, e3, e4) = _last_near(values, start), _last_near(innovations, start)
    far = np.zeros(_block_length(ar, ma))
    for first in range(start, len(values), len(far)):
        length = min(len(far), len(values) - first)
        _add_far(far, values, first, length, ar)
        _add_far(far, innovations, first, length, ma)
        for step in range(np.uint64(length)):
            t = np.uint64(first) + step
            predicted = (
                far[step] + a4 * x4 + m4 * e4 + a3 * x3 + m3 * e3 + a2 * x2 + m2 * e2 + a1 * x1 + m1 * e1
            )
            if np.isnan(values[t]):
                values[t] = predicted
            x, far[step] = values[t], 0.0
            innovations[t] = x - predicted
            x1, x2, x3, x4, e1, e2, e3, e4 = x, x1, x2, x3, x - predicted, e1, e2, e3


@kernel
def drive_series(values: Floats, innovations: Floats, start: int, ar: Taps, ma: Taps) -> None:
    """Find the values from `start` on that these innovations lead to."""
    for t in range(np.uint64(start), np.uint64(len(values))):
        values[t] = innovations[t]
    for lag, weight in zip(*ma):  # noqa: B905
        later, earlier = values[start:], innovations[start - lag :]
        for t in range(len(later)):
            later[t] += weight * earlier[t]

    (a1, a2, a3, a4), (x1, x2, x3, x4) = _near_weights(ar), _last_near(values, start)
    far = np.zeros(_block_length(ar, ar))
    for first in range(start, len(values), len(far)):
        length = min(len(far), len(values) - first)
        _add_far(far, values, first, length, ar)
        if abs(x1) + abs(x2) + abs(x3) + abs(x4) < _DIED_OUT:
            x1 = x2 = x3 = x4 = 0.0
        for step in range(np.uint64(length)):
            t = np.uint64(first) + step  # type: ignore[assignment]
            x = values[t] + far[step] + a4 * x4 + a3 * x3 + a2 * x2 + a1 * x1
            values[t], far[step] = x, 0.0
            x1, x2, x3, x4 = x, x1, x2, x3
