"""A logarithm that also takes zero and negative load."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import FitError

_LINEAR_BELOW = 0.2  # share of the mean size of a reading under which the scale is linear
_HEADROOM = 0.5  # forecasts stay within the range ever seen, widened by this much on the log scale


@dataclass(frozen=True)
class SoftLog:
    """asinh(kWh / knee): a shifted logarithm for readings well above the knee, and linear around zero."""

    knee_kwh: float

    @classmethod
    def of(cls, kwh: Floats) -> "SoftLog":
        size = np.abs(kwh[np.isfinite(kwh)])
        if not size.any():
            raise FitError("every reading is zero or missing")
        return cls(_LINEAR_BELOW * float(size.mean()))

    def forward(self, kwh: Floats) -> Floats:
        return np.arcsinh(kwh / self.knee_kwh)

    def back(self, values: Floats) -> Floats:
        return np.sinh(values, dtype=np.float64) * self.knee_kwh


def within_reach(values: Floats, seen: tuple[float, float], recent: Floats) -> Floats:
    """[origin, step] on the log scale, kept near the range of the fit and of each origin's `recent` past."""
    low = np.fmin(seen[0], np.fmin.reduce(recent, axis=1, keepdims=True))
    high = np.fmax(seen[1], np.fmax.reduce(recent, axis=1, keepdims=True))
    return np.clip(values, low - _HEADROOM, high + _HEADROOM)
