"""Euler allocation: each part's share of the book's risk, such that the shares add up.

Risk is measured from the mean. Each function takes the book's outcomes [..., scenario] and gives
weights of the same shape; `contribution(part, weights)` is then any part's share, so parts can
stream past one at a time.
"""

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.risk.measures import tail_weights, value_at_risk


def contribution(outcomes: Floats, weights: Floats) -> Floats:
    """[..., scenario] to [...]. Of the book itself, this is the book's risk."""
    return np.asarray(np.einsum("...s,...s->...", outcomes, weights))


def sd_weights(book: Floats) -> Floats:
    """A part's share is its covariance with the book over the book's sd."""
    centred = book - book.mean(axis=-1, keepdims=True, dtype=np.float64)
    scale = book.shape[-1] * centred.std(axis=-1, keepdims=True)
    return np.divide(centred, scale, out=np.zeros_like(centred), where=scale > 0)


def shortfall_weights(book: Floats, level: float) -> Floats:
    """A part's share is its mean in the book's highest `1 - level` of scenarios, less its mean in all."""
    tail, weights = tail_weights(book.shape[-1], level), np.zeros(book.shape)
    worst = np.argsort(-book, axis=-1, kind="stable")[..., : len(tail)]
    np.put_along_axis(weights, worst, tail, axis=-1)
    return weights - 1 / book.shape[-1]


def var_weights(book: Floats, level: float) -> Floats:
    """Shares of VaR less the mean. A single scenario is too noisy, so shortfall shares are scaled to it.

    The tail is twice as wide as the VaR's, so that its scenarios lie on both sides of the VaR.
    """
    weights = shortfall_weights(book, max(2 * level - 1, 0.5))
    whole, wanted = contribution(book, weights), value_at_risk(book, level) - book.mean(axis=-1)
    return weights * np.divide(wanted, whole, out=np.zeros_like(whole), where=whole > 0)[..., None]
