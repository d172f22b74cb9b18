"""Fit a seasonal ARMA model of one order, or search the orders."""

import itertools
import math

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import FitError
from loadfolio.fitters.sarma.model import Criterion, Sarma, with_gaps
from loadfolio.fitters.sarma.order import Order
from loadfolio.fitters.sarma.squares import from_partials, minimise_squares

# Bound on each factor's inverse roots, so that a shock dies out within thousands of its lags.
LARGEST_ROOT = 0.999
_STEPS_PER_COEFFICIENT = 5  # with fewer, least squares fits the noise
# Gains in log-likelihood at which a descent stops: to compare its starts, and to finish the best one.
_ROUGH, _FINE = 0.1, 1e-3
# Loads have several optima, in which an autoregressive root nearly cancels a moving-average one. These
# partial correlations, (ar, ma), start near the two usual ones: a slow level, and an alternating term.
# Seasons start from zero. Their other optimum, a moving-average root on the unit circle, only echoes
# the seasonal means that were taken from the series.
_USUAL_OPTIMA = (((0.98, -0.7), (0.9,)), ((0.9, 0.8), (-0.9,)))


def fit_sarma(series: Floats, order: Order, largest_root: float = LARGEST_ROOT) -> Sarma:
    """The model of this order with the least squared one-step error. Raises `FitError` on too few values."""
    series = with_gaps(series)
    return _best_fit(series, counted_steps(series, order), order, _starts(order), largest_root)[0]


def search_sarma(series: Floats, largest: Order, criterion: Criterion = "bic") -> list[Sarma]:
    """Every order up to `largest`, fitted on the same steps, best first (Berk 3.6).

    Each fit starts from the best model with one coefficient fewer, so a larger model never fits worse.
    """
    series = with_gaps(series)
    counted = counted_steps(series, largest)
    found: dict[tuple[int, ...], tuple[Sarma, Floats]] = {}
    for counts in itertools.product(*(range(count + 1) for count in largest.counts)):
        start, least = np.zeros(0), math.inf
        for factor in np.flatnonzero(counts):
            smaller, partials = found[(*counts[:factor], counts[factor] - 1, *counts[factor + 1 :])]
            if smaller.variance < least:
                start, least = np.insert(partials, sum(counts[: factor + 1]) - 1, 0.0), smaller.variance
        order = largest.with_counts(counts)
        # Larger orders inherit the optima that the smallest to have them finds.
        fresh = _starts(order)[1:] if counts[:2] == (2, 1) else []
        found[counts] = _best_fit(series, counted, order, [start, *fresh], LARGEST_ROOT)
    return sorted((model for model, _ in found.values()), key=lambda model: model.criterion(criterion))


def counted_steps(series: Floats, order: Order) -> Floats:
    """[step] 1 where the innovation counts in the fit, else 0.

    The first steps lack their past, and the step after a gap holds the surprises of the whole gap.
    """
    known = np.isfinite(series)
    counted = known & np.append(False, known[:-1])
    counted[np.flatnonzero(known)[: min(order.ar_reach, known.sum() // 4)]] = False
    needed = _STEPS_PER_COEFFICIENT * (order.size + 1)
    if counted.sum() < needed:
        raise FitError(f"a SARMA{order} needs {needed} usable values, and there are {counted.sum()}")
    return counted.astype(float)


def _starts(order: Order) -> list[Floats]:
    """Partial correlations to descend from: white noise, then those of the usual optima that it can have."""
    starts: list[Floats] = [np.zeros(order.size)]
    for ar, ma in _USUAL_OPTIMA:
        if len(ar) <= order.ar and len(ma) <= order.ma:
            starts.append(np.zeros(order.size))
            starts[-1][: len(ar)], starts[-1][order.ar : order.ar + len(ma)] = ar, ma
    return starts


def _best_fit(
    series: Floats, counted: Floats, order: Order, starts: list[Floats], largest_root: float
) -> tuple[Sarma, Floats]:
    """The model, and its partial correlations."""
    observations, layout, start = int(counted.sum()), order.layout, starts[0]
    if not order.size:
        return Sarma(order, start, float(np.nansum(counted * series**2)) / observations, observations), start

    def descend(partials: Floats, enough: float) -> tuple[Floats, float, bool]:
        return minimise_squares(series, counted, layout, partials, largest_root, order.reach, enough)

    if len(starts) > 1:
        start = min((descend(one, _ROUGH) for one in starts), key=lambda found: found[1])[0]
    partials, squares, converged = descend(start, _FINE)
    coefficients, _ = from_partials(layout, partials, largest_root)
    return Sarma(order, coefficients, squares / observations, observations, converged), partials
