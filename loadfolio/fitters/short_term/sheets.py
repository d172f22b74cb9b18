"""Expectile and quantile curves of many days at once, by asymmetric P-splines (López Cabrera and Schulz 3.1).

A day's curves for all levels are one *sheet*, with a penalty along the day and another across the levels.
Each sheet's equations are banded, so all days are solved as one banded system.
"""

import itertools
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import solveh_banded
from scipy.special import ndtri

from loadfolio.arrays import Floats

Loss = Literal["expectile", "quantile"]

_DEGREE = 3
_ROUNDS = 12  # of reweighting; a fixed number, so that no day's sheet depends on another day
_QUANTILE_SOFTENING = 0.02  # of a curve's standard deviation: the constant of eq. 12
_ALONG = (0.001, 0.01, 0.1, 1.0, 10.0)  # the penalties that are tried
_ACROSS = (0.1, 10.0)
_FOLDS = 4
_CURVES_TO_VALIDATE = 16


@dataclass(frozen=True)
class Smoother:
    levels: tuple[float, ...]  # ascending
    loss: Loss = "expectile"
    segments: int = 16
    along: float = 0.1
    across: float = 0.1

    def tuned(self, curves: Floats) -> "Smoother":
        """With the penalties whose sheets best predict left-out points of `curves`, in asymmetric loss."""
        sample = curves[:: max(len(curves) // _CURVES_TO_VALIDATE, 1)][:_CURVES_TO_VALIDATE]
        points = np.arange(curves.shape[1])
        inner = (points > 0) & (points < points[-1])  # a curve is never asked to extrapolate
        left_out = np.repeat(inner & (points % _FOLDS == np.arange(_FOLDS)[:, None]), len(sample), axis=0)
        repeated, level = np.tile(sample, (_FOLDS, 1)), np.array(self.levels)[:, None]

        def loss(smoother: Smoother) -> float:
            miss = repeated[:, None] - smoother.sheets(np.where(left_out, np.nan, repeated))
            size = np.abs(miss) ** (2 if self.loss == "expectile" else 1)
            return float(np.nansum(left_out[:, None] * np.abs(level - (miss < 0)) * size))

        penalties = itertools.product(_ALONG, _ACROSS)
        return min((replace(self, along=along, across=across) for along, across in penalties), key=loss)

    def sheets(self, curves: Floats) -> Floats:
        """[curve, level, point] from [curve, point], which may have gaps. Levels never cross."""
        basis, level = self._basis(curves.shape[1]), np.array(self.levels)[:, None]
        known, penalty = np.isfinite(curves)[:, None], self._penalty(basis.shape[1])
        count = np.maximum(known[:, 0].sum(axis=1, keepdims=True), 1)
        centre = np.nansum(curves, axis=1, keepdims=True) / count
        spread = np.sqrt(np.nansum((curves - centre) ** 2, axis=1, keepdims=True) / count) + 1e-12
        values = np.nan_to_num((curves - centre) / spread)[:, None]
        weight = np.broadcast_to(0.5 * known, (len(curves), len(level), curves.shape[1]))
        for done in range(_ROUNDS):
            coefficients = _solve(basis, weight, values, penalty)
            miss = values - coefficients @ basis.T
            if self.loss == "quantile" and not done:  # from the mean, reweighting would only creep outwards
                miss -= ndtri(level) * np.sqrt((known * miss**2).sum(axis=2, keepdims=True) / count[:, None])
            weight = known * np.where(miss > 0, level, 1 - level)
            if self.loss == "quantile":
                weight = weight / np.hypot(miss, _QUANTILE_SOFTENING)
        # B-splines are never negative, so ordered coefficients give ordered curves.
        return np.sort(coefficients, axis=1) @ basis.T * spread[:, None] + centre[:, None]

    def _basis(self, points: int) -> Floats:
        """[point, spline]"""
        knots = np.arange(-_DEGREE, self.segments + _DEGREE + 1) / self.segments
        return np.asarray(BSpline.design_matrix((np.arange(points) + 0.5) / points, knots, _DEGREE).toarray())

    def _penalty(self, splines: int) -> Floats:
        """[band, spline * level] Second differences along the day, and across the levels' normal scores."""
        levels = len(self.levels)
        along = np.diff(np.eye(splines), 2, axis=0)
        across = np.diff(np.diff(np.eye(levels), axis=0) / np.diff(ndtri(self.levels))[:, None], axis=0)
        full = self.along * np.kron(along.T @ along, np.eye(levels)) + 1e-8 * np.eye(splines * levels)
        full += self.across * np.kron(np.eye(splines), across.T @ across)
        return np.array([np.pad(np.diag(full, -band), (0, band)) for band in range(_DEGREE * levels + 1)])


def _solve(basis: Floats, weight: Floats, values: Floats, penalty: Floats) -> Floats:
    """[curve, level, spline] Penalised weighted least squares."""
    curves, levels, splines = *weight.shape[:2], basis.shape[1]
    bands = np.empty((curves, splines, levels, len(penalty)))  # LAPACK's own order, so it is not copied
    bands[:] = penalty.T.reshape(splines, levels, -1)
    for apart in range(_DEGREE + 1):
        overlap = weight @ (basis[:, apart:] * basis[:, : splines - apart])
        bands[:, : splines - apart, :, apart * levels] += overlap.transpose(0, 2, 1)
    moments = ((weight * values) @ basis).transpose(0, 2, 1).ravel()
    solved = solveh_banded(
        bands.reshape(-1, len(penalty)).T, moments, overwrite_ab=True, lower=True, check_finite=False
    )
    return np.asarray(solved).reshape(curves, splines, levels).transpose(0, 2, 1)
