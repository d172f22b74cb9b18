"""Seasonal ARMA with any number of periods, fitted by conditional least squares.

With the signs of statsmodels, and B as the step back,

    (1 - ar(B)) (1 - seasonal ar(B^s)) ... x = (1 + ma(B)) (1 + seasonal ma(B^s)) ... e

Series are [step], centred on zero by the caller, and NaN in gaps. Every fit is stationary and invertible.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import FitError
from loadfolio.fitters import sarma_kernels as kernels
from loadfolio.fitters.sarma_kernels import AUTOREGRESSIVE, MOVING_AVERAGE, Taps
from loadfolio.fitters.sarma_squares import from_partials, minimise_squares

Criterion = Literal["aic", "aicc", "bic", "hq", "fpe"]
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)

LARGEST_ROOT = (
    0.999  # bound on each factor's inverse roots, so that a shock dies out within 1,000s of its lags
)
_STEPS_PER_COEFFICIENT = 5  # with fewer, least squares fits the noise
# Gains in log-likelihood at which a descent stops: to compare its starts, and to finish the best one.
_ROUGH, _FINE = 0.1, 1e-3
# Loads have several optima, in which an autoregressive root nearly cancels a moving-average one. These
# partial correlations, (ar, ma), start near the two usual ones: a slow level, and an alternating term.
# Seasons start from zero. Their other optimum, a moving-average root on the unit circle, only echoes
# the seasonal means that were taken from the series.
_USUAL_OPTIMA = (((0.98, -0.7), (0.9,)), ((0.9, 0.8), (-0.9,)))


@dataclass(frozen=True)
class Season:
    """The orders at multiples of `period` steps."""

    period: int
    ar: int
    ma: int


@dataclass(frozen=True)
class Order:
    """`Order(2, 1, (Season(24, 1, 1),))` is SARMA(2,1)(1,1) with period 24."""

    ar: int
    ma: int
    seasons: tuple[Season, ...] = ()

    def __post_init__(self) -> None:
        if any(part.period < 1 or min(part.ar, part.ma) < 0 for part in self.parts):
            raise ValueError(f"Orders cannot be negative, nor periods below 1: {self}.")

    def __str__(self) -> str:
        return f"({self.ar},{self.ma})" + "".join(f"({s.ar},{s.ma})[{s.period}]" for s in self.seasons)

    @classmethod
    def seasonal(cls, ar: int, ma: int, seasonal_ar: int, seasonal_ma: int, period: int) -> "Order":
        """The common case of one period."""
        return cls(ar, ma, (Season(period, seasonal_ar, seasonal_ma),))

    @property
    def parts(self) -> tuple[Season, ...]:
        return (Season(1, self.ar, self.ma), *self.seasons)

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of coefficients in each factor: ar, ma, then the same for each season."""
        return tuple(count for part in self.parts for count in (part.ar, part.ma))

    @property
    def size(self) -> int:
        return sum(self.counts)

    @property
    def ar_reach(self) -> int:
        return sum(part.period * part.ar for part in self.parts)

    @property
    def reach(self) -> int:
        """The longest lag on either side."""
        return max(self.ar_reach, sum(part.period * part.ma for part in self.parts))

    @property
    def names(self) -> tuple[str, ...]:
        """A name for each coefficient, such as `ar1`, `ma2` or `ar24.1`."""
        return tuple(
            f"{side}{j}" if position == 0 else f"{side}{part.period}.{j}"
            for position, part in enumerate(self.parts)
            for side, count in (("ar", part.ar), ("ma", part.ma))
            for j in range(1, count + 1)
        )

    def with_counts(self, counts: tuple[int, ...]) -> "Order":
        """The same periods with other `counts`."""
        seasons = zip(self.seasons, counts[2::2], counts[3::2], strict=True)
        return Order(counts[0], counts[1], tuple(Season(old.period, ar, ma) for old, ar, ma in seasons))


class Filtered(NamedTuple):
    """Both are [step]. The series less `innovations` is the one-step prediction."""

    values: Floats  # the series, with each gap filled by its prediction
    innovations: Floats  # NaN in gaps


@dataclass(frozen=True)
class Sarma:
    """A model that `loadfolio.records` can store."""

    order: Order
    coefficients: Floats  # in the order of `order.names`, which is also statsmodels'
    variance: float = 1.0  # of the innovations
    observations: int = 0  # the innovations that the fit counted
    converged: bool = True

    @cached_property
    def ar_taps(self) -> Taps:
        """The lags and weights of past values in the one-step prediction."""
        return kernels.taps(_layout(self.order), np.array(self.coefficients, float), AUTOREGRESSIVE)

    @cached_property
    def ma_taps(self) -> Taps:
        """The lags and weights of past innovations in the one-step prediction."""
        return kernels.taps(_layout(self.order), np.array(self.coefficients, float), MOVING_AVERAGE)

    @property
    def log_likelihood(self) -> float:
        """Gaussian, and conditional on the start of the series."""
        return -self.observations / 2 * (math.log(2 * math.pi * max(self.variance, math.ulp(0))) + 1)

    def criterion(self, name: Criterion) -> float:
        """Lower is better. As in Berk 3.6, the model's size is its number of coefficients."""
        n, size = self.observations, self.order.size
        if name == "fpe":
            return self.variance * (n + size) / (n - size)
        penalty = {
            "aic": 2,
            "aicc": 2 * n / (n - size - 1),
            "bic": math.log(n),
            "hq": 2 * math.log(math.log(n)),
        }
        return -2 * self.log_likelihood + penalty[name] * size

    def filter(self, series: Floats) -> Filtered:
        """Run the model through a series, from rest. Each step uses only the steps before it."""
        values, innovations = (padded[self.order.reach :] for padded in self._filter_padded(series))
        return Filtered(values, np.where(np.isfinite(series), innovations, np.nan))

    def forecast(self, series: Floats, steps: int) -> Floats:
        """[lead] The expected values that follow `series`."""
        return self.forecasts(series, np.array([len(series)]), steps)[0]

    def forecasts(self, series: Floats, origins: Ints, steps: int) -> Floats:
        """[origin, lead] The expected `series[origin : origin + steps]`, knowing only `series[:origin]`."""
        reach, (values, innovations) = self.order.reach, self._filter_padded(series)
        expected = np.empty((len(origins), steps))
        for row, origin in zip(expected, origins, strict=True):
            if not 0 <= origin <= len(series):
                raise ValueError(f"Origin {origin} lies outside a series of {len(series)} steps.")
            row[:] = self.carry_on(
                values[origin : origin + reach], innovations[origin : origin + reach], steps
            )
        return expected

    def carry_on(self, last_values: Floats, last_innovations: Floats, steps: int) -> Floats:
        """[lead] The expected values after these, which are the last `order.reach` and hold no NaN."""
        values, shocks = np.zeros((2, self.order.reach + steps))
        values[: self.order.reach], shocks[: self.order.reach] = last_values, last_innovations
        kernels.drive_series(values, shocks, self.order.reach, self.ar_taps, self.ma_taps)
        return values[self.order.reach :]

    def autoregressive_part(self) -> "Sarma":
        """This model without its moving-average factors."""
        counts = self.order.counts
        kept = np.arange(len(counts)) % 2 == 0
        order = self.order.with_counts(tuple((counts * kept).tolist()))
        return Sarma(order, self.coefficients[np.repeat(kept, counts)], self.variance)

    def forecast_sd(self, steps: int) -> Floats:
        """[lead] The standard deviation of the forecast's error."""
        return np.sqrt(self.variance * np.cumsum(self.impulse_response(steps) ** 2))

    def impulse_response(self, steps: int) -> Floats:
        """[lag] The psi-weights: what one unit of innovation adds to this and each later value."""
        return self.drive(np.eye(1, steps)[0])

    def drive(self, innovations: Floats) -> Floats:
        """[step] The series that these innovations lead to, from rest."""
        shocks = np.concatenate([np.zeros(self.order.reach), innovations])
        values = np.zeros(len(shocks))
        kernels.drive_series(values, shocks, self.order.reach, self.ar_taps, self.ma_taps)
        return values[self.order.reach :]

    def _filter_padded(self, series: Floats) -> tuple[Floats, Floats]:
        values = np.concatenate([np.zeros(self.order.reach), _with_gaps(series)])
        innovations = np.zeros(len(values))
        kernels.filter_series(values, innovations, self.order.reach, self.ar_taps, self.ma_taps)
        return values, innovations


def fit_sarma(series: Floats, order: Order, largest_root: float = LARGEST_ROOT) -> Sarma:
    """The model of this order with the least squared one-step error. Raises `FitError` on too few values."""
    series = _with_gaps(series)
    return _best_fit(series, counted_steps(series, order), order, _starts(order), largest_root)[0]


def search_sarma(
    series: Floats, largest: Order, criterion: Criterion = "bic", largest_root: float = LARGEST_ROOT
) -> list[Sarma]:
    """Every order up to `largest`, fitted on the same steps, best first (Berk 3.6).

    Each fit starts from the best model with one coefficient fewer, so a larger model never fits worse.
    """
    series = _with_gaps(series)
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
        found[counts] = _best_fit(series, counted, order, [start, *fresh], largest_root)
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
        raise FitError(f"SARMA{order} needs {needed} usable values, and there are {counted.sum()}.")
    return counted.astype(float)


def _starts(order: Order) -> list[Floats]:
    """Partial correlations to descend from: white noise, then those of the usual optima that it can have."""
    starts = [np.zeros(order.size)]
    for ar, ma in _USUAL_OPTIMA:
        if len(ar) <= order.ar and len(ma) <= order.ma:
            starts.append(np.zeros(order.size))
            starts[-1][: len(ar)], starts[-1][order.ar : order.ar + len(ma)] = ar, ma
    return starts


def _best_fit(
    series: Floats, counted: Floats, order: Order, starts: list[Floats], largest_root: float
) -> tuple[Sarma, Floats]:
    """The model, and its partial correlations."""
    observations, layout, start = int(counted.sum()), _layout(order), starts[0]
    if not order.size:
        return Sarma(order, start, float(np.nansum(counted * series**2)) / observations, observations), start

    def descend(partials: Floats, enough: float) -> tuple[Floats, float, bool]:
        return minimise_squares(series, counted, layout, partials, largest_root, order.reach, enough)

    if len(starts) > 1:
        start = min((descend(one, _ROUGH) for one in starts), key=lambda found: found[1])[0]
    partials, squares, converged = descend(start, _FINE)
    coefficients, _ = from_partials(layout, partials, largest_root)
    return Sarma(order, coefficients, squares / observations, observations, converged), partials


def _layout(order: Order) -> Ints:
    factors = [
        (part.period, count, side)
        for part in order.parts
        for count, side in ((part.ar, AUTOREGRESSIVE), (part.ma, MOVING_AVERAGE))
        if count
    ]
    return np.array(factors, dtype=np.int64).reshape(-1, 3)


def _with_gaps(series: Floats) -> Floats:
    """A float64 copy in which infinities, such as the log of zero, are gaps too."""
    return np.where(np.isfinite(series), series, np.nan).astype(np.float64, copy=False)
