"""What to charge a meter that stands alone: Berk's RAROC price, itemised."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.contracts import ContractKind
from loadfolio.risk.cover import Rule, cover_by_rule
from loadfolio.risk.exposure import Exposure, Offtake, exposure_of
from loadfolio.risk.measures import quantile_error, value_at_risk
from loadfolio.scenarios.prices.market import Market
from loadfolio.scenarios.prices.products import delivery_periods

VAR_LEVEL = 0.99  # of the value at risk that sizes risk capital, as in Berk and in `var99_cost`

# Of turnover. Where offtake and injection nearly cancel, a price per net MWh is a ratio of two noises.
_LEAST_NET_SHARE = 0.05
# Of the expected volume. Cost over volume has no useful quantile if the volume is often below this.
_LEAST_SCENARIO_SHARE = 0.1


@dataclass(frozen=True)
class PricingRules:
    hurdle: float = 0.2  # return on the capital held against bad scenarios
    margin: float = 0.0  # per MWh
    hedge: Rule = "baseload"  # what the price assumes is bought forward; neutral rules go by month
    imbalance_fee: float = 0.0  # per MWh of imbalance, long or short


@dataclass(frozen=True)
class Price:
    """One meter's bill for the term. Fields are in money, and properties per MWh: NaN without a price."""

    mwh: float  # expected, net of injection
    priced: bool
    base: float  # the volume at the forward curve's plain mean over the days of supply
    profile: float  # for using more in dear hours, on average
    correlation: float  # for using more in dear scenarios
    imbalance: float  # the fee included
    capital: float  # value at risk beyond the expected cost
    capital_error: float  # its Monte Carlo standard error
    risk_premium: float  # the hurdle rate on that capital
    margin: float
    note: str = ""

    def per_mwh(self, amount: float) -> float:
        return amount / self.mwh if self.priced else np.nan

    @property
    def expected_cost(self) -> float:
        return self.per_mwh(self.base + self.profile + self.correlation + self.imbalance)

    @property
    def var_cost(self) -> float:
        return self.expected_cost + self.per_mwh(self.capital)

    @property
    def raroc_price(self) -> float:
        """Berk, eq. 5.1: without the sales margin."""
        return self.expected_cost + self.per_mwh(self.risk_premium)

    @property
    def total(self) -> float:
        return self.raroc_price + self.per_mwh(self.margin)


@dataclass(frozen=True)
class Valuation:
    price: Price
    break_even: float  # per MWh, before any fee; the base price for a meter without a price
    loss: Floats  # [scenario] in money, with mean zero: sold at `break_even` and hedged by the rule


def price_offtake(offtake: Offtake, market: Market, rules: PricingRules) -> Price:
    """The stand-alone price of one simulated meter."""
    return valuation_of(exposure_of(offtake, market), market, rules).price


def pricing_cover(exposure: Exposure, market: Market, rules: PricingRules) -> Floats:
    """[day, block] MW that the price assumes are bought. Only a fixed price needs any."""
    fixed = exposure.days_under(ContractKind.FIXED)
    months = delivery_periods(market.term, "month")
    return cover_by_rule(rules.hedge, exposure.mean_mw, fixed, months, market)


def has_price(mwh: float, turnover: float) -> bool:
    """Whether this net volume is large enough to divide a cost by."""
    return bool(mwh > _LEAST_NET_SHARE * turnover > 0)


def valuation_of(exposure: Exposure, market: Market, rules: PricingRules) -> Valuation:
    """Price a meter, and keep the scenario losses from which its share of the book's capital follows."""
    mwh = np.sum([one.mwh.sum(axis=0) for one in exposure.settlements], axis=0)  # [scenario]
    volume = float(mwh.mean())
    priced = has_price(volume, exposure.turnover)

    base_price = float(market.forward[exposure.days_under(*ContractKind)[market.term.day]].mean())
    forward_value = float(market.forward @ exposure.mean_mw)
    energy = exposure.spot_cost - _expected_indexation(exposure)
    imbalance = exposure.imbalance_cost or 0.0
    break_even = (energy + imbalance) / volume if priced else base_price

    loss = _hedged_loss(exposure, break_even, market, rules)
    steady = priced and _is_steady(mwh)
    # Berk takes the quantile of the cost per MWh, which is `break_even + loss / mwh`.
    at_risk = loss * volume / mwh if steady else loss
    capital = max(float(value_at_risk(at_risk, VAR_LEVEL)), 0.0)

    imbalance_unknown = exposure.imbalance_cost is None and market.spread is not None
    price = Price(
        mwh=volume,
        priced=priced,
        base=base_price * volume,
        profile=forward_value - base_price * volume,
        correlation=energy - forward_value,
        imbalance=imbalance + rules.imbalance_fee * exposure.gross_error_mwh,
        capital=capital,
        capital_error=float(quantile_error(at_risk, VAR_LEVEL)),
        risk_premium=rules.hurdle * capital,
        margin=rules.margin * volume if priced else 0.0,
        note=_caveats(steady, imbalance_unknown) if priced else _why_unpriced(volume),
    )
    return Valuation(price, break_even, loss)


def _expected_indexation(exposure: Exposure) -> float:
    """What indexed contracts pass on, which their price therefore need not cover."""
    indexed = (one for one in exposure.settlements if one.contract.kind is ContractKind.INDEXED)
    return float(sum(one.passed_on.sum(axis=0).mean() for one in indexed))


def _hedged_loss(exposure: Exposure, break_even: float, market: Market, rules: PricingRules) -> Floats:
    """As `Valuation.loss`."""
    loss = -market.total_gain_of(pricing_cover(exposure, market, rules))
    for one in exposure.settlements:
        if one.contract.kind is not ContractKind.STRUCTURED:
            loss += (one.carried - break_even * one.mwh).sum(axis=0)
    return loss - loss.mean()


def _is_steady(mwh: Floats) -> bool:
    """Whether each [scenario]'s own volume is large enough to divide its cost by."""
    return bool(mwh.min() > 0 and np.mean(mwh < _LEAST_SCENARIO_SHARE * mwh.mean()) < 1 - VAR_LEVEL)


def _why_unpriced(volume: float) -> str:
    cause = "offtake and injection nearly cancel" if volume > 0 else "the net volume is zero or negative"
    return f"No price per MWh: {cause}."


def _caveats(steady: bool, imbalance_unknown: bool) -> str:
    notes = [] if steady else ["Volume can come near zero, so losses are spread over the expected volume."]
    if imbalance_unknown:
        notes.append("Too few readings meet imbalance prices, so imbalance settles at spot.")
    return " ".join(notes)
