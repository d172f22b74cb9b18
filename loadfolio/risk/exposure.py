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
    model: str  # the one that simulated it, which may be a fallback


@dataclass(frozen=True)
class Settlement:
    """A delivery with all of its costs, and who pays them. Arrays are [month, scenario] unless marked."""

    contract: Contract
    days: Bools  # [day]
    turnover: Floats  # [month] expected MWh, offtake and injection alike
    spot_cost: float  # expected, for the term
    mwh: Floats
    cost: Floats  # at spot and imbalance prices
    passed_on: Floats  # to the customer, on top of the contract's price

    @property
    def carried(self) -> Floats:
        """The cost that stays with the supplier."""
        return self.cost - self.passed_on


@dataclass(frozen=True)
class Exposure:
    """One meter's simulated term in MWh and money."""

    mean_mw: Floats  # [hour]
    imbalance_cost: float | None  # expected, or None if it cannot be estimated
    error_mwh: Floats  # a past year's day-ahead errors, hour by hour, scaled to the term's turnover
    settlements: tuple[Settlement, ...]  # one for each contract

    @property
    def spot_cost(self) -> float:
        """Expected."""
        return sum(one.spot_cost for one in self.settlements)

    @property
    def turnover(self) -> float:
        return sum(float(one.turnover.sum()) for one in self.settlements)

    @property
    def gross_error_mwh(self) -> float:
        """Long and short alike: what the meter would pay an imbalance fee on, if it stood alone."""
        return float(np.abs(self.error_mwh).sum())

    def shares(self, settlement: Settlement) -> Floats:
        """[month] Its part of the meter's turnover. Of an idle meter, all parts are equal."""
        if self.turnover > 0:
            return settlement.turnover / self.turnover
        months = len(settlement.turnover)
        return np.full(months, 1 / (months * len(self.settlements)))

    def days_under(self, *kinds: ContractKind) -> Bools:
        """[day] Whether it is supplied under one of these kinds."""
        return np.any([one.days & (one.contract.kind in kinds) for one in self.settlements], axis=0)


def exposure_of(offtake: Offtake, market: Market) -> Exposure:
    """Add imbalance to the spot cost, and find what each contract passes on."""
    mean_mw = offtake.mean_kwh.astype(np.float64) / KWH_PER_MWH
    daily_turnover = market.term.sum_by_day(np.abs(mean_mw))
    errors = PastErrors.of(offtake.history, market.pool)
    imbalance_per_mwh = imbalance_cost(errors, market)
    settlements = tuple(_settle(one, daily_turnover, imbalance_per_mwh, market) for one in offtake.deliveries)
    imbalance = None
    if imbalance_per_mwh is not None:
        imbalance = float(sum(one.turnover @ imbalance_per_mwh.mean(axis=1) for one in settlements))
    return Exposure(mean_mw, imbalance, errors.last_year() * daily_turnover.sum(), settlements)


def _settle(
    delivery: Delivery, daily_turnover: Floats, imbalance_per_mwh: Floats | None, market: Market
) -> Settlement:
    days = market.term.calendar.within([delivery.contract.period])
    turnover = market.term.sum_by_month(daily_turnover * days)
    mwh = delivery.kwh.astype(np.float64) / KWH_PER_MWH
    at_spot = delivery.spot_cost.astype(np.float64)
    cost = at_spot if imbalance_per_mwh is None else at_spot + turnover[:, None] * imbalance_per_mwh
    return Settlement(
        contract=delivery.contract,
        days=days,
        turnover=turnover,
        spot_cost=float(at_spot.sum(axis=0).mean()),
        mwh=mwh,
        cost=cost,
        passed_on=_passed_on(delivery.contract.kind, mwh, cost, market),
    )


def _passed_on(kind: ContractKind, mwh: Floats, cost: Floats, market: Market) -> Floats:
    if kind is ContractKind.STRUCTURED:
        return cost
    return mwh * market.monthly_move if kind is ContractKind.INDEXED else np.zeros_like(cost)
