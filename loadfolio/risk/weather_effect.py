"""How much of a meter's volume came from weather unlike the normal (Mák, 2.2.4)."""

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.profiles.series import ProfileSeries


def weather_effect(series: ProfileSeries, usual_kwh: Floats, normal_kwh: Floats) -> Floats:
    """[2, month] The kWh read, and the part of it that came from weather unlike the normal.

    `usual_kwh` and `normal_kwh` are [interval]: the usual load in the real and in the normal weather.
    """
    grid = series.grid
    parts = np.where(np.isfinite(series.kwh), [series.kwh, usual_kwh - normal_kwh], 0.0)
    return grid.sum_by_month(grid.sum_by_day(parts.T)).T
