"""What to charge a meter that stands alone: Berk's RAROC price, itemised."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.contracts import ContractKind
from loadfolio.risk.cover import Rule, cover_by_rule
from loadfolio.risk.exposure import Exposure, Offtake, expose
from loadfolio.scenarios.prices.market import Market
from loadfolio.scenarios.prices.products import delivery_periods

FEE_DAYS = 365  # the last days of the pool, whose errors set the imbalance fee

# Of turnover. Where offtake and injection nearly cancel, a price per net MWh is a ratio of two noises.
_LEAST_NET_SHARE = 0.05
# Of the expected volume. Cost over volume has no useful quantile if the volume is often below this.
_LEAST_SCENARIO_SHARE = 0.1


@dataclass(frozen=True)
class PricingRules:
    hurdle: float = 0.2  # return on the capital held against bad scenarios
    confidence: float = 0.99  # of the value at risk that sizes this capital
    margin: float = 0.0  # per MWh
    hedge: Rule = "baseload"  # what the price assumes is bought forward; neutral rules go by month
    imbalance_fee: float = 0.0  # per MWh of imbalance, long or short


@dataclass(frozen=True)
class Price:
    """All per MWh, and NaN for a meter without a price. The first four add up to `expected_cost`."""

    base: float = np.nan  # the forward curve's plain mean over the days of supply
    profile: float = np.nan  # for using more in dear hours, on average
    correlation: float = np.nan  # for using more in dear scenarios
    imbalance: float = np.nan
    var_cost: float = np.nan  # the cost at the confidence level
    risk_premium: float = np.nan  # the hurdle rate on `var_cost` less `expected_cost`
    margin: float = np.nan
    note: str = ""

    @property
    def expected_cost(self) -> float:
        return self.base + self.profile + self.correlation + self.imbalance

    @property
    def raroc_price(self) -> float:
        """Berk, eq. 5.1: without the sales margin."""
        return self.expected_cost + self.risk_premium

    @property
    def total(self) -> float:
        return self.raroc_price + self.margin


@dataclass(frozen=True)
class Valuation:
    price: Price
    reference: float  # per MWh: the expected cost, or the base price of a meter without one
    fee: float  # the imbalance fee of the meter alone, in money
    loss: Floats  # [scenario] in money, with mean zero: sold at `reference` and hedged by the rule


def price_offtake(offtake: Offtake, market: Market, rules: PricingRules) -> Price:
    """The stand-alone price of one simulated meter."""
    return value(expose(offtake, market), market, rules).price


def pricing_cover(exposure: Exposure, market: Market, rules: PricingRules) -> Floats:
    """[day, block] MW that the price assumes are bought. Only a fixed price needs any."""
    fixed, months = exposure.days_under(ContractKind.FIXED), delivery_periods(market.term, "month")
    return cover_by_rule(rules.hedge, exposure.mean_mw, fixed, months, market)


def value(exposure: Exposure, market: Market, rules: PricingRules) -> Valuation:
    """Price a meter, and keep the scenario losses from which its share of the book's capital follows."""
    legs, turnover = exposure.legs, float(np.abs(exposure.mean_mw).sum())
    mwh = np.sum([leg.mwh.sum(axis=0) for leg in legs], axis=0)
    volume = float(mwh.mean())
    supplied = exposure.days_under(*ContractKind)[market.term.day]
    base = float(market.forward[supplied].mean() if supplied.any() else market.forward.mean())
    forward_value = float(market.forward @ exposure.mean_mw)
    indexation = sum(
        leg.passed_on.sum(axis=0).mean() for leg in legs if leg.contract.kind is ContractKind.INDEXED
    )
    fee = rules.imbalance_fee * _absolute_error_share(exposure) * turnover
    imbalance = (exposure.imbalance_cost or 0.0) + fee

    priced = volume > _LEAST_NET_SHARE * turnover and turnover > 0
    reference = float(exposure.spot_cost - indexation + imbalance) / volume if priced else base
    # A fee is paid on volume, so it adds as much to the cost of an extra MWh as to its price.
    net_price = reference - (fee / volume if priced else 0.0)
    loss = -market.gain_of(pricing_cover(exposure, market, rules)).sum(axis=0)
    for leg in legs:
        if leg.contract.kind is not ContractKind.STRUCTURED:
            loss += (leg.carried - net_price * leg.mwh).sum(axis=0)
    loss -= loss.mean()
    if not priced:
        unpriced = Price(note=_why_unpriced(volume, turnover, bool(supplied.any())))
        return Valuation(unpriced, reference, fee, loss)

    notes = []
    if exposure.imbalance_cost is None and market.spread is not None:
        notes.append("Too few readings meet imbalance prices, so imbalance settles at spot.")
    steady = mwh.min() > 0 and np.quantile(mwh, 1 - rules.confidence) > _LEAST_SCENARIO_SHARE * volume
    if not steady:
        notes.append("Volume can come near zero, so losses are spread over the expected volume.")
    at_risk = max(float(np.quantile(loss / (mwh if steady else volume), rules.confidence)), 0.0)
    price = Price(
        base=base,
        profile=forward_value / volume - base,
        correlation=float(exposure.spot_cost - indexation - forward_value) / volume,
        imbalance=imbalance / volume,
        var_cost=reference + at_risk,
        risk_premium=rules.hurdle * at_risk,
        margin=rules.margin,
        note=" ".join(notes),
    )
    return Valuation(price, reference, fee, loss)


def _absolute_error_share(exposure: Exposure) -> float:
    turnover = exposure.errors.turnover[-FEE_DAYS:].sum()
    return float(np.abs(exposure.errors.error[-FEE_DAYS:]).sum() / turnover) if turnover > 0 else 0.0


def _why_unpriced(volume: float, turnover: float, supplied: bool) -> str:
    if not supplied:
        return "No price per MWh: no contract covers the term."
    if volume <= 0 or turnover == 0:
        return "No price per MWh: the net volume is zero or negative."
    return "No price per MWh: offtake and injection nearly cancel."
