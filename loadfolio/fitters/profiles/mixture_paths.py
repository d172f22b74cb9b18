"""Mixture regression many steps ahead, by feeding each path's draws back in as its lags."""

import math

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.profiles.gaussians import MixtureRegression
from loadfolio.jit import kernel


def simulate(
    regression: MixtureRegression,
    last_day: Floats,
    outside: Floats,
    bounds: tuple[float, float],
    paths: int,
    rng: np.random.Generator,
) -> Floats:
    """[step, path] Draws of the load, kept within `bounds`.

    The first two regressors are the load one step and one day earlier, which start from `last_day` [slot].
    `outside` [step, regressor] holds the others.
    """
    whiteners, log_scales = regression.regressors.whiten()
    # Everything that does not depend on a path's own lags is worked out once per step.
    rows = np.column_stack([np.zeros((len(outside), 2)), outside])
    offsets = np.einsum("kij,skj->ski", whiteners, rows[:, None] - regression.regressors.means)
    load = np.empty((len(last_day) + len(outside), paths))
    load[: len(last_day)] = last_day[:, None]
    draws = rng.random((len(outside), paths)), rng.standard_normal((len(outside), paths))
    _advance(
        load,
        np.ascontiguousarray(offsets),
        np.ascontiguousarray(whiteners[:, :, :2]),
        log_scales,
        regression.intercepts + rows @ regression.slopes.T,
        np.ascontiguousarray(regression.slopes[:, :2]),
        regression.sds,
        *draws,
        *bounds,
    )
    return load[len(last_day) :]


@kernel
def _advance(
    load: Floats,
    offsets: Floats,
    lag_whiteners: Floats,
    log_scales: Floats,
    intercepts: Floats,
    lag_slopes: Floats,
    sds: Floats,
    uniform: Floats,
    normal: Floats,
    lowest: float,
    highest: float,
) -> None:
    steps, components, regressors = offsets.shape
    day = len(load) - steps
    odds = np.empty(components)
    for step in range(steps):
        for path in range(load.shape[1]):
            before, yesterday = load[day + step - 1, path], load[step, path]
            largest = -math.inf
            for k in range(components):
                distance = 0.0
                for i in range(regressors):
                    z = offsets[step, k, i] + lag_whiteners[k, i, 0] * before
                    z += lag_whiteners[k, i, 1] * yesterday
                    distance += z * z
                odds[k] = log_scales[k] - 0.5 * distance
                largest = max(largest, odds[k])
            total = 0.0
            for k in range(components):
                total += math.exp(odds[k] - largest)
                odds[k] = total
            k = 0
            while k < components - 1 and odds[k] < uniform[step, path] * total:
                k += 1
            mean = intercepts[step, k] + lag_slopes[k, 0] * before + lag_slopes[k, 1] * yesterday
            load[day + step, path] = min(max(mean + sds[k] * normal[step, path], lowest), highest)
