"""Hourly spot prices in the world's scenarios."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.meters.calendar import Calendar
from loadfolio.meters.factors import ALL_STATIONS
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.days import FEWEST_CHOICES, season_distance
from loadfolio.scenarios.prices.fit import DEGREE_TERMS, SpotFit, degrees, running_mean
from loadfolio.scenarios.streams import stream
from loadfolio.scenarios.world import World


@dataclass(frozen=True)
class SlowMoves:
    """What moves prices for months. The factors are [day, scenario], with a mean of one."""

    size: Floats  # [day] the expected absolute price
    level: Floats  # multiplies the whole price
    steepness: Floats  # multiplies the forward curve's departure from its running mean


def draw_spot(fit: SpotFit, world: World, forward: Floats, slow: SlowMoves) -> Floats:
    """[hour, scenario] float32 prices whose mean in every hour is `forward` [hour]."""
    term = world.term
    replayed = _replayed_days(fit, world)
    weather = _degree_anomalies(world)
    grid = world.grid_residual if fit.per_grid_sd.any() else None
    grid_per_degree = np.zeros(DEGREE_TERMS) if grid is None else _grid_per_degree(weather, grid, term)
    shape = forward - running_mean(term.mean_by_day(forward))[term.day]
    surprise, per_degree = fit.surprise.astype(np.float32), fit.per_degree.astype(np.float32)

    spot = np.empty((len(term), world.scenarios), dtype=np.float32)
    for day in range(term.days):
        hours = slice(*term.day_edges[day : day + 2])
        slots = term.slot[hours]
        deviation = (surprise[replayed[day]] + weather[day] @ per_degree).T[slots].astype(np.float64)
        if grid is not None:
            deviation += fit.per_grid_sd[slots, None] * (grid[hours] - weather[day] @ grid_per_degree)
        expected = forward[hours, None] + np.outer(shape[hours], slow.steepness[day] - 1)
        price = slow.level[day] * (expected + slow.size[day] * deviation)
        spot[hours] = price + (forward[hours] - price.mean(axis=1))[:, None]
    return spot


def _replayed_days(fit: SpotFit, world: World) -> Ints:
    """[day, scenario] The row of `fit.surprise` for each of the world's drawn days."""
    rows = _stand_ins(fit.known, fit.past.calendar, stream(world.seed, "price days"))
    return rows[(world.days.pool.start - fit.past.start).days + world.days.index]


def _stand_ins(known: Bools, calendar: Calendar, random: np.random.Generator) -> Ints:
    """[day] The day itself where it is `known`, or else a known day of its type and time of year."""
    chosen, day_type = np.arange(len(known)), calendar.day_type
    for day in np.flatnonzero(~known):
        alike = np.flatnonzero(known & (day_type == day_type[day]))
        alike = alike if len(alike) else np.flatnonzero(known)
        distance = season_distance(calendar.year_fraction[alike], calendar.year_fraction[day])
        chosen[day] = random.choice(alike[np.argsort(distance, kind="stable")[:FEWEST_CHOICES]])
    return chosen


def _degree_anomalies(world: World) -> Floats:
    """[day, scenario, heating or cooling] Degrees less their mean over scenarios. Zero without weather."""
    anomalies = np.zeros((world.term.days, world.scenarios, DEGREE_TERMS), dtype=np.float32)
    if station := world.weather.get(ALL_STATIONS):
        anomalies[:] = degrees(station.temperature_c)
        anomalies -= anomalies.mean(axis=1, keepdims=True)
    return anomalies


def _grid_per_degree(weather: Floats, grid: Floats, term: TimeGrid) -> Floats:
    """The scenarios' own response of grid load to degrees, which the price has already had once."""
    design = weather.reshape(-1, DEGREE_TERMS).astype(np.float64)
    return np.linalg.lstsq(design.T @ design, design.T @ term.mean_by_day(grid).ravel())[0]
