"""What past spot prices teach: their shape, their response to weather and grid load, and their surprises.

    price = level + size * (steepness * shape + temperature response + grid response + surprise)

`level` and `size` are running means of the price and of its absolute value, and `steepness` says
how pronounced the calendar's shape was in those weeks. No logarithm of an hourly price is taken,
so negative prices and spikes are kept as they were.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.fitters.calendar_columns import FRIDAY, MONDAY, rest_days, working_weekdays
from loadfolio.fitters.degree_days import degree_days
from loadfolio.fitters.ridge import ridge
from loadfolio.meters.calendar import Calendar
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.prices.level import LevelModel, fit_level

LEAST_DAYS = 28  # of prices; fewer cannot tell one day type from another
RECENT_DAYS = 91  # set the level without quotes: long enough to average out a cold spell
DEGREE_TERMS = 2  # heating and cooling

_LEVEL_DAYS = 29  # width of the running means; slower moves belong to the level model
_LEAST_HOURS_IN_DAY = 20  # with more missing, a straight line could skip the whole peak
_HALF_LIFE_DAYS = 730  # of a day's weight, as solar and wind reshape the day within a few years
_RIDGE_DAYS = 3.0  # every coefficient is pulled to zero as if by this many days
_FREE_TERMS, _FREE_RIDGE_DAYS = 3, 1e-6  # but for the constant and the two kinds of rest day
_WAVES, _REST_DAY_WAVES = 3, 2  # annual harmonics of the shape, and of how rest days differ from it
_LEAST_MONTHS_FOR_SEASONS = 11  # annual waves fitted to less would run wild in the months not seen
_HEATING_BELOW_C, _COOLING_ABOVE_C = 15.0, 20.0
_FLAT_SHAPE = 0.05  # sd, in units of size; the steepness of a flatter shape cannot be measured
_LEAST_SIZE_SHARE = 0.05  # of the mean size, so that a month of prices near zero divides nothing by zero


@dataclass(frozen=True)
class SpotFit:
    """Responses and surprises are in units of `size`."""

    past: TimeGrid
    price: Floats  # [day, slot] per MWh, NaN on days without prices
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

    @property
    def last_day(self) -> date:
        """The last one with prices."""
        return self.past.date_of(np.flatnonzero(self.known)[-1])

    @property
    def unseen_days(self) -> int:
        """Between the last prices and the term."""
        return (self.past.end - self.last_day).days - 1

    def expected(self, grid: TimeGrid) -> Floats:
        """[hour] The price if the level stays where it has lately been."""
        by_slot = _calendar_terms(grid.calendar, self.seasonal_shape) @ self.shape
        by_slot = self.recent_level + self.recent_size * by_slot
        return grid.unfold(self.level.seasonal_factor(grid.calendar)[:, None] * by_slot)


@dataclass(frozen=True)
class _Responses:
    """As in `SpotFit`, before the shape's steepness is taken out of the surprise."""

    shape: Floats
    per_degree: Floats
    per_grid_sd: Floats
    surprise: Floats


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
    price: Floats, past: TimeGrid, temperature_c: Floats | None, grid_residual: Floats | None
) -> SpotFit:
    """`price` is [day, slot] from `by_whole_days`, `temperature_c` is [day] and `grid_residual` is [hour]."""
    known = np.flatnonzero(np.isfinite(price[:, 0]))
    daily, daily_size = price.mean(axis=1), np.abs(price).mean(axis=1)
    size = np.maximum(running_mean(daily_size), _LEAST_SIZE_SHARE * np.nanmean(daily_size))
    relative = (price - running_mean(daily)[:, None]) / size[:, None]

    seasonal_shape = len(np.unique(past.calendar.month[known])) >= _LEAST_MONTHS_FOR_SEASONS
    calendar_terms = _calendar_terms(past.calendar, seasonal_shape)
    grid_load = None if grid_residual is None else _fast_part(by_whole_days(grid_residual, past))
    responses = _fit_responses(relative, calendar_terms, _degree_terms(temperature_c, past), grid_load)
    shape = calendar_terms @ responses.shape
    steepness = _steepness(shape, responses.surprise)

    level = fit_level(daily_size, past)
    recent = known[known[-1] - known < RECENT_DAYS]
    recent_season = level.seasonal_factor(past.calendar)[recent].mean()
    return SpotFit(
        past=past,
        price=price,
        size=size,
        recent_level=float(daily[recent].mean() / recent_season),
        recent_size=float(size[recent].mean() / recent_season),
        level=level,
        steepness=fit_level(steepness, past),
        seasonal_shape=seasonal_shape,
        shape=responses.shape,
        per_degree=responses.per_degree,
        per_grid_sd=responses.per_grid_sd,
        surprise=responses.surprise - (running_mean(steepness)[:, None] - 1) * shape,
    )


def _fit_responses(
    relative: Floats, calendar_terms: Floats, degree_terms: Floats, grid_load: Floats | None
) -> _Responses:
    """One regression for each slot. `relative` and `grid_load` are [day, slot], and the terms [day, term].

    Temperature is fitted first and takes all that it shares with grid load. Most meters answer to
    temperature directly, and would otherwise lose their link to prices.
    """
    known = np.flatnonzero(np.isfinite(relative[:, 0]))
    weight = 0.5 ** ((known[-1] - known) / _HALF_LIFE_DAYS)
    design = np.hstack([calendar_terms, degree_terms])
    coefficients = _regress(design[known], relative[known], weight)
    surprise = relative - design @ coefficients

    per_grid_sd = np.zeros(relative.shape[1])
    if grid_load is not None:
        load = grid_load[known] - design[known] @ _regress(design[known], grid_load[known], weight)
        per_grid_sd = weight @ (load * surprise[known]) / (weight @ load**2 + _RIDGE_DAYS)
        surprise[known] -= per_grid_sd * load
    return _Responses(coefficients[:-DEGREE_TERMS], coefficients[-DEGREE_TERMS:], per_grid_sd, surprise)


def _steepness(shape: Floats, surprise: Floats) -> Floats:
    """[day] The multiple of `shape` that the day's prices showed, both being [day, slot]."""
    power = running_mean((shape**2).mean(axis=1))
    return 1 + (shape * surprise).mean(axis=1) / np.maximum(power, _FLAT_SHAPE**2)


def _fast_part(values: Floats) -> Floats:
    """[day, column] less its running mean, just as the price lost its level. Zero where unknown."""
    return np.nan_to_num(values - running_mean(values.mean(axis=1))[:, None])


def _degree_terms(temperature_c: Floats | None, past: TimeGrid) -> Floats:
    """[day, heating or cooling] Zero without weather."""
    if temperature_c is None:
        return np.zeros((past.days, DEGREE_TERMS))
    return np.column_stack([_fast_part(column[:, None]) for column in degrees(temperature_c).T])


def _calendar_terms(calendar: Calendar, seasonal: bool) -> Floats:
    """[day, term] The `_FREE_TERMS` come first."""
    working = calendar.working
    terms = [
        np.ones(len(working)),
        rest_days(calendar),
        working_weekdays(calendar, (MONDAY, FRIDAY)),
        working & (calendar.year_end | calendar.bridge),
    ]
    if seasonal:
        terms += [calendar.harmonics(_WAVES), calendar.harmonics(_REST_DAY_WAVES) * ~working[:, None]]
    return np.column_stack(terms)


def _regress(design: Floats, targets: Floats, weight: Floats) -> Floats:
    """[term, slot]"""
    penalty = np.full(design.shape[1], _RIDGE_DAYS)
    penalty[:_FREE_TERMS] = _FREE_RIDGE_DAYS
    return ridge(design, targets, penalty, weight)
