"""Ridge regression with a fixed penalty for each term."""

import numpy as np

from loadfolio.arrays import Floats


def ridge(design: Floats, outcome: Floats, penalty: Floats, weight: Floats | None = None) -> Floats:
    """[term, ...] from `design` [row, term], `outcome` [row, ...], `penalty` [term] and `weight` [row]."""
    weighted = design.T if weight is None else design.T * weight
    return np.linalg.solve(weighted @ design + np.diag(penalty), weighted @ outcome)
