"""Hedges that follow from the expected load alone. A *cover* is the MW held in each [day, block]."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.meters.calendar import Period
from loadfolio.scenarios.prices.market import BLOCKS, OFF_PEAK, Market
from loadfolio.scenarios.prices.products import Position

Rule = Literal["none", "baseload", "volume-neutral", "value-neutral"]

# Of the block's absolute value. Below it, negative hours cancel the rest and a value ratio means nothing.
_LEAST_NET_VALUE = 0.25


def cover_by_rule(rule: Rule, mw: Floats, days: Bools, periods: Iterable[Period], market: Market) -> Floats:
    """[day, block] The cover for an expected load of `mw` [hour], on `days` [day] only.

    Baseload is one strip over all of those days, as in Berk, chapter 5. The neutral rules match, in the
    peak and the off-peak hours of each period, the load's MWh or its value at the forward curve.
    """
    cover = np.zeros((market.term.days, BLOCKS))
    if rule == "none" or not days.any():
        return cover
    if rule == "baseload":
        cover[days] = mw[days[market.term.day]].mean()
        return cover
    forward = market.forward
    hourly = (np.ones(len(mw)), mw, forward, np.abs(forward), forward * mw)
    sums = np.array([market.by_block(values) for values in hourly])
    for period in periods:
        inside = days & market.term.calendar.within([period])
        hours, mwh, price, absolute_price, value = sums[:, inside].sum(axis=1)
        level = mwh / np.maximum(hours, 1)
        if rule == "value-neutral":
            np.divide(value, price, out=level, where=np.abs(price) > _LEAST_NET_VALUE * absolute_price)
        cover[inside] = level
    return cover


def cover_of(positions: Iterable[Position], market: Market) -> Floats:
    """[day, block] What these positions deliver within the term."""
    cover = np.zeros((market.term.days, BLOCKS))
    for position in positions:
        blocks = np.ones(BLOCKS)
        blocks[OFF_PEAK] = position.product.load == "base"
        cover[market.term.calendar.within([position.product.period])] += position.mw * blocks
    return cover


def hourly_mw(cover: Floats, market: Market) -> Floats:
    """[day, block] to [hour]."""
    return cover[market.term.day, market.peak.astype(np.intp)]


def mark_to_market(positions: Iterable[Position], market: Market) -> Floats:
    """[month] What the positions are worth at the forward curve, beyond what they cost."""
    value = np.zeros(len(market.term))
    for position in positions:
        if position.price is not None:
            mw = position.mw * position.product.hours(market.term, market.peak)
            value += mw * (market.forward - position.price)
    return market.by_month(value)
