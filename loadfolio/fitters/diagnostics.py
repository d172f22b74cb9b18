"""Checks on a residual and its innovations (Berk 3.5, 3.8), cheap enough to run for every meter.

Series are [step], with NaN in gaps. A statistic that the series cannot support is NaN.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import chdtrc, ndtr, ndtri

from loadfolio.arrays import Floats
from loadfolio.jit import kernel

QQ_LEVELS = np.array([0.001, 0.005, 0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99, 0.995, 0.999])
_BOUND_SDS = 1.96  # 95% of the correlations of white noise lie within
_SHOWN_DIGITS = 5
_CORRELOGRAM_PERIODS = 3


@dataclass(frozen=True)
class HypothesisTest:
    """A statistical test's result, which is NaN where the data cannot support it."""

    statistic: float = math.nan
    p_value: float = math.nan


@dataclass(frozen=True)
class Correlogram:
    """Arrays are [lag], from lag 1."""

    acf: Floats
    pacf: Floats
    observations: int

    @property
    def bound(self) -> float:
        return _BOUND_SDS / math.sqrt(max(self.observations, 1))

    def share_within_bound(self) -> tuple[float, float]:
        """Of the ACF and of the PACF. Both are near 0.95 for white noise."""
        return float(np.mean(np.abs(self.acf) <= self.bound)), float(np.mean(np.abs(self.pacf) <= self.bound))


@dataclass(frozen=True)
class Diagnostics:
    """ADF asks whether the residual is stationary; the rest, whether the innovations are as assumed."""

    adf: HypothesisTest
    residual: Correlogram
    innovations: Correlogram
    ljung_box: HypothesisTest
    turning_points: HypothesisTest
    qq_observed: Floats  # at `QQ_LEVELS`
    qq_fitted: Floats
    qq_normal: Floats

    def metrics(self) -> dict[str, float]:
        acf, pacf = self.innovations.share_within_bound()
        numbers = {"acf_within_bound": acf, "pacf_within_bound": pacf}
        tests = {"adf": self.adf, "ljung_box": self.ljung_box, "turning_points": self.turning_points}
        for name, test in tests.items():
            numbers |= {name: test.statistic, f"{name}_p": test.p_value}
        return numbers

    def details(self) -> dict[str, Any]:
        """The correlograms and the points of the QQ plot, as plain JSON."""
        correlograms = {
            name: {
                "acf": _plain(part.acf),
                "pacf": _plain(part.pacf),
                "bound": round(part.bound, _SHOWN_DIGITS),
            }
            for name, part in (("residual", self.residual), ("innovations", self.innovations))
        }
        qq = {
            "level": QQ_LEVELS,
            "observed": self.qq_observed,
            "fitted": self.qq_fitted,
            "normal": self.qq_normal,
        }
        return correlograms | {"qq": {name: _plain(values) for name, values in qq.items()}}


def diagnose(
    residual: Floats,
    innovations: Floats,
    coefficients: int,
    quantiles: Callable[[Floats], Floats],
    period: int,
) -> Diagnostics:
    """All checks for a model with so many `coefficients`, whose innovations should have these `quantiles`."""
    lags = _CORRELOGRAM_PERIODS * period
    left_over = correlogram(innovations, lags)
    known = np.sort(innovations[np.isfinite(innovations)])
    return Diagnostics(
        adf=adf(residual, period),
        residual=correlogram(residual, lags),
        innovations=left_over,
        ljung_box=ljung_box(left_over, coefficients),
        turning_points=turning_points(innovations),
        qq_observed=np.interp(QQ_LEVELS * (len(known) - 1), np.arange(len(known)), known),
        qq_fitted=quantiles(QQ_LEVELS),
        qq_normal=known.std() * ndtri(QQ_LEVELS),
    )


def correlogram(series: Floats, lags: int) -> Correlogram:
    """A gap counts as the mean, which keeps the ACF positive definite. The PACF is Yule-Walker's."""
    known = np.isfinite(series)
    centred = np.where(known, series - (series[known].mean() if known.any() else 0.0), 0.0)
    return Correlogram(*_correlations(centred.astype(np.float64, copy=False), lags), int(known.sum()))


def ljung_box(correlations: Correlogram, coefficients: int = 0) -> HypothesisTest:
    """A small p-value says that autocorrelation is left. Each coefficient costs a degree of freedom."""
    n, lags = correlations.observations, len(correlations.acf)
    if not coefficients < lags < n:
        return HypothesisTest()
    statistic = float(n * (n + 2) * np.sum(correlations.acf**2 / (n - np.arange(1, lags + 1))))
    return HypothesisTest(statistic, float(chdtrc(lags - coefficients, statistic)))


def turning_points(series: Floats) -> HypothesisTest:
    """The count of peaks and troughs, as a z-score against independence. Too few mean persistence."""
    change = np.diff(series[np.isfinite(series)])
    n = len(change) + 1
    if n < 3:
        return HypothesisTest()
    z = (int(np.sum(change[1:] * change[:-1] < 0)) - 2 * (n - 2) / 3) / math.sqrt((16 * n - 29) / 90)
    return HypothesisTest(z, float(2 * ndtr(-abs(z))))


def adf(series: Floats, lags: int) -> HypothesisTest:
    """Augmented Dickey-Fuller without a constant, for a centred series. A small p-value says stationary."""
    from statsmodels.tsa.adfvalues import mackinnonp  # slow to import, and not needed to load a fit

    if len(series) < 3 * (lags + 2):
        return HypothesisTest()
    changes = sliding_window_view(np.diff(series), len(series) - 1 - lags)  # [lag, step], the oldest first
    columns = np.vstack([changes[:-1], series[lags:-1], changes[-1]])
    gaps = np.append(0, np.cumsum(~np.isfinite(series)))
    whole = gaps[lags + 2 :] == gaps[: -lags - 2]
    if whole.sum() < 2 * (lags + 2):
        return HypothesisTest()
    columns[:, ~whole] = 0.0
    try:
        # With the level and the outcome last, the Cholesky factor's last row holds the t-ratio's parts.
        *_, explained, unexplained = np.linalg.cholesky(columns @ columns.T)[-1]
    except np.linalg.LinAlgError:
        return HypothesisTest()
    statistic = float(explained / unexplained * math.sqrt(whole.sum() - lags - 1))
    return HypothesisTest(statistic, float(mackinnonp(statistic, regression="n")))


def r_squared(actual: Floats, predicted: Floats) -> float:
    """One less the squared error over the variance. It is negative where the mean would have done better."""
    known = np.isfinite(actual) & np.isfinite(predicted)
    real = actual[known]
    if not len(real) or real.min() == real.max():
        return math.nan
    return float(1 - np.mean((real - predicted[known]) ** 2) / real.var())


@kernel
def _correlations(centred: Floats, lags: int) -> tuple[Floats, Floats]:
    acf, pacf, weights = np.zeros(lags + 1), np.zeros(lags), np.zeros(lags)
    for lag in range(min(lags + 1, len(centred))):
        later, total = centred[lag:], 0.0
        for t in range(len(later)):
            total += later[t] * centred[t]
        acf[lag] = total
    if acf[0] == 0:
        return acf[1:], pacf
    acf /= acf[0]
    unexplained = 1.0
    for k in range(lags):
        covariance = acf[k + 1]
        for j in range(k):
            covariance -= weights[j] * acf[k - j]
        pacf[k], before = covariance / unexplained, weights.copy()
        for j in range(k):
            weights[j] -= pacf[k] * before[k - 1 - j]
        weights[k] = pacf[k]
        unexplained *= 1 - pacf[k] ** 2
    return acf[1:], pacf


def _plain(values: Floats) -> list[float]:
    return np.round(values, _SHOWN_DIGITS).tolist()
