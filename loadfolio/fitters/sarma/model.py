"""A seasonal ARMA model with its coefficients: filter, forecast and simulate."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.sarma import kernels
from loadfolio.fitters.sarma.kernels import AUTOREGRESSIVE, MOVING_AVERAGE, Taps
from loadfolio.fitters.sarma.order import Order

Criterion = Literal["aic", "aicc", "bic", "hq", "fpe"]
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)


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
        return kernels.taps(self.order.layout, np.array(self.coefficients, float), AUTOREGRESSIVE)

    @cached_property
    def ma_taps(self) -> Taps:
        """The lags and weights of past innovations in the one-step prediction."""
        return kernels.taps(self.order.layout, np.array(self.coefficients, float), MOVING_AVERAGE)

    @property
    def named_coefficients(self) -> dict[str, float]:
        return dict(zip(self.order.names, self.coefficients.tolist(), strict=True))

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
        values, innovations = self._filter_padded(series)
        return self.carry_on(values[len(series) :], innovations[len(series) :], steps)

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
        values = np.concatenate([np.zeros(self.order.reach), with_gaps(series)])
        innovations = np.zeros(len(values))
        kernels.filter_series(values, innovations, self.order.reach, self.ar_taps, self.ma_taps)
        return values, innovations


def with_gaps(series: Floats) -> Floats:
    """A float64 copy in which infinities, such as the log of zero, are gaps too."""
    return np.where(np.isfinite(series), series, np.nan).astype(np.float64, copy=False)
