"""Least squares with gaps, and dropping weak terms. Designs are [row, term]."""

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import FitError

SIGNIFICANT_T = 1.96  # the 5% level
_JITTER = 1e-8  # on the scaled diagonal, so that collinear terms get a vast variance instead of an error
_COLLINEAR = 1e-9  # a direction of the scaled design that is this much weaker than the strongest is dropped
_FEWEST_SPARE_ROWS = 5  # beyond one for each term, to measure the error by
_LEAST_MISFIT = 1e-6  # of the outcome's squares, so that collinear terms go even when the fit is exact


def least_squares(design: Floats, outcome: Floats) -> Floats:
    """[term] Fitted on the rows with nothing unknown. Of equally good solutions, the smallest."""
    design, outcome = known_rows(design, outcome)
    if len(outcome) < design.shape[1]:
        raise FitError(f"it has {design.shape[1]} terms, and only {len(outcome)} usable readings")
    scale = _column_sizes(design)
    return np.linalg.lstsq(design / scale, outcome, rcond=_COLLINEAR)[0] / scale


def significant_least_squares(design: Floats, outcome: Floats, always: int = 1) -> Floats:
    """[term] The weakest term is dropped, and so set to zero, until all after the first `always` matter."""
    design, outcome = known_rows(design, outcome)
    kept = np.any(design != 0, axis=0)
    if len(outcome) < kept.sum() + _FEWEST_SPARE_ROWS:
        raise FitError(f"a regression has {kept.sum()} terms, and only {len(outcome)} usable days")
    scale = _column_sizes(design)
    design = design / scale
    inverse = np.linalg.inv(design.T @ design + _JITTER * np.eye(len(scale)))
    coefficients = inverse @ (design.T @ outcome)
    squares = max(
        float(np.sum((outcome - design @ coefficients) ** 2)), _LEAST_MISFIT * float(outcome @ outcome)
    )
    while (optional := np.flatnonzero(kept[always:]) + always).size:
        gain = coefficients[optional] ** 2 / np.abs(inverse[optional, optional])  # each one's t² × variance
        if gain.min() > SIGNIFICANT_T**2 * squares / (len(outcome) - kept.sum()):
            break
        weakest = optional[np.argmin(gain)]
        column = inverse[:, weakest] / inverse[weakest, weakest]
        coefficients = coefficients - column * coefficients[weakest]
        inverse = inverse - np.outer(column, inverse[weakest])
        squares += gain.min()
        kept[weakest] = False
    final = np.zeros(len(scale))
    final[kept] = np.linalg.lstsq(design[:, kept], outcome, rcond=_COLLINEAR)[0]
    return final / scale


def known_rows(design: Floats, outcome: Floats) -> tuple[Floats, Floats]:
    known = np.isfinite(outcome) & np.isfinite(design).all(axis=1)
    return design[known], outcome[known]


def _column_sizes(design: Floats) -> Floats:
    size = np.linalg.norm(design, axis=0)
    return np.where(size > 0, size, 1.0)
