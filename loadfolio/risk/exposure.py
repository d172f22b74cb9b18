"""What one meter costs in each scenario, and which part of that cost the supplier carries.

A fixed contract leaves all risk with the supplier. An indexed one passes on the move of each month's mean
spot price, which leaves shape and imbalance. A structured one passes on every cost (Berk, 2.1).
"""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.meters.contracts import Contract, ContractKind
from loadfolio.meters.history import History
from loadfolio.risk.imbalance import KWH_PER_MWH, PastErrors, imbalance_cost
from loadfolio.scenarios.prices.market import Market


@dataclass(frozen=True)
class Offtake:
    """One meter's simulated term, which is zero outside its contracts."""

    history: History
    mean_kwh: Floats  # [hour]
    kwh: Floats  # [month, scenario]
    spot_cost: Floats  # [month, scenario] in money
    contracts: tuple[Contract, ...] = ()  # none stands for a fixed price over the whole term


@dataclass(frozen=True)
class Leg:
    """The part of a meter that falls under one contract. Arrays are [month, scenario] but for `days`."""

    contract: Contract
    days: Bools  # [day]
    mwh: Floats
    cost: Floats  # at spot and imbalance prices
    passed_on: Floats  # to the customer, on top of the contract's price

    @property
    def carried(self) -> Floats:
        return self.cost - self.passed_on


@dataclass(frozen=True)
class Exposure:
    meter_id: str
    mean_mw: Floats  # [hour]
    spot_cost: float  # expected
    imbalance_cost: float | None  # expected, or None if it cannot be estimated
    errors: PastErrors  # on the pool of replayed days
    legs: tuple[Leg, ...]  # at least one

    def days_under(self, *kinds: ContractKind) -> Bools:
        """[day] Whether it is supplied under one of these kinds."""
        return np.any([leg.days & (leg.contract.kind in kinds) for leg in self.legs], axis=0)


def expose(offtake: Offtake, market: Market) -> Exposure:
    """Add imbalance to the spot cost, and split both by contract.

    Where one contract follows another within a month, that month is split by expected volume.
    """
    term, meter_id = market.term, offtake.history.meter_id
    errors = PastErrors.of(offtake.history, market.pool)
    imbalance = imbalance_cost(errors, offtake.mean_kwh, market)
    mwh, spot_cost = offtake.kwh.astype(np.float64) / KWH_PER_MWH, offtake.spot_cost.astype(np.float64)
    cost = spot_cost if imbalance is None else spot_cost + imbalance

    contracts = [c for c in offtake.contracts if c.period.start < term.end and c.period.end > term.start]
    contracts = contracts or list(offtake.contracts[-1:]) or [Contract(meter_id)]
    days = np.array([term.calendar.within([contract.period]) for contract in contracts])
    legs = []
    for contract, own_days, share in zip(
        contracts, days, _shares(days, offtake.mean_kwh, market), strict=True
    ):
        own_mwh, own_cost = share[:, None] * mwh, share[:, None] * cost
        legs.append(
            Leg(contract, own_days, own_mwh, own_cost, _passed_on(contract, own_mwh, own_cost, market))
        )
    return Exposure(
        meter_id=meter_id,
        mean_mw=offtake.mean_kwh.astype(np.float64) / KWH_PER_MWH,
        spot_cost=float(spot_cost.sum(axis=0).mean()),
        imbalance_cost=None if imbalance is None else float(imbalance.sum(axis=0).mean()),
        errors=errors,
        legs=tuple(legs),
    )


def _shares(days: Bools, mean_kwh: Floats, market: Market) -> Floats:
    """[contract, month] Shares that add up to one. `days` is [contract, day]."""
    term = market.term
    turnover = term.sum_by_month((days * term.sum_by_day(np.abs(mean_kwh))).T).T
    total = turnover.sum(axis=0)
    return np.divide(turnover, total, out=np.full(turnover.shape, 1 / len(days)), where=total > 0)


def _passed_on(contract: Contract, mwh: Floats, cost: Floats, market: Market) -> Floats:
    if contract.kind is ContractKind.STRUCTURED:
        return cost
    if contract.kind is ContractKind.INDEXED:
        hours = np.diff(market.term.day_edges[market.term.month_edges])
        return mwh * market.gain_of(np.ones((market.term.days, 2))) / hours[:, None]
    return np.zeros_like(cost)
