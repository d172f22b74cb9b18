"""Ridge regression with a fixed penalty for each term."""

import numpy as np

from loadfolio.arrays import Floats


def ridge(design: Floats, outcome: Floats, penalty: Floats, weight: Floats | None = None) -> Floats:
    """[term, ...] from `design` [row, term], `outcome` [row, ...], `penalty` [term] and `weight` [row]."""
    weighted = design.T if weight is None else design.T * weight
    return np.linalg.solve(weighted @ design + np.diag(penalty), weighted @ outcome)


def ridge_by_slot(design: Floats, by_slot: Floats, penalty: Floats) -> Floats:
    """[term, slot] A regression for each slot of `by_slot` [day, slot], on the days when it is not NaN.

    `design` is [day, term] and `penalty` [term, term].
    """
    known = np.isfinite(by_slot)
    # Gaps are few, so it is quicker to take each slot's from the sum over all days than to sum the rest.
    gaps = (design[~days] for days in known.T)
    grams = design.T @ design - np.array([rows.T @ rows for rows in gaps]) + penalty
    moments = np.where(known, by_slot, 0.0).T @ design
    return np.linalg.solve(grams, moments[:, :, None])[:, :, 0].T.copy()
