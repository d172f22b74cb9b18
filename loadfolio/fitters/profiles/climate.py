"""Degree days, and what is normal for the time of year."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.degree_days import degree_days
from loadfolio.fitters.ridge import ridge
from loadfolio.meters.calendar import Calendar
from loadfolio.meters.clock import Clock
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import days_covering

HEATING_BELOW_C = 12.0  # daily mean (Mák, table 8)
COOLING_ABOVE_C = 21.0
_HARMONICS = 2
_FULL_YEAR_DAYS = 330  # with fewer days, annual waves swing freely through the missing season
_PENALTY_DAYS, _SHORT_PENALTY_DAYS = 1e-6, 5.0  # on the waves, with a full year and without
_NORMAL_DAYS = 3653  # ten years: long enough to average, short enough to follow a warming climate


def weather_terms(temperature_c: Floats) -> Floats:
    """[day, 3] Temperature, heating degrees and cooling degrees."""
    return np.column_stack([temperature_c, degree_days(temperature_c, HEATING_BELOW_C, COOLING_ABOVE_C)])


@dataclass(frozen=True)
class DegreeDayNormals:
    """Annual waves through each of the `weather_terms`.

    Degree days have waves of their own, as a normal month has more of them than its mean temperature implies.
    """

    coefficients: Floats  # [wave, 3]
    days: int  # of weather behind it

    @classmethod
    def fit(cls, calendar: Calendar, temperature_c: Floats) -> "DegreeDayNormals":
        """From daily means, of which at least one is known."""
        known = np.isfinite(temperature_c)
        waves, terms = calendar.annual_waves(_HARMONICS)[known], weather_terms(temperature_c[known])
        on_waves = _PENALTY_DAYS if known.sum() >= _FULL_YEAR_DAYS else _SHORT_PENALTY_DAYS
        penalty = np.append(0.0, np.full(2 * _HARMONICS, on_waves))
        return cls(ridge(waves, terms, penalty), int(known.sum()))

    @classmethod
    def of(cls, temperature: Signal, clock: Clock) -> "DegreeDayNormals | None":
        """From the last ten years of a station's record."""
        grid = days_covering(temperature.seconds, clock, most_days=_NORMAL_DAYS)
        daily = temperature.by_day(grid)
        return cls.fit(grid.calendar, daily) if np.isfinite(daily).any() else None

    def normal(self, calendar: Calendar) -> Floats:
        """[day, 3] The normal `weather_terms`."""
        return np.maximum(calendar.annual_waves(_HARMONICS) @ self.coefficients, [-np.inf, 0, 0])

    def fill(self, calendar: Calendar, temperature_c: Floats) -> Floats:
        """[day, 3] The real `weather_terms`, and the normal ones where the temperature is unknown."""
        terms = weather_terms(temperature_c)
        return np.where(np.isfinite(terms), terms, self.normal(calendar))
