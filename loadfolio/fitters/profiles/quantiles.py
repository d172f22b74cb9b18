"""Exact quantiles of one-dimensional Gaussian mixtures (Mák, 3.2.5.3)."""

import math

import numpy as np
from scipy.special import ndtri

from loadfolio.arrays import Floats
from loadfolio.jit import kernel

_NEGLIGIBLE_WEIGHT = 1e-13
_PROBABILITY_TOLERANCE = 1e-11
_MOST_STEPS = 200  # bisection alone exhausts a float well before this
_ROOT_TWO = math.sqrt(2.0)
_ROOT_TWO_PI = math.sqrt(2.0 * math.pi)


def mixture_quantiles(weights: Floats, means: Floats, sds: Floats, levels: Floats) -> Floats:
    """[point, level] Quantiles for `weights` and `means` [point, component]. `sds` is broadcast to them."""
    weights, means, sds, levels = (
        np.array(values, dtype=np.float64, order="C")
        for values in (weights, means, np.broadcast_to(sds, means.shape), levels)
    )
    return _solve(weights, means, sds, levels, ndtri(levels))


@kernel
def _solve(weights: Floats, means: Floats, sds: Floats, levels: Floats, scores: Floats) -> Floats:
    points, components = weights.shape
    result = np.empty((points, len(levels)))
    weight, mean, sd = np.empty(components), np.empty(components), np.empty(components)
    for point in range(points):
        count = 0
        for component in range(components):
            if weights[point, component] > _NEGLIGIBLE_WEIGHT:
                weight[count] = weights[point, component]
                mean[count], sd[count] = means[point, component], sds[point, component]
                count += 1
        for level in range(len(levels)):
            result[point, level] = _root(weight, mean, sd, count, levels[level], scores[level])
    return result


@kernel
def _root(weight: Floats, mean: Floats, sd: Floats, count: int, level: float, score: float) -> float:
    """Newton's method, kept between the components' own quantiles, which always enclose the mixture's."""
    low, high, guess = math.inf, -math.inf, 0.0
    for k in range(count):
        own = mean[k] + score * sd[k]
        low, high, guess = min(low, own), max(high, own), guess + weight[k] * own
    last_step = high - low
    for _ in range(_MOST_STEPS):
        excess, density = -level, 0.0
        for k in range(count):
            z = (guess - mean[k]) / sd[k]
            excess += 0.5 * weight[k] * math.erfc(-z / _ROOT_TWO)
            density += weight[k] * math.exp(-0.5 * z * z) / (sd[k] * _ROOT_TWO_PI)
        if abs(excess) < _PROBABILITY_TOLERANCE:
            break
        if excess > 0:
            high = guess
        else:
            low = guess
        step = excess / density
        if not (low < guess - step < high and abs(step) < last_step):
            step = guess - 0.5 * (low + high)
        guess, last_step = guess - step, abs(step)
    return guess
