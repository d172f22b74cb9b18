"""What one meter costs in each scenario, and which part of that cost the supplier carries.

A fixed contract leaves all risk with the supplier. An indexed one passes on the move of each month's mean
spot price, which leaves shape and imbalance. A structured one passes on every cost (Berk, 2.1).
"""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.meters.contracts import Contract, ContractKind
from loadfolio.meters.history import History
from loadfolio.risk.imbalance import PastErrors, imbalance_cost
from loadfolio.scenarios.prices.market import Market
from loadfolio.units import KWH_PER_MWH


@dataclass(frozen=True)
class Delivery:
    """What a meter takes under one contract. Arrays are [month, scenario]."""

    contract: Contract
    kwh: Floats
    spot_cost: Floats  # in money


@dataclass(frozen=True)
class Offtake:
    """One meter's simulated term."""

    history: History
    mean_kwh: Floats  # [hour], zero outside its contracts
    deliveries: tuple[Delivery, ...]  # at least one
    model: str = ""  # the one that simulated it, which may be a fallback


@dataclass(frozen=True)
class Leg:
    """A delivery with all of its costs. Arrays are [month, scenario] but for `days`."""

    contract: Contract
    days: Bools  # [day]
    turnover: float  # expected MWh, offtake and injection alike
    mwh: Floats
    cost: Floats  # at spot and imbalance prices
    passed_on: Floats  # to the customer, on top of the contract's price

    @property
    def carried(self) -> Floats:
        return self.cost - self.passed_on


@dataclass(frozen=True)
class Exposure:
    mean_mw: Floats  # [hour]
    spot_cost: float  # expected
    imbalance_cost: float | None  # expected, or None if it cannot be estimated
    error_mwh: Floats  # a past year's day-ahead errors, hour by hour, scaled to the term's turnover
    legs: tuple[Leg, ...]

    @property
    def turnover(self) -> float:
        return sum(leg.turnover for leg in self.legs)

    def days_under(self, *kinds: ContractKind) -> Bools:
        """[day] Whether it is supplied under one of these kinds."""
        return np.any([leg.days & (leg.contract.kind in kinds) for leg in self.legs], axis=0)


def expose(offtake: Offtake, market: Market) -> Exposure:
    """Add imbalance to the spot cost, and find what each contract passes on."""
    term, mean_mw = market.term, offtake.mean_kwh.astype(np.float64) / KWH_PER_MWH
    errors = PastErrors.of(offtake.history, market.pool)
    imbalance_per_mwh, daily_turnover = imbalance_cost(errors, market), term.sum_by_day(np.abs(mean_mw))
    legs, spot_cost, imbalance = [], 0.0, 0.0
    for delivery in offtake.deliveries:
        days = term.calendar.within([delivery.contract.period])
        turnover = term.sum_by_month(daily_turnover * days)
        mwh, cost = delivery.kwh.astype(np.float64) / KWH_PER_MWH, delivery.spot_cost.astype(np.float64)
        spot_cost += float(cost.sum(axis=0).mean())
        if imbalance_per_mwh is not None:
            cost += turnover[:, None] * imbalance_per_mwh
            imbalance += float(turnover @ imbalance_per_mwh.mean(axis=1))
        passed_on = _passed_on(delivery.contract.kind, mwh, cost, market)
        legs.append(Leg(delivery.contract, days, float(turnover.sum()), mwh, cost, passed_on))
    return Exposure(
        mean_mw=mean_mw,
        spot_cost=spot_cost,
        imbalance_cost=None if imbalance_per_mwh is None else imbalance,
        error_mwh=errors.last_year() * daily_turnover.sum(),
        legs=tuple(legs),
    )


def _passed_on(kind: ContractKind, mwh: Floats, cost: Floats, market: Market) -> Floats:
    if kind is ContractKind.STRUCTURED:
        return cost
    return mwh * market.monthly_move if kind is ContractKind.INDEXED else np.zeros_like(cost)
