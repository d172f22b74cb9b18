"""The scale on which a meter's load is modelled."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats

OFFSET_SHARE = 0.3  # of the mean load, so that idle hours are not far out on the log scale
EXPORT_ROOM = 3.0  # times the largest export, which makes the scale nearly linear for a net exporter
HEADROOM = 2.0  # paths stay within this many times the most extreme readings


@dataclass(frozen=True)
class LoadScale:
    """log(kWh + offset), with the bounds of a path."""

    offset_kwh: float
    lowest_kwh: float
    highest_kwh: float
    reach: float  # how far the log moves when the load moves by a share of one

    @classmethod
    def of(cls, kwh: Floats) -> "LoadScale":
        """`kwh` holds known readings, not all zero."""
        size = float(np.abs(kwh).mean())
        lowest, highest = min(float(kwh.min()), 0), max(float(kwh.max()), 0)
        offset = OFFSET_SHARE * size - EXPORT_ROOM * lowest
        return cls(offset, HEADROOM * lowest, HEADROOM * highest, size / (float(kwh.mean()) + offset))

    def to_log(self, kwh: Floats) -> Floats:
        return np.log(kwh + self.offset_kwh)

    def to_kwh(self, log_load: Floats) -> Floats:
        return np.clip(np.exp(log_load) - self.offset_kwh, self.lowest_kwh, self.highest_kwh)
