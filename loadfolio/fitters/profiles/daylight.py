"""Sunrise and sunset on the local clock."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from astral import Observer, sun

from loadfolio.arrays import Floats
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import SECONDS_PER_HOUR

_MIDNIGHT_SUN_DEGREES = 5  # on a day without a sunrise, a sun this high at noon has not set


@dataclass(frozen=True)
class Site:
    """Degrees north and east."""

    latitude: float
    longitude: float


def sun_hours(site: Site, grid: TimeGrid) -> tuple[Floats, Floats]:
    """[day] Sunrise and sunset in hours on the local clock, so both jump when the clocks change.

    In the polar night both are solar noon, and under the midnight sun they lie 12 hours either side of it.
    """
    hours = np.array([_sun_hours(site, grid.clock.timezone, grid.date_of(day)) for day in range(grid.days)])
    return hours[:, 0], hours[:, 1]


@lru_cache(maxsize=16_384)
def _sun_hours(site: Site, timezone: str, day: date) -> tuple[float, float]:
    observer, zone = Observer(site.latitude, site.longitude), ZoneInfo(timezone)
    noon = sun.noon(observer, day, zone)
    try:
        # The day is mirrored about noon, because a sunset after midnight belongs to another date.
        half_day = (noon - sun.sunrise(observer, day, zone)) % timedelta(days=1) / timedelta(hours=1)
    except ValueError:
        half_day = 12.0 if sun.elevation(observer, noon) > _MIDNIGHT_SUN_DEGREES else 0.0
    middle = noon.hour + noon.minute / 60 + noon.second / SECONDS_PER_HOUR
    half_day = min(half_day, 12.0)
    return middle - half_day, middle + half_day
