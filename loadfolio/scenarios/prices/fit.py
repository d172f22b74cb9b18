"""What past spot prices teach: their shape, their response to weather and grid load, and their surprises.

    price = level + size * (steepness * shape + temperature response + grid response + surprise)

`level` and `size` are running means of the price and of its absolute value, and `steepness` says
how pronounced the calendar's shape was in those weeks. No logarithm of an hourly price is taken,
so negative prices and spikes are kept as they were.
"""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.fitters.degree_days import degree_days
from loadfolio.fitters.ridge import ridge
from loadfolio.meters.calendar import Calendar
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.prices.level import LevelModel, fit_level

LEAST_DAYS = 28  # of prices; fewer cannot tell one day type from another
RECENT_DAYS = 91  # set the level without quotes: long enough to average out a cold spell

_LEVEL_DAYS = 29  # width of the running means; slower moves belong to the level model
_LEAST_HOURS_IN_DAY = 20
_HALF_LIFE_DAYS = 730  # of a day's weight, as solar and wind reshape the day within a few years
_RIDGE_DAYS = 3.0  # every coefficient is pulled to zero as if by this many days
_LEAST_MONTHS_FOR_SEASONS = 11  # annual waves fitted to less would run wild in the months not seen
_HEATING_BELOW_C, _COOLING_ABOVE_C = 15.0, 20.0
_FLAT_SHAPE = 0.05  # sd, in units of size; the steepness of a flatter shape cannot be measured
_LEAST_SIZE_SHARE = 0.05  # of the mean size, so that a month of prices near zero divides nothing by zero


@dataclass(frozen=True)
class SpotFit:
    """Responses and surprises are in units of `size`."""

    past: TimeGrid
    size: Floats  # [day] per MWh
    recent_level: float  # per MWh, without its season
    recent_size: float
    level: LevelModel
    steepness: LevelModel  # how the gap between dear and cheap hours wanders
    seasonal_shape: bool
    shape: Floats  # [calendar term, slot]
    per_degree: Floats  # [heating or cooling, slot]
    per_grid_sd: Floats  # [slot], to the part of the grid residual that temperature does not explain
    surprise: Floats  # [day, slot], NaN on days without prices

    @property
    def known(self) -> Bools:
        """[day]"""
        return np.isfinite(self.surprise[:, 0])

    def expected(self, grid: TimeGrid) -> Floats:
        """[hour] The price if the level stays where it has lately been."""
        by_slot = _calendar_terms(grid.calendar, self.seasonal_shape) @ self.shape
        by_slot = self.recent_level + self.recent_size * by_slot
        return grid.unfold(self.level.seasonal_factor(grid.calendar)[:, None] * by_slot)


def by_whole_days(hourly: Floats, grid: TimeGrid) -> Floats:
    """[hour] to [day, slot]. A few missing hours are bridged, and a day that misses more is all NaN."""
    by_slot = grid.fold(hourly)
    known = np.isfinite(by_slot)
    if known.any():
        by_slot[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), by_slot[known])
    by_slot[known.sum(axis=1) < _LEAST_HOURS_IN_DAY] = np.nan
    return by_slot


def degrees(temperature_c: Floats) -> Floats:
    """[...] to [..., heating or cooling]."""
    return degree_days(temperature_c, _HEATING_BELOW_C, _COOLING_ABOVE_C)


def running_mean(by_day: Floats) -> Floats:
    """[day] The centred mean of the known values, or NaN where there are none."""
    window, half = np.ones(_LEVEL_DAYS), _LEVEL_DAYS // 2
    total = np.convolve(np.nan_to_num(by_day), window)[half:-half]
    count = np.convolve(np.isfinite(by_day), window)[half:-half]
    return total / np.where(count > 0, count, np.nan)


def fit_spot(
    price: Floats, past: TimeGrid, temperature_c: Floats | None = None, grid_residual: Floats | None = None
) -> SpotFit:
    """`price` is [day, slot] from `by_whole_days`, `temperature_c` is [day] and `grid_residual` is [hour].

    Temperature is fitted first and takes all that it shares with grid load. Most meters answer to
    temperature directly, and would otherwise lose their link to prices.
    """
    calendar, known = past.calendar, np.isfinite(price[:, 0])
    daily, daily_size = price.mean(axis=1), np.abs(price).mean(axis=1)
    size = np.maximum(running_mean(daily_size), _LEAST_SIZE_SHARE * np.nanmean(daily_size))
    relative = ((price - running_mean(daily)[:, None]) / size[:, None])[known]

    seasonal_shape = len(np.unique(calendar.month[known])) >= _LEAST_MONTHS_FOR_SEASONS
    weather = np.zeros((past.days, 2))
    if temperature_c is not None:
        weather = np.column_stack([_fast_part(column[:, None]) for column in degrees(temperature_c).T])
    design = np.hstack([_calendar_terms(calendar, seasonal_shape), weather])[known]
    age = np.flatnonzero(known)[-1] - np.flatnonzero(known)
    weight = 0.5 ** (age / _HALF_LIFE_DAYS)
    coefficients = _regress(design, relative, weight)
    unexplained = relative - design @ coefficients

    per_grid_sd = np.zeros(past.slots_per_day)
    if grid_residual is not None:
        load = _fast_part(by_whole_days(grid_residual, past))[known]
        load -= design @ _regress(design, load, weight)
        per_grid_sd = weight @ (load * unexplained) / (weight @ load**2 + _RIDGE_DAYS)
        unexplained -= per_grid_sd * load

    surprise = np.full_like(price, np.nan)
    surprise[known] = unexplained
    shape = _calendar_terms(calendar, seasonal_shape) @ coefficients[:-2]
    steepness = _steepness(shape, surprise)
    surprise -= (running_mean(steepness)[:, None] - 1) * shape
    level = fit_level(daily_size, past)
    recent = np.flatnonzero(known)[age < RECENT_DAYS]
    season = level.seasonal_factor(calendar)[recent].mean()
    return SpotFit(
        past=past,
        size=size,
        recent_level=float(daily[recent].mean() / season),
        recent_size=float(size[recent].mean() / season),
        level=level,
        steepness=fit_level(steepness, past),
        seasonal_shape=seasonal_shape,
        shape=coefficients[:-2],
        per_degree=coefficients[-2:],
        per_grid_sd=per_grid_sd,
        surprise=surprise,
    )


def _steepness(shape: Floats, surprise: Floats) -> Floats:
    """[day] The multiple of `shape` that the day's prices showed, both being [day, slot]."""
    power = running_mean((shape**2).mean(axis=1))
    return 1 + (shape * surprise).mean(axis=1) / np.maximum(power, _FLAT_SHAPE**2)


def _fast_part(values: Floats) -> Floats:
    """[day, column] less its running mean, just as the price lost its level. Zero where unknown."""
    return np.nan_to_num(values - running_mean(values.mean(axis=1))[:, None])


def _calendar_terms(calendar: Calendar, seasonal: bool) -> Floats:
    """[day, term] The first is the constant."""
    working = calendar.working
    days = [np.ones(len(working)), calendar.day_type == 1, calendar.day_type == 2]
    days += [working & (calendar.weekday == 0), working & (calendar.weekday == 4)]
    days += [working & (calendar.year_end | calendar.bridge)]
    waves = [calendar.harmonics(3), calendar.harmonics(2) * ~working[:, None]] if seasonal else []
    return np.column_stack([*days, *waves])


def _regress(design: Floats, targets: Floats, weight: Floats) -> Floats:
    """[term, slot] The constant and the two kinds of rest day are all but free."""
    penalty = np.full(design.shape[1], _RIDGE_DAYS)
    penalty[:3] = 1e-6
    return ridge(design, targets, penalty, weight)
