"""Draw the market of a run: fit past prices, find the forward curve, and simulate spot around it."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.errors import InputError
from loadfolio.meters.factors import ALL_STATIONS, Factors
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.prices import notes
from loadfolio.scenarios.prices.fit import (
    LEAST_DAYS,
    RECENT_DAYS,
    SpotFit,
    by_whole_days,
    fit_spot,
    running_mean,
)
from loadfolio.scenarios.prices.forward import ForwardCurve, Forwards, forward_curve
from loadfolio.scenarios.prices.market import Market
from loadfolio.scenarios.prices.products import PeakHours
from loadfolio.scenarios.prices.spot import SlowMoves, draw_spot
from loadfolio.scenarios.streams import stream
from loadfolio.scenarios.world import World

_LONGEST_HISTORY = timedelta(days=3653)  # older prices come from another generation fleet
_LONGEST_QUOTE_LEAD_DAYS = 365  # quotes are taken to be as old as the last spot price, but no older than this
_LEAST_SIZE_SHARE = 0.1  # of recent prices: a forward curve near zero still has hourly surprises


def draw_market(
    world: World,
    factors: Factors,
    peak_hours: PeakHours,
    forwards: Forwards | None = None,
    walk_sd: float | None = None,
    past_grid_residual: Callable[[TimeGrid], Floats] | None = None,
) -> tuple[World, Market]:
    """The world with spot prices and the market's notes, and the market. Nothing from the term is read.

    `walk_sd` replaces the estimated volatility of the price level. `past_grid_residual` gives [hour]
    values in the units of `world.grid_residual`.
    """
    term = world.term
    factors = factors.before(term.clock.midnight(term.start))
    fit = _fit(factors, world, past_grid_residual)
    if walk_sd is not None:
        fit = replace(fit, level=replace(fit.level, walk_sd=walk_sd))
    curve = _forward_curve(forwards, fit, term, peak_hours)
    slow = _draw_slow_moves(fit, curve, world)
    spot = draw_spot(fit, world, curve.price, slow)
    spread = _past_spread(factors.imbalance_price, fit, world)
    assumed = notes.assumptions(fit, world.days.pool, walk_given=walk_sd is not None, spread=spread)
    market = Market(
        term=term,
        forward=curve.price,
        level_source=curve.level_source,
        peak_hours=peak_hours,
        gain=_gains(spot, curve.price, peak_hours.on(term), term),
        size=(slow.size[:, None] * slow.level).astype(np.float32),
        days=world.days,
        spread=spread,
        level=fit.level,
        last_spot_day=fit.last_day,
        notes=(*curve.notes, *assumed),
        warnings=(*curve.warnings, *notes.staleness(fit)),
    )
    return replace(world, spot_price=spot, notes=(*world.notes, *market.notes)), market


def check_market(factors: Factors, term: TimeGrid, peak_hours: PeakHours, forwards: Forwards | None) -> None:
    """Refuse at once whatever `draw_market` would refuse."""
    _past_prices(factors.spot_price, term, term.start - timedelta(days=1))
    if forwards is not None:
        forward_curve(forwards, lambda grid: np.ones(len(grid)), term, peak_hours)


def _fit(factors: Factors, world: World, past_grid_residual: Callable[[TimeGrid], Floats] | None) -> SpotFit:
    """Prices answer to weather and to grid load only where the world has scenarios of them."""
    past, price = _past_prices(factors.spot_price, world.term, world.days.pool.start)
    temperature_c = grid_residual = None
    if ALL_STATIONS in world.weather and (signal := factors.weather.temperature()):
        temperature_c = signal.by_day(past)
    if world.grid_residual is not None and past_grid_residual is not None:
        grid_residual = past_grid_residual(past)
    return fit_spot(price, past, temperature_c, grid_residual)


def _past_prices(spot: Signal | None, term: TimeGrid, first_replayed: date) -> tuple[TimeGrid, Floats]:
    """The days from the first price or replayed day up to the term, and their [day, slot] prices."""
    first = max(term.clock.date_at(spot.seconds[0]), term.start - _LONGEST_HISTORY) if spot else term.start
    past = term.between(min(first, first_replayed), term.start)
    price = by_whole_days(spot.on(past) if spot else np.full(len(past), np.nan), past)
    days = int(np.isfinite(price[:, 0]).sum())
    if days < LEAST_DAYS:
        raise InputError(
            f"--prices has {days} whole days of spot prices in the ten years before {term.start}, and price "
            f"scenarios need {LEAST_DAYS}. Give earlier prices, or leave --prices out."
        )
    if not np.nanmax(np.abs(price)) > 0:
        raise InputError("Every spot price in --prices is zero. Check the spot_price column.")
    return past, price


def _forward_curve(forwards: Forwards | None, fit: SpotFit, term: TimeGrid, peak: PeakHours) -> ForwardCurve:
    if forwards is None:
        price = fit.expected(term)
        return ForwardCurve(price, "recent spot", warnings=(notes.level_from_spot(price, fit),))
    curve = forward_curve(forwards, fit.expected, term, peak)
    return replace(curve, warnings=(*curve.warnings, *notes.unit_doubts(curve.price, fit, forwards.source)))


def _draw_slow_moves(fit: SpotFit, curve: ForwardCurve, world: World) -> SlowMoves:
    if curve.level_source == "recent spot":
        # That is a mean over past weeks, so the level has had half of them to move already.
        lead_days = fit.unseen_days + RECENT_DAYS // 2
    else:
        lead_days = min(fit.unseen_days, _LONGEST_QUOTE_LEAD_DAYS)
    days, scenarios = world.term.days, world.scenarios
    size = running_mean(world.term.mean_by_day(np.abs(curve.price)))
    return SlowMoves(
        size=np.maximum(size, _LEAST_SIZE_SHARE * fit.recent_size),
        level=fit.level.draw(days, scenarios, lead_days, stream(world.seed, "price level")),
        steepness=fit.steepness.draw(days, scenarios, lead_days, stream(world.seed, "price shape")),
    )


def _past_spread(imbalance: Signal | None, fit: SpotFit, world: World) -> Floats | None:
    """As `Market.spread`."""
    if imbalance is None:
        return None
    spread = (by_whole_days(imbalance.on(fit.past), fit.past) - fit.price) / fit.size[:, None]
    spread = spread[fit.past.calendar.within([world.days.pool])]
    return spread if np.isfinite(spread).any() else None


def _gains(spot: Floats, forward: Floats, peak: Bools, term: TimeGrid) -> Floats:
    """As `Market.gain`."""
    blocks = np.array([~peak, peak], dtype=np.float64)
    days = (slice(*term.day_edges[day : day + 2]) for day in range(term.days))
    return np.array([blocks[:, hours] @ (spot[hours] - forward[hours, None]) for hours in days], np.float32)
