"""Meters' hourly departures from their expected load, packed to travel from a task to the driver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.units import HOURS_PER_DAY

_FEWEST_HOURS = 21 * HOURS_PER_DAY  # a meter with fewer takes no part


@dataclass(frozen=True)
class Residuals:
    """Some meters over the same hours. Each is centred, so a wrong level alone is no risk here."""

    meter_ids: tuple[str, ...]
    standard: Floats  # [meter, hour] float16, in units of `sd_kwh`; NaN where unknown
    sd_kwh: Floats  # [meter] over its known hours
    mean_kwh: Floats  # [meter] mean absolute load, with unknown hours as zero

    @classmethod
    def of(cls, meter_ids: Sequence[str], kwh: Floats, expected_kwh: Floats) -> "Residuals":
        """From [meter, hour] arrays."""
        residual = kwh - expected_kwh
        kept = np.flatnonzero(np.isfinite(residual).sum(axis=1) >= _FEWEST_HOURS)
        residual = residual[kept] - np.nanmean(residual[kept], axis=1, keepdims=True)
        sd = np.sqrt(np.nanmean(residual**2, axis=1))
        return cls(
            meter_ids=tuple(meter_ids[row] for row in kept.tolist()),
            standard=(residual / np.where(sd > 0, sd, 1)[:, None]).astype(np.float16),
            sd_kwh=sd,
            mean_kwh=np.where(np.isfinite(residual), np.abs(kwh[kept]), 0).mean(axis=1),
        )

    def kwh(self) -> Floats:
        """[meter, hour] float32, NaN where unknown."""
        return self.standard.astype(np.float32) * self.sd_kwh[:, None].astype(np.float32)


def without_gaps(kwh: Floats) -> Floats:
    """An unknown hour adds nothing to a sum of meters."""
    return np.where(np.isnan(kwh), 0, kwh)


def hourly_sd(kwh: Floats) -> float:
    """Of an [hour] residual without gaps, whose mean is zero."""
    return float(np.sqrt(np.mean(kwh**2)))
