"""The money of a batch of meters, reduced to what the book's figures need."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.contracts import Contract, ContractKind
from loadfolio.risk.exposure import Exposure, Offtake, Settlement, exposure_of
from loadfolio.risk.fieldwise import Additive, fieldwise
from loadfolio.risk.pricing import Price, PricingRules, Valuation, valuation_of
from loadfolio.scenarios.prices.market import Market


@dataclass(frozen=True)
class TermTotals(Additive):
    """[scenario] for one meter or a sum of meters, or [meter, scenario] for a batch.

    Cost and margin are before any hedge and before the imbalance fee, which depends on the whole book.
    """

    mwh: Floats
    cost: Floats  # its mean is the whole cost, and it strays by the part that the supplier carries
    margin: Floats
    loss: Floats  # as in `Valuation`
    error_mwh: Floats  # [past hour] as in `Exposure`; empty unless there is a fee

    def row(self, meter: int) -> "TermTotals":
        return fieldwise(lambda batch: batch[meter].astype(np.float64), self)

    def total(self) -> "TermTotals":
        return fieldwise(lambda batch: batch.sum(axis=0, dtype=np.float64), self)


@dataclass(frozen=True)
class BookSums(Additive):
    """Figures by month and by hour, which are only ever needed for many meters together."""

    cost: Floats  # [month, scenario] as in `TermTotals`
    margin: Floats  # [month, scenario]
    turnover: Floats  # [month] MWh
    fixed_mw: Floats  # [hour] expected under fixed contracts
    net_error_mwh: Floats  # [past hour]
    gross_error_mwh: float  # each meter's absolute errors, added up


@dataclass(frozen=True)
class ContractTotals:
    """The part of a meter's term that lies under one contract."""

    contract: Contract
    mwh: float  # expected
    share: float  # of its meter's turnover
    cost: Floats  # [scenario] as in `TermTotals`
    margin: Floats  # [scenario]


@dataclass(frozen=True)
class Accounts:
    """All fields but `sums` have one entry for each meter."""

    meter_ids: tuple[str, ...]
    models: tuple[str, ...]
    prices: tuple[Price, ...]
    meters: TermTotals
    contracts: tuple[tuple[ContractTotals, ...], ...]
    sums: BookSums


@dataclass(frozen=True)
class _MeterAccount:
    price: Price
    totals: TermTotals
    contracts: tuple[ContractTotals, ...]
    sums: BookSums


def keep_accounts(offtakes: Sequence[Offtake], market: Market, rules: PricingRules) -> Accounts:
    """Price each of at least one meter alone, and find its cost and margin in every scenario."""
    meters = [_account(exposure_of(offtake, market), market, rules) for offtake in offtakes]
    return Accounts(
        meter_ids=tuple(offtake.history.meter_id for offtake in offtakes),
        models=tuple(offtake.model for offtake in offtakes),
        prices=tuple(meter.price for meter in meters),
        meters=fieldwise(lambda *rows: np.array(rows, np.float32), *(meter.totals for meter in meters)),
        contracts=tuple(meter.contracts for meter in meters),
        sums=reduce(add, (meter.sums for meter in meters)),
    )


def netted_fee(part: TermTotals, book: TermTotals, rules: PricingRules) -> Floats:
    """[...] A part's share of the fee on the book's net imbalance. One that errs against the book earns."""
    return np.asarray(rules.imbalance_fee * (part.error_mwh @ np.sign(book.error_mwh)))


def _account(exposure: Exposure, market: Market, rules: PricingRules) -> _MeterAccount:
    valuation = valuation_of(exposure, market, rules)
    settlements = exposure.settlements
    # These three are [contract, month, scenario].
    mwh = np.array([one.mwh for one in settlements])
    cost = np.array([one.carried + one.passed_on.mean(axis=1, keepdims=True) for one in settlements])
    margin = np.array([_margin(one, exposure, valuation, rules) for one in settlements])

    totals = TermTotals(
        mwh=mwh.sum(axis=(0, 1)),
        cost=cost.sum(axis=(0, 1)),
        margin=margin.sum(axis=(0, 1)),
        loss=valuation.loss,
        error_mwh=exposure.error_mwh if rules.imbalance_fee else np.empty(0),
    )
    contracts = tuple(
        ContractTotals(
            contract=one.contract,
            mwh=float(one.mwh.sum(axis=0).mean()),
            share=float(exposure.shares(one).sum()),
            cost=own_cost.sum(axis=0).astype(np.float32),
            margin=own_margin.sum(axis=0).astype(np.float32),
        )
        for one, own_cost, own_margin in zip(settlements, cost, margin, strict=True)
    )
    sums = BookSums(
        cost=cost.sum(axis=0),
        margin=margin.sum(axis=0),
        turnover=market.by_month(np.abs(exposure.mean_mw)),
        fixed_mw=exposure.mean_mw * exposure.days_under(ContractKind.FIXED)[market.term.day],
        net_error_mwh=exposure.error_mwh,
        gross_error_mwh=exposure.gross_error_mwh,
    )
    return _MeterAccount(valuation.price, totals, contracts, sums)


def _margin(settlement: Settlement, exposure: Exposure, valuation: Valuation, rules: PricingRules) -> Floats:
    """[month, scenario] A contract without a price is taken to be sold at the meter's own quote."""
    price = settlement.contract.price
    if settlement.contract.kind is ContractKind.STRUCTURED:
        fee_passed_on = rules.imbalance_fee * exposure.gross_error_mwh * exposure.shares(settlement)
        return (rules.margin if price is None else price) * settlement.mwh + fee_passed_on[:, None]
    if price is None and not valuation.price.priced:
        # There is no quote either, so it is taken to break even in each month.
        margin = valuation.break_even * settlement.mwh - settlement.carried
        return margin - margin.mean(axis=1, keepdims=True)
    return (valuation.price.total if price is None else price) * settlement.mwh - settlement.carried
