"""Outliers by running-median bands (Berk 3.1, 4.2.2)."""

import numpy as np
from scipy.ndimage import median_filter

from loadfolio.arrays import Bools, Floats

MEDIAN_HOURS = 145  # Berk's window: an hour, and three days either side


def find_outliers(load: Floats, sds: float, hours: int = MEDIAN_HOURS) -> Bools:
    """[hour] True where load is over `sds` standard deviations from its running median. Gaps are skipped."""
    known, outlying = np.isfinite(load), np.zeros(len(load), dtype=bool)
    if known.sum() > hours:
        distance = load[known] - median_filter(load[known], size=hours, mode="reflect")
        outlying[known] = np.abs(distance) > sds * distance.std()
    return outlying
