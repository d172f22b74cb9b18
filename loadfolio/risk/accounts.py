"""The money of a batch of meters, reduced to what the book's figures need."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import reduce
from operator import add
from typing import Self

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.meters.contracts import Contract, ContractKind
from loadfolio.risk.exposure import Exposure, Leg, Offtake, expose
from loadfolio.risk.pricing import Price, PricingRules, Valuation, value
from loadfolio.scenarios.prices.market import Market


class _Additive:
    """A dataclass that adds up field by field."""

    def _parts(self) -> list[Floats]:
        return [getattr(self, field.name) for field in fields(self)]  # type: ignore[arg-type]

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(np.add, self._parts(), other._parts()))

    def __sub__(self, other: Self) -> Self:
        return type(self)(*map(np.subtract, self._parts(), other._parts()))


@dataclass(frozen=True)
class Standing(_Additive):
    """Totals over the term, as [scenario] for one meter or a sum of meters, or as [meter, scenario].

    Cost and margin are before any hedge and before the imbalance fee, which depends on the whole book.
    """

    mwh: Floats
    cost: Floats  # its mean is the whole cost, and it strays by the part that the supplier carries
    margin: Floats
    loss: Floats  # as in `Valuation`
    error_mwh: Floats  # [past hour] as in `Exposure`; empty unless there is a fee

    def row(self, meter: int) -> "Standing":
        return Standing(*(part[meter].astype(np.float64) for part in self._parts()))

    def total(self) -> "Standing":
        return Standing(*(part.sum(axis=0, dtype=np.float64) for part in self._parts()))


@dataclass(frozen=True)
class Sums(_Additive):
    """What is only ever needed for many meters together."""

    cost: Floats  # [month, scenario] as in `Standing`
    margin: Floats  # [month, scenario]
    turnover: Floats  # [month] MWh
    fixed_mw: Floats  # [hour] expected under fixed contracts
    net_error_mwh: Floats  # [past hour]
    gross_error_mwh: float  # each meter's absolute errors, added up


@dataclass(frozen=True)
class Legs:
    """One row for each contract of each meter."""

    contracts: tuple[Contract, ...]
    meter: Ints  # [leg] its row among the meters
    mwh: Floats  # [leg] expected
    share: Floats  # [leg] of its meter's turnover
    cost: Floats  # [leg, scenario] as in `Standing`
    margin: Floats  # [leg, scenario]


@dataclass(frozen=True)
class Accounts:
    meter_ids: tuple[str, ...]
    models: tuple[str, ...]
    prices: tuple[Price, ...]
    meters: Standing
    legs: Legs
    sums: Sums


def keep_accounts(offtakes: Sequence[Offtake], market: Market, rules: PricingRules) -> Accounts:
    """Price each of at least one meter alone, and find its cost and margin in every scenario."""
    accounts = [_account(row, offtake, market, rules) for row, offtake in enumerate(offtakes)]
    legs = [account.legs for account in accounts]
    return Accounts(
        meter_ids=tuple(offtake.history.meter_id for offtake in offtakes),
        models=tuple(offtake.model for offtake in offtakes),
        prices=tuple(price for account in accounts for price in account.prices),
        meters=Standing(*map(np.concatenate, zip(*(one.meters._parts() for one in accounts), strict=True))),
        legs=Legs(
            tuple(contract for leg in legs for contract in leg.contracts),
            *(np.concatenate([getattr(leg, field.name) for leg in legs]) for field in fields(Legs)[1:]),
        ),
        sums=reduce(add, (account.sums for account in accounts)),
    )


def netted_fee(part: Standing, book: Standing, rules: PricingRules) -> Floats:
    """[...] A part's share of the fee on the book's net imbalance. One that errs against the book earns."""
    return np.asarray(rules.imbalance_fee * (part.error_mwh @ np.sign(book.error_mwh)))


def _account(row: int, offtake: Offtake, market: Market, rules: PricingRules) -> Accounts:
    exposure = expose(offtake, market)
    valuation, legs = value(exposure, market, rules), exposure.legs
    # These three are [leg, month, scenario].
    mwh = np.array([leg.mwh for leg in legs])
    cost = np.array([leg.carried + leg.passed_on.mean(axis=1, keepdims=True) for leg in legs])
    margin = np.array([_margin(leg, exposure, valuation, rules) for leg in legs])
    errors = exposure.error_mwh if rules.imbalance_fee else exposure.error_mwh[:0]
    whole = (*(part.sum(axis=(0, 1)) for part in (mwh, cost, margin)), valuation.loss, errors)
    return Accounts(
        meter_ids=(offtake.history.meter_id,),
        models=(offtake.model,),
        prices=(valuation.price,),
        meters=Standing(*(part[None].astype(np.float32) for part in whole)),
        legs=Legs(
            contracts=tuple(leg.contract for leg in legs),
            meter=np.full(len(legs), row),
            mwh=mwh.sum(axis=1).mean(axis=1),
            share=np.array([_share(leg, exposure) for leg in legs]),
            cost=cost.sum(axis=1).astype(np.float32),
            margin=margin.sum(axis=1).astype(np.float32),
        ),
        sums=Sums(
            cost=cost.sum(axis=0),
            margin=margin.sum(axis=0),
            turnover=market.by_month(np.abs(exposure.mean_mw)),
            fixed_mw=exposure.mean_mw * exposure.days_under(ContractKind.FIXED)[market.term.day],
            net_error_mwh=exposure.error_mwh,
            gross_error_mwh=float(np.abs(exposure.error_mwh).sum()),
        ),
    )


def _margin(leg: Leg, exposure: Exposure, valuation: Valuation, rules: PricingRules) -> Floats:
    """[month, scenario] A contract without a price is taken to be sold at the meter's own quote."""
    price = leg.contract.price
    if leg.contract.kind is ContractKind.STRUCTURED:
        own_fee = rules.imbalance_fee * np.abs(exposure.error_mwh).sum() * _share(leg, exposure)
        return (rules.margin if price is None else price) * leg.mwh + own_fee / len(leg.mwh)
    if price is None and not valuation.price.priced:
        margin = valuation.break_even * leg.mwh - leg.carried
        return margin - margin.mean(axis=1, keepdims=True)
    return (valuation.price.total if price is None else price) * leg.mwh - leg.carried


def _share(leg: Leg, exposure: Exposure) -> float:
    return leg.turnover / exposure.turnover if exposure.turnover > 0 else 1 / len(exposure.legs)
