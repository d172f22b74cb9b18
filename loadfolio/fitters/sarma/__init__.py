"""Seasonal ARMA with any number of periods, fitted by conditional least squares.

With the signs of statsmodels, and B as the step back,

    (1 - ar(B)) (1 - seasonal ar(B^s)) ... x = (1 + ma(B)) (1 + seasonal ma(B^s)) ... e

Series are [step], centred on zero by the caller, and NaN in gaps. Every fit is stationary and invertible.
"""

from loadfolio.fitters.sarma.fit import LARGEST_ROOT, counted_steps, fit_sarma, search_sarma
from loadfolio.fitters.sarma.model import CRITERIA, Criterion, Sarma
from loadfolio.fitters.sarma.order import Order, Season

__all__ = [
    "CRITERIA",
    "LARGEST_ROOT",
    "Criterion",
    "Order",
    "Sarma",
    "Season",
    "counted_steps",
    "fit_sarma",
    "search_sarma",
]
