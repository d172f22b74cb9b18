"""A residual as a SARMA process with truncated t innovations (Berk 4.2.5)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import FitError
from loadfolio.fitters.one_factor.truncated_t import TruncatedT, cumulants, fit_truncated_t
from loadfolio.fitters.sarma import CRITERIA, LARGEST_ROOT, Order, Sarma, counted_steps, fit_sarma

SIZES = 8192  # the innovations' distribution is this many equally likely sizes, each with either sign

_MEMORY_HOURS = 8784  # a leap year: shocks older than this are left out of the long-run variance
_LARGEST_ROOTS = (LARGEST_ROOT, 0.99, 0.95, 0.8)  # tried in turn until the process is tame
_MOST_SD_RATIO = 1.5  # of the process in the long run to the residual that it was fitted on
_MOST_ROUNDING_GAIN = 0.02  # share by which float32 weights may change the process
_FLOAT32_ROUNDING = 2.0**-24


@dataclass(frozen=True)
class Noise:
    sarma: Sarma
    innovations: TruncatedT
    last_values: Floats  # [hour] the end of the residual, as far back as the model's longest lag
    last_innovations: Floats

    @cached_property
    def sizes(self) -> Floats:
        return self.innovations.sizes(SIZES)

    @property
    def sd(self) -> float:
        """In the long run."""
        return math.sqrt(np.mean(self.sizes**2) * (self._response @ self._response))

    def forecast(self, hours: int) -> Floats:
        """[lead] The mean of the hours after the last."""
        return self.sarma.carry_on(self.last_values, self.last_innovations, hours)

    def log_mean_exp(self, hours: int) -> Floats:
        """[lead] log E exp(x), where x is the part that is driven by innovations from lead 0 on."""
        if hours <= _MEMORY_HOURS:
            return self._log_mean_exp[:hours]
        return np.cumsum(cumulants(self.sizes, self.sarma.impulse_response(hours)))

    def log_ratio_to_long_run(self, hours: int) -> Floats:
        """[lead] How far log E exp(residual) lies from its long-run value, given how the residual ended."""
        return self.forecast(hours) + self.log_mean_exp(hours) - self._log_mean_exp[-1]

    def metrics(self) -> dict[str, float]:
        sarma = self.sarma.named_coefficients | {name: self.sarma.criterion(name) for name in CRITERIA}
        return {f"sarma/{name}": value for name, value in sarma.items()} | {
            "innovation_sd": math.sqrt(self.sarma.variance),
            "innovation_dof": self.innovations.dof,
            "innovation_bound": self.innovations.bound,
            "noise_sd": self.sd,
        }

    @cached_property
    def _response(self) -> Floats:
        return self.sarma.impulse_response(_MEMORY_HOURS)

    @cached_property
    def _log_mean_exp(self) -> Floats:
        return np.cumsum(cumulants(self.sizes, self._response))


def fit_noise(residual: Floats, order: Order, start: Sarma | None = None) -> tuple[Noise, Floats]:
    """The process, and [hour] its innovations, NaN where not counted. `start` is a fit already made.

    Roots near the unit circle can fit one step well and still wander far beyond anything seen, which
    exp would turn into a large bias. Such a fit is repeated with the roots held further in.
    """
    for largest_root in _LARGEST_ROOTS:
        made_already = start if largest_root == LARGEST_ROOT else None
        sarma = made_already or fit_sarma(residual, order, largest_root)
        if _is_tame(sarma, float(np.nanstd(residual))):
            values, innovations = sarma.filter(residual)
            last = slice(len(values) - order.reach, None)
            counted = counted_steps(residual, order) > 0
            shocks = fit_truncated_t(innovations[counted])
            noise = Noise(sarma, shocks, values[last].copy(), np.nan_to_num(innovations[last]))
            return noise, np.where(counted, innovations, np.nan)
    raise FitError(f"no SARMA{order} fit stays within the range of the residuals; try a lower order")


def white_noise(residual: Floats) -> Noise:
    """Independent normal errors of the same size."""
    sd, nothing = float(np.nanstd(residual)), np.zeros(0)
    sarma = Sarma(Order(0, 0), nothing, sd**2, int(np.isfinite(residual).sum()))
    return Noise(sarma, TruncatedT.normal(sd), nothing, nothing)


def _is_tame(sarma: Sarma, residual_sd: float) -> bool:
    feedback = np.abs(sarma.autoregressive_part().impulse_response(_MEMORY_HOURS)).sum()
    rounding_gain = _FLOAT32_ROUNDING * np.abs(sarma.ar_taps[1]).sum() * feedback
    return bool(
        sarma.forecast_sd(_MEMORY_HOURS)[-1] <= _MOST_SD_RATIO * residual_sd
        and rounding_gain <= _MOST_ROUNDING_GAIN
    )
