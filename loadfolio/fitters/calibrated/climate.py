"""A station's daily temperatures, and what is normal there."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.fitters.ridge import ridge
from loadfolio.meters.calendar import Calendar
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import Weather
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid, days_covering, shifted
from loadfolio.units import DAYS_PER_YEAR

LONGEST_RECORD_DAYS = 10_958  # thirty years, the span of a climate normal
FEWEST_MONTHS = 8  # calendar months with weather; with fewer, the annual wave is a guess
FEWEST_DAYS_IN_MONTH = 10
WAVES = 2  # annual harmonics of the normal and of the variance around it
TREND_PRIOR_C_PER_YEAR = 0.02  # sd of the warming rate, so that only a long record shows one
YEAR_TO_YEAR_C = 0.6  # sd of annual mean temperature over land in middle latitudes
_EQUALLY_LIKELY_SD = np.array([-1.4, -0.53, 0.0, 0.53, 1.4])  # the mean of each fifth of a normal law
_LEAST_VARIANCE_SHARE = 0.2  # of the all-year variance, as harmonics can dip below zero
_LEAST_VARIANCE_C2 = 1e-6  # so that a constant record can be divided by its sd


@dataclass(frozen=True)
class TemperatureNormals:
    """Coefficients of `Calendar.annual_waves` for daily mean temperature, at the end of the record."""

    mean_c: Floats
    variance_c2: Floats

    def mean(self, calendar: Calendar) -> Floats:
        """[day] Normal temperature."""
        return calendar.annual_waves(WAVES) @ self.mean_c

    def sd(self, calendar: Calendar) -> Floats:
        """[day] Standard deviation around the normal."""
        variance = calendar.annual_waves(WAVES) @ self.variance_c2
        return np.sqrt(np.maximum(variance, _LEAST_VARIANCE_SHARE * self.variance_c2[0] + _LEAST_VARIANCE_C2))

    def spread(self, calendar: Calendar) -> Floats:
        """[day, case] Equally likely temperatures. Load bends with them, so their mean is not enough."""
        return self.mean(calendar)[:, None] + self.sd(calendar)[:, None] * _EQUALLY_LIKELY_SD


@dataclass(frozen=True)
class Climate:
    """One station's record. Arrays are [day] from `start`, and NaN in holes."""

    start: date
    temperature_c: Floats
    anomaly_c: Floats  # less the normal and the warming trend
    normals: TemperatureNormals

    @property
    def end(self) -> date:
        return self.start + timedelta(days=len(self.temperature_c))

    @property
    def years(self) -> float:
        return float(np.isfinite(self.temperature_c).sum() / DAYS_PER_YEAR)

    def measured(self, grid: TimeGrid) -> Bools:
        """[day] Whether the record has it."""
        return np.isfinite(self._temperature(grid))

    def filled(self, grid: TimeGrid) -> Floats:
        """[day] The temperature, which in a hole is the normal one."""
        return np.where(self.measured(grid), self._temperature(grid), self.normals.mean(grid.calendar))

    def cases(self, grid: TimeGrid) -> Floats:
        """[day, case] The temperature in every case, or in a hole the equally likely ones."""
        measured = self._temperature(grid)[:, None]
        return np.where(np.isfinite(measured), measured, self.normals.spread(grid.calendar))

    def anomaly_between(self, start: date, end: date) -> Floats:
        """[day] NaN where unknown."""
        return shifted(self.anomaly_c, (start - self.start).days, (end - start).days)

    def _temperature(self, grid: TimeGrid) -> Floats:
        return shifted(self.temperature_c, (grid.start - self.start).days, grid.days)


def climates_of(weather: Weather, clock: Clock) -> dict[str, Climate]:
    """The climate of each station whose record covers enough of the year to give one."""
    signals = {name: weather.temperature(name) for name in sorted(weather.stations)}
    climates = {name: climate_of(signal, clock) for name, signal in signals.items() if signal}
    return {name: climate for name, climate in climates.items() if climate}


def climate_of(temperature: Signal, clock: Clock) -> Climate | None:
    """None if the record covers too little of the year."""
    grid = days_covering(temperature.seconds, clock, most_days=LONGEST_RECORD_DAYS)
    daily = temperature.by_day(grid)
    calendar, known = grid.calendar, np.isfinite(daily)
    if (np.bincount(calendar.month[known]) >= FEWEST_DAYS_IN_MONTH).sum() < FEWEST_MONTHS:
        return None

    waves = calendar.annual_waves(WAVES)
    terms = np.column_stack([waves, np.arange(-len(daily), 0) / DAYS_PER_YEAR])
    # The penalties are in days of evidence. The second harmonic is small in most climates, and a
    # single year would otherwise pass its own cold spell off as normal.
    second_harmonic = np.r_[0.0, np.tile(np.arange(WAVES) > 0, 2)]
    trend_penalty = DAYS_PER_YEAR * (YEAR_TO_YEAR_C / TREND_PRIOR_C_PER_YEAR) ** 2
    mean = ridge(terms[known], daily[known], np.r_[second_harmonic * DAYS_PER_YEAR / 2, trend_penalty])
    anomaly = daily - terms @ mean
    variance = ridge(waves[known], anomaly[known] ** 2, np.r_[0.0, np.full(2 * WAVES, DAYS_PER_YEAR / 2)])
    normals = TemperatureNormals(mean[:-1], variance)
    return Climate(grid.start, daily.astype(np.float32), anomaly.astype(np.float32), normals)
