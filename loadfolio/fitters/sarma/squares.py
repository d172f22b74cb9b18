"""Conditional least squares for a seasonal ARMA model, by Levenberg-Marquardt with an analytic Jacobian.

The search runs over each factor's partial correlations. They have plain bounds, within which every
model is stationary and invertible. `kernels` explains `layout` and taps.
"""

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.fitters.sarma.kernels import (
    AUTOREGRESSIVE,
    MOVING_AVERAGE,
    Taps,
    drive_series,
    filter_series,
    taps,
)
from loadfolio.jit import kernel

_LARGEST_PARTIAL = 0.9999  # at exactly one, the lower partial correlations would drop out of the model
_MOST_STEPS = 100
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-3, 1e-9, 1e8


@kernel
def from_partials(layout: Ints, partials: Floats, largest_root: float) -> tuple[Floats, Floats]:
    """Coefficients, and [coefficient, partial] their derivatives, by the Durbin-Levinson recursion.

    Partial correlations within (-1, 1) give inverse roots within the unit circle, and scaling the j-th
    coefficient by `largest_root ** j` draws them within that radius.
    """
    size = len(partials)
    coefficients, slopes = partials.copy(), np.eye(size)
    first = 0
    for _, count, sign in layout:
        for newest in range(first + 1, first + count):
            before, slopes_before = coefficients.copy(), slopes.copy()
            for j in range(first, newest):
                mirror = first + newest - 1 - j
                coefficients[j] -= partials[newest] * before[mirror]
                for k in range(first, newest):
                    slopes[j, k] -= partials[newest] * slopes_before[mirror, k]
                slopes[j, newest] = -before[mirror]
        for j in range(first, first + count):
            scale = -sign * largest_root ** (j - first + 1)
            coefficients[j] *= scale
            for k in range(size):
                slopes[j, k] *= scale
        first += count
    return coefficients, slopes


@kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@kernel
def _squares(
    series: Floats, counted: Floats, layout: Ints, coefficients: Floats, innovations: Floats
) -> float:
    """The sum of squares. `innovations` is filled in, and is longer than `series` by its leading zeros."""
    start = len(innovations) - len(series)
    values = np.zeros(len(innovations))
    for t in range(len(series)):
        values[start + t] = series[t]
    ar, ma = taps(layout, coefficients, AUTOREGRESSIVE), taps(layout, coefficients, MOVING_AVERAGE)
    filter_series(values, innovations, start, ar, ma)
    return _dot(innovations[start:] * counted, innovations[start:])


@kernel
def _weigh(values: Floats, at: int, lags: Ints, weights: Floats) -> float:
    total = 0.0
    for k in range(len(lags)):
        total += weights[k] * values[np.uint64(at - lags[k])]
    return total


@kernel
def _pull_of_gaps(pull: Floats, gap: Bools, start: int, ar: Taps, ma: Taps) -> None:
    """Add to `pull` the effect that the coefficients have through the values filled into gaps.

    This is the filter's adjoint: one backward pass makes the gradient exact for all coefficients.
    """
    adjoint = np.zeros(start + len(pull))  # in reversed time
    for step in range(len(pull)):
        t, at = len(pull) - 1 - step, start + step
        through_innovation = pull[t] + _weigh(adjoint, at, *ma)
        if gap[t]:
            adjoint[at] = _weigh(adjoint, at, *ar)
            pull[t] = -through_innovation - adjoint[at]
        else:
            adjoint[at] = -through_innovation


@kernel
def _normal_equations(
    innovations: Floats, gap: Bools, counted: Floats, layout: Ints, coefficients: Floats
) -> tuple[Floats, Floats]:
    """The Gauss-Newton matrix, and minus half the gradient of the sum of squares.

    The derivative of the innovations by a coefficient is the innovations divided by that coefficient's
    factor and delayed by its lag, so one pass per factor gives all of its columns of the Jacobian.
    """
    size, length = len(coefficients), len(gap)
    start = len(innovations) - length
    pull = innovations[start:] * counted
    if gap.any():
        ar, ma = taps(layout, coefficients, AUTOREGRESSIVE), taps(layout, coefficients, MOVING_AVERAGE)
        _pull_of_gaps(pull, gap, start, ar, ma)

    jacobian, descent, divided = np.empty((size, length)), np.empty(size), np.zeros(len(innovations))
    first = 0
    for period, count, sign in layout:
        lags = period * np.arange(count, 0, -1)
        weights = -sign * coefficients[first : first + count][::-1]
        drive_series(divided, innovations, start, (lags, weights), (lags[:0], weights[:0]))
        for j in range(count):
            column, row = divided[start - (j + 1) * period :], jacobian[first + j]
            descent[first + j] = _dot(pull, column)
            for t in range(length):
                row[t] = column[t] * counted[t]
        first += count

    matrix = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = _dot(jacobian[i], jacobian[j])
    return matrix, descent


@kernel
def _damped_step(matrix: Floats, descent: Floats, partials: Floats, damping: float) -> Floats:
    """The next partial correlations. One that presses against its bound stays there while the rest move."""
    system, push = matrix.copy(), descent.copy()
    ridge = damping * np.trace(matrix) / len(push)
    for i in range(len(push)):
        if abs(partials[i]) >= _LARGEST_PARTIAL and partials[i] * push[i] > 0:
            system[i, :], system[:, i], push[i] = 0.0, 0.0, 0.0
        system[i, i] += ridge
    moved = partials + np.linalg.solve(system, push)
    return np.minimum(np.maximum(moved, -_LARGEST_PARTIAL), _LARGEST_PARTIAL)


@kernel
def minimise_squares(
    series: Floats,
    counted: Floats,
    layout: Ints,
    partials: Floats,
    largest_root: float,
    reach: int,
    enough: float,
) -> tuple[Floats, float, bool]:
    """Levenberg-Marquardt from `partials`. Gives the best partials, their sum of squares, and convergence.

    `counted` is [step] 1 or 0, and `reach` is the model's longest lag. It stops when a step adds less
    than `enough` to the log-likelihood.
    """
    gap, tolerance = np.isnan(series), 2 * enough / counted.sum()
    innovations, trial_innovations = np.zeros(reach + len(series)), np.zeros(reach + len(series))
    coefficients, slopes = from_partials(layout, partials, largest_root)
    squares, damping = _squares(series, counted, layout, coefficients, innovations), _FIRST_DAMPING
    for _ in range(_MOST_STEPS):
        matrix, descent = _normal_equations(innovations, gap, counted, layout, coefficients)
        matrix, descent = slopes.T @ matrix @ slopes, slopes.T @ descent
        if not np.trace(matrix) > 0:
            return partials, squares, True
        while True:
            trial = _damped_step(matrix, descent, partials, damping)
            coefficients, slopes = from_partials(layout, trial, largest_root)
            trial_squares = _squares(series, counted, layout, coefficients, trial_innovations)
            if trial_squares < squares:
                break
            damping *= 8
            if damping > _MOST_DAMPING:
                return partials, squares, True
        step, gain = trial - partials, squares - trial_squares
        promised = 2 * _dot(step, descent) - _dot(step, matrix @ step)
        partials, squares = trial, trial_squares
        innovations, trial_innovations = trial_innovations, innovations
        if max(gain, promised) < tolerance * squares and damping <= _FIRST_DAMPING:
            return partials, squares, True
        if gain < 1e-2 * tolerance * squares:
            return partials, squares, True
        damping = max(damping / 5, _LEAST_DAMPING) if gain > promised / 2 else damping
        damping = damping * 3 if gain < promised / 4 else damping
    return partials, squares, False
