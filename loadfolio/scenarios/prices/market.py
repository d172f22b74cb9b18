"""The market of a run: spot prices for its world, and what pricing and hedging need to know about them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.errors import InputError
from loadfolio.meters.factors import ALL_STATIONS, Factors
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.prices.fit import (
    LEAST_DAYS,
    RECENT_DAYS,
    SpotFit,
    by_whole_days,
    fit_spot,
    running_mean,
)
from loadfolio.scenarios.prices.forward import ForwardCurve, Forwards, given_curve, shaped_curve
from loadfolio.scenarios.prices.level import LevelModel
from loadfolio.scenarios.prices.products import PeakHours
from loadfolio.scenarios.prices.spot import SlowMoves, draw_spot
from loadfolio.scenarios.streams import stream
from loadfolio.scenarios.world import DrawnDays, World

OFF_PEAK, PEAK = 0, 1  # the two *blocks* of hours

_LONGEST_HISTORY = timedelta(days=3653)  # older prices come from another generation fleet
_STALE_DAYS = 31  # prices that end longer than this before the term are pointed out
_LONGEST_QUOTE_LEAD_DAYS = 365  # quotes are taken to be as old as the last spot price, but no older than this
_FEW_MONTHS = 24  # with less history, level risk is mostly assumption
_DOUBTFUL_RATIO = 4  # of forwards to recent spot, either way: beyond most crises, and below cents per kWh
_LEAST_SIZE_SHARE = 0.1  # of recent prices: a forward curve near zero still has hourly surprises


@dataclass(frozen=True)
class Market:
    """Prices are per MWh. A *gain* is spot less forward: what one MW bought forward earns."""

    term: TimeGrid
    forward: Floats  # [hour]
    level_source: Literal["quotes", "curve", "recent spot"]
    peak_hours: PeakHours
    gain: Floats  # [day, block, scenario] float32, per MW, summed over the block's hours
    size: Floats  # [day, scenario] float32: the price level, which scales imbalance spreads
    days: DrawnDays
    spread: Floats | None  # [pool day, slot] imbalance price less spot, in units of size; NaN where unknown
    level: LevelModel
    notes: tuple[str, ...]

    @property
    def scenarios(self) -> int:
        return int(self.gain.shape[2])

    @property
    def pool(self) -> TimeGrid:
        return self.term.between(self.days.pool.start, self.days.pool.end)

    @cached_property
    def peak(self) -> Bools:
        """[hour]"""
        return self.peak_hours.on(self.term)

    def by_block(self, hourly: Floats) -> Floats:
        """[hour] summed to [day, block]."""
        sums = np.bincount(2 * self.term.day + self.peak, hourly, 2 * self.term.days)
        return np.asarray(sums, dtype=np.float64).reshape(-1, 2)

    def by_month(self, hourly: Floats) -> Floats:
        """[hour, ...] summed to [month, ...]."""
        return np.add.reduceat(hourly, self.term.day_edges[self.term.month_edges[:-1]], axis=0)

    def gain_of(self, mw: Floats) -> Floats:
        """[month, scenario] What power of [day, block] MW earns, if bought at the forward curve."""
        edges, mw = self.term.month_edges, mw.astype(np.float32)
        months = (slice(*edges[month : month + 2]) for month in range(len(edges) - 1))
        return np.array([np.tensordot(mw[days], self.gain[days]) for days in months], dtype=np.float64)

    def total_gain_of(self, mw: Floats) -> Floats:
        """[scenario] The same over the whole term."""
        return (mw.astype(np.float32).ravel() @ self.gain.reshape(-1, self.scenarios)).astype(np.float64)

    @cached_property
    def monthly_move(self) -> Floats:
        """[month, scenario] The month's mean spot price less its base forward price."""
        hours = np.diff(self.term.day_edges[self.term.month_edges])
        return self.gain_of(np.ones((self.term.days, 2))) / hours[:, None]


def draw_market(
    world: World,
    factors: Factors,
    peak_hours: PeakHours,
    forwards: Forwards | None = None,
    walk_sd: float | None = None,
    past_grid_residual: Callable[[TimeGrid], Floats] | None = None,
) -> tuple[World, Market]:
    """The world with spot prices and their notes, and its market. Nothing from the term itself is read.

    `walk_sd` replaces the estimated volatility of the price level. `past_grid_residual` gives [hour]
    values in the units of `world.grid_residual`.
    """
    term = world.term
    factors = factors.before(term.clock.midnight(term.start))
    past, price = _past_prices(factors.spot_price, term, world.days.pool.start)
    thermometer, station = factors.weather.signal("temperature_c"), world.weather.get(ALL_STATIONS)
    fit = fit_spot(
        price,
        past,
        thermometer.by_day(past) if thermometer and station else None,
        past_grid_residual(past) if past_grid_residual and world.grid_residual is not None else None,
    )
    level = fit.level if walk_sd is None else replace(fit.level, walk_sd=walk_sd)
    curve = _forward_curve(forwards, fit, term, peak_hours)

    unseen_days = past.days - 1 - int(np.flatnonzero(fit.known)[-1])
    # Recent spot is a mean over past weeks, so the level has had half that window to move already.
    lead_days = min(unseen_days, _LONGEST_QUOTE_LEAD_DAYS) if forwards else unseen_days + RECENT_DAYS // 2
    size = running_mean(term.sum_by_day(np.abs(curve.price)) / np.diff(term.day_edges))
    slow = SlowMoves(
        size=np.maximum(size, _LEAST_SIZE_SHARE * fit.recent_size),
        level=level.draw(term.days, world.scenarios, lead_days, stream(world.seed, "price level")),
        steepness=fit.steepness.draw(
            term.days, world.scenarios, lead_days, stream(world.seed, "price shape")
        ),
    )
    spot = draw_spot(fit, world, station.temperature_c if station else None, curve.price, slow)

    pool = slice((world.days.pool.start - past.start).days, (world.days.pool.end - past.start).days)
    spread = _past_spread(factors.imbalance_price, price, fit, pool)
    doubts = _unit_doubts(curve.price, fit, forwards.source) if forwards else []
    notes = (*curve.notes, *doubts, *_assumptions(fit, pool, unseen_days, walk_sd is None, spread is None))
    market = Market(
        term=term,
        forward=curve.price,
        level_source="recent spot" if not forwards else "quotes" if forwards.curve is None else "curve",
        peak_hours=peak_hours,
        gain=_gains(spot, curve.price, peak_hours.on(term), term),
        size=(slow.size[:, None] * slow.level).astype(np.float32),
        days=world.days,
        spread=spread,
        level=level,
        notes=notes,
    )
    return replace(world, spot_price=spot, notes=(*world.notes, *notes)), market


def check_market(factors: Factors, term: TimeGrid, peak_hours: PeakHours, forwards: Forwards | None) -> None:
    """Refuse at once whatever `draw_market` would refuse."""
    _past_prices(factors.spot_price, term, term.start - timedelta(days=1))
    if forwards is not None and forwards.curve is not None:
        given_curve(forwards.curve, term, forwards.source)
    elif forwards is not None:
        shaped_curve(forwards, lambda grid: np.ones(len(grid)), term, peak_hours)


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
        price, last_day = fit.expected(term), fit.past.date_of(np.flatnonzero(fit.known)[-1])
        note = (
            f"No forward quotes were given, so recent spot sets the price level: the {RECENT_DAYS} days to "
            f"{last_day}, carried through the seasons, give a base price of {price.mean():.2f} per MWh. "
            "Nobody has offered to trade at that price. Pass --forwards before you hedge or quote."
        )
        return ForwardCurve(price, (note,))
    if forwards.curve is not None:
        return given_curve(forwards.curve, term, forwards.source)
    return shaped_curve(forwards, fit.expected, term, peak)


def _unit_doubts(forward: Floats, fit: SpotFit, source: str) -> list[str]:
    size = float(np.abs(forward).mean())
    if fit.recent_size / _DOUBTFUL_RATIO < size < fit.recent_size * _DOUBTFUL_RATIO:
        return []
    return [
        f"{source}: forward prices are about {size:.4g} per MWh, but recent spot is about "
        f"{fit.recent_size:.4g}. Check that both are per MWh, and in the same currency."
    ]


def _past_spread(imbalance: Signal | None, price: Floats, fit: SpotFit, pool: slice) -> Floats | None:
    if imbalance is None:
        return None
    spread = ((by_whole_days(imbalance.on(fit.past), fit.past) - price) / fit.size[:, None])[pool]
    return spread if np.isfinite(spread).any() else None


def _gains(spot: Floats, forward: Floats, peak: Bools, term: TimeGrid) -> Floats:
    blocks = np.array([~peak, peak], dtype=np.float64)
    days = (slice(*term.day_edges[day : day + 2]) for day in range(term.days))
    return np.array([blocks[:, hours] @ (spot[hours] - forward[hours, None]) for hours in days], np.float32)


def _assumptions(fit: SpotFit, pool: slice, unseen_days: int, estimated: bool, no_spread: bool) -> list[str]:
    notes = []
    if unseen_days > _STALE_DAYS:
        notes.append(f"Spot prices end {unseen_days:,} days before the term, which widens the price risk.")
    if estimated and fit.level.months < _FEW_MONTHS:
        notes.append(
            f"With {fit.level.months} months of spot prices, the price level's volatility of "
            f"{fit.level.walk_sd:.0%} a year is mostly an assumption. Set it with --price-volatility."
        )
    if not fit.seasonal_shape:
        notes.append("Spot prices cover under a year, so the daily price shape is the same in all seasons.")
    if (missing := 1 - fit.known[pool].mean()) > 0.1:
        notes.append(
            f"{missing:.0%} of the replayed days have no spot prices. Other days stand in for them, which "
            "understates the link between load and price."
        )
    if no_spread:
        notes.append("There are no imbalance prices for the replayed days, so imbalance settles at spot.")
    return notes
