"""The usual load of each slot, given the calendar, degree days and sunset (Mák, 4.1.2)."""

from dataclasses import dataclass, replace

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import FitError
from loadfolio.fitters.calendar_columns import rest_days, working_weekdays
from loadfolio.fitters.profiles.climate import DegreeDayNormals
from loadfolio.fitters.profiles.daylight import Site, sun_hours
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.fitters.ridge import ridge_by_slot
from loadfolio.meters.calendar import DAY_TYPES, Period
from loadfolio.meters.timegrid import TimeGrid

_LEAST_WEATHER_SHARE = 0.5  # of the days with readings; below it temperature is dropped
_DEGREES_PER_UNIT = 5.0  # puts degree days on the scale of a dummy, so that one penalty suits both
_SUNSET_HOURS_PER_UNIT = 2.0
_EQUINOX_SUNSET_HOUR = 18  # at which the sunset term is zero
_HEADROOM = 2  # predictions stay within this many times the most extreme readings
_PENALTY_DAYS = 0.5  # a term seen on few days is shrunk as if this many more had shown no effect
_FULL_YEAR_DAYS = 300  # with fewer, seasonal terms would pass for a trend
_SHORT_SUNSET_PENALTY_DAYS = 20.0
_SHORT_WAVE_PENALTY_DAYS = 1e9
_HARMONICS = 2

# Places among the terms of `_design`.
_REST_DAYS = slice(1, 3)
_WEEKDAYS = slice(3, 10)
_WAVES = slice(-1 - 2 * _HARMONICS, -1)
_SUNSET = -1


@dataclass(frozen=True)
class UsualLoad:
    """One ridge regression per slot. With autoregressive errors it is their long-run mean."""

    past: TimeGrid
    coefficients: Floats  # [term, slot] kWh
    climate: DegreeDayNormals | None  # None where temperature was dropped
    site: Site | None  # None where daylight was dropped
    scale_kwh: float  # mean absolute reading
    lowest_kwh: float  # no prediction goes below: zero, unless the meter has injected
    highest_kwh: float

    def on(self, series: ProfileSeries) -> Floats:
        """[interval] kWh at the series' temperatures, and at normal ones where those are unknown."""
        return series.grid.unfold(_design(series, self.climate, self.site) @ self.coefficients)

    def in_normal_weather(self, grid: TimeGrid, closures: tuple[Period, ...] = ()) -> Floats:
        """[interval] kWh."""
        return self.on(ProfileSeries("", grid, np.empty(0), np.full(grid.days, np.nan), closures))

    def typical_days(self) -> Floats:
        """[day type, slot] kWh with the season, degree days and sunset taken out: the typical profile."""
        calendar = self.past.calendar
        days = np.tile(self.coefficients[0], (len(DAY_TYPES), 1))
        days[1:] += self.coefficients[_REST_DAYS]
        if calendar.working.any():
            days[0] += self.coefficients[_WEEKDAYS][calendar.weekday[calendar.working]].mean(axis=0)
        return days

    def with_climate(self, climate: DegreeDayNormals | None) -> "UsualLoad":
        """The same regression, with normal weather from a longer record than it was fitted on."""
        return replace(self, climate=climate) if self.climate and climate else self

    def params(self) -> dict[str, str]:
        return {
            "minutes": str(self.past.minutes),
            "temperature": "used" if self.climate else "dropped",
            "daylight": "used" if self.site else "dropped",
        }


def fit_usual(series: ProfileSeries, site: Site | None = None) -> UsualLoad:
    """Raises `FitError` for a short or constant meter."""
    series.require_enough()
    grid, load = series.grid, series.grid.fold(series.kwh)
    known = np.isfinite(load)
    if not known.any(axis=0).all():
        raise FitError("some times of day never have a reading")
    read = known.any(axis=1)
    has_weather = np.isfinite(series.temperature_c[read]).mean() >= _LEAST_WEATHER_SHARE
    climate = DegreeDayNormals.fit(grid.calendar, series.temperature_c) if has_weather else None

    design = _design(series, climate, site)
    penalty = np.full(design.shape[1], _PENALTY_DAYS)
    penalty[0] = 0.0
    if read.sum() < _FULL_YEAR_DAYS:
        penalty[_WAVES], penalty[_SUNSET] = _SHORT_WAVE_PENALTY_DAYS, _SHORT_SUNSET_PENALTY_DAYS
    smallest = float(np.nanmin(series.kwh))
    return UsualLoad(
        past=grid,
        coefficients=ridge_by_slot(design, load, np.diag(penalty)),
        climate=climate,
        site=site,
        scale_kwh=float(np.nanmean(np.abs(series.kwh))),
        lowest_kwh=min(_HEADROOM * smallest, 0.0),
        highest_kwh=max(_HEADROOM * float(np.nanmax(series.kwh)), -smallest),
    )


def _design(series: ProfileSeries, climate: DegreeDayNormals | None, site: Site | None) -> Floats:
    """[day, term] The columns of a dropped variable are zero, so every fit has the same terms."""
    grid, calendar = series.grid, series.grid.calendar
    working, closed = calendar.working, calendar.within(series.closures)
    degrees = climate.fill(calendar, series.temperature_c)[:, 1:] if climate else np.zeros((grid.days, 2))
    degrees = degrees / _DEGREES_PER_UNIT
    sunset = (sun_hours(site, grid)[1] - _EQUINOX_SUNSET_HOUR) if site else np.zeros(grid.days)
    season = calendar.harmonics(_HARMONICS) * (climate is None)  # only where degree days cannot tell it
    return np.column_stack(
        [
            np.ones(grid.days),
            rest_days(calendar),
            working_weekdays(calendar),
            calendar.holiday,
            calendar.bridge,
            calendar.year_end & working,
            closed,
            closed & working,
            degrees,
            degrees * working[:, None],
            season,
            sunset / _SUNSET_HOURS_PER_UNIT,
        ]
    )
