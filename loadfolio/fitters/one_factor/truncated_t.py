"""Student's t cut off at a bound. Uncut, its exponential would have no mean."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import betainc, betaln

from loadfolio.arrays import Floats

_BOUND_QUANTILE = 0.999  # of the innovations' sizes; rarer ones are mostly drops, which must not be mirrored
_NEAREST_BOUND_SDS = 3.0
_NORMAL_DOF, _NORMAL_BOUND_SDS = 1000.0, 5.0
_DOFS = 2 + np.geomspace(0.05, 200, 64)  # the candidates; above two, so that the uncut variance exists
_CUTS = np.geomspace(1.0, 1e4, 160)  # bounds in units of the t's own scale
_LIKELIHOOD_POINTS = 256
_DENSITY_POINTS = 1024


@dataclass(frozen=True)
class TruncatedT:
    """`scale` times a t with `dof` degrees of freedom, given that it lies within ± `bound`."""

    dof: float
    scale: float
    bound: float

    @classmethod
    def normal(cls, sd: float) -> "TruncatedT":
        """So many degrees of freedom, and so far a bound, that it cannot be told from a normal."""
        return cls(_NORMAL_DOF, sd, _NORMAL_BOUND_SDS * sd)

    def quantiles(self, levels: Floats) -> Floats:
        """By integrating the density, which is a hundred times as fast as inverting the beta function."""
        if self.scale == 0:
            return np.zeros(len(levels))
        stretched = np.linspace(0, math.asinh(self.bound / self.scale), _DENSITY_POINTS)
        middles = (stretched[1:] + stretched[:-1]) / 2
        mass = np.cosh(middles) * (1 + np.sinh(middles) ** 2 / self.dof) ** (-(self.dof + 1) / 2)
        within = np.append(0.0, np.cumsum(mass) / mass.sum())
        sizes = np.interp(np.abs(2 * levels - 1), within, np.sinh(stretched))
        return np.sign(levels - 0.5) * self.scale * sizes

    def sizes(self, count: int) -> Floats:
        """[count] Evenly spaced quantiles of the upper half. With their negatives they stand for all."""
        return self.quantiles(0.5 + (np.arange(count) + 0.5) / (2 * count))


def fit_truncated_t(innovations: Floats) -> TruncatedT:
    """The most likely degrees of freedom, among distributions with the variance of the innovations."""
    sizes = np.sort(np.abs(innovations))
    sd = math.sqrt(sizes @ sizes / len(sizes))
    if sd == 0:
        return TruncatedT.normal(0.0)
    bound = max(float(sizes[int(_BOUND_QUANTILE * (len(sizes) - 1))]), _NEAREST_BOUND_SDS * sd)
    wanted, log_cuts = math.log(bound / sd), np.log(_CUTS)
    cuts = np.exp([np.interp(wanted, row, log_cuts) for row in _log_bounds_in_sds()])
    scales = bound / cuts

    points = sizes[((np.arange(_LIKELIHOOD_POINTS) + 0.5) * len(sizes) / _LIKELIHOOD_POINTS).astype(int)]
    tails = np.log1p((np.minimum(points, bound) / scales[:, None]) ** 2 / _DOFS[:, None]).mean(axis=1)
    mass = scales * np.sqrt(_DOFS) * betainc(0.5, _DOFS / 2, cuts**2 / (_DOFS + cuts**2))
    best = np.argmax(-(_DOFS + 1) / 2 * tails - np.log(mass) - betaln(0.5, _DOFS / 2))
    return TruncatedT(float(_DOFS[best]), float(scales[best]), bound)


def cumulants(sizes: Floats, weights: Floats) -> Floats:
    """[weight] log E exp(weight × e), where e is any of `sizes` with either sign.

    The mean of cosh is summed as a power series, which needs the moments only once for all weights.
    """
    largest = float(np.abs(weights).max(initial=0) * sizes.max())
    terms = 5 + math.ceil(1.5 * largest)  # the series' remainder is then below 1e-9
    squares, power, series = sizes**2, np.ones(len(sizes)), [0.0]
    for k in range(1, terms + 1):
        power *= squares / (2 * k * (2 * k - 1))
        series.append(float(power.mean()))
    # Squares of weights that have died out would be denormal numbers, which are very slow.
    return np.log1p(np.polyval(series[::-1], np.maximum(np.abs(weights), 1e-12) ** 2))


@cache
def _log_bounds_in_sds() -> Floats:
    """[dof, cut] The log of the bound over the standard deviation of the truncated t."""
    dof = _DOFS[:, None]
    share = _CUTS**2 / (dof + _CUTS**2)
    variance = dof / (dof - 2) * betainc(1.5, dof / 2 - 1, share) / betainc(0.5, dof / 2, share)
    return np.log(_CUTS / np.sqrt(variance))
