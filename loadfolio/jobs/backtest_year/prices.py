"""Berk's price backtest (chapter 5): each meter's real cost against the price made at the origin."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.errors import InputError
from loadfolio.jobs.backtest_year.outcomes import LEAST_KNOWN_SHARE
from loadfolio.jobs.backtest_year.settings import PriceBacktestSettings
from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.market import MarketInputs, offtake_of
from loadfolio.jobs.run.outcome import MeterOutcome
from loadfolio.meters.contracts import ContractKind
from loadfolio.meters.factors import Factors
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports import words
from loadfolio.risk.pricing import PricingRules, price_offtake
from loadfolio.risk.realised import realised_cost
from loadfolio.scenarios.prices.draw import check_market
from loadfolio.scenarios.prices.market import Market
from loadfolio.storage.hints import Hints
from loadfolio.units import KWH_PER_MWH


@dataclass(frozen=True)
class PriceCheck:
    """One meter's year. Costs and prices are per MWh, and NaN for a meter that has no price."""

    meter_id: str
    mwh: float
    expected_cost: float
    var99_cost: float
    raroc_price: float
    real_cost: float


@dataclass(frozen=True)
class RealMarket:
    """A term's market as simulated at its origin, and the [hour] prices that then came."""

    market: Market
    rules: PricingRules
    spot: Floats
    imbalance: Floats | None

    @classmethod
    def of(cls, market: Market, rules: PricingRules, factors: Factors) -> "RealMarket":
        imbalance = factors.imbalance_price.on(market.term) if factors.imbalance_price else None
        return cls(market, rules, _real_spot(factors, market.term), imbalance)

    def check(self, meter: MeterOutcome, kwh: Floats) -> PriceCheck:
        """As if sold at a fixed price, which is the kind of contract that a RAROC price is for."""
        offtake = offtake_of(meter)
        fixed = (
            replace(one, contract=replace(one.contract, kind=ContractKind.FIXED))
            for one in offtake.deliveries
        )
        offtake = replace(offtake, deliveries=tuple(fixed))
        price = price_offtake(offtake, self.market, self.rules)
        cost = realised_cost(offtake, kwh, self.spot, self.imbalance, self.market, self.rules)
        mwh = float(np.nansum(kwh[np.isfinite(self.spot)])) / KWH_PER_MWH
        return PriceCheck(meter.meter_id, mwh, price.expected_cost, price.var_cost, price.raroc_price, cost)


def priced_terms(
    settings: PriceBacktestSettings, inputs: Inputs, terms: list[TimeGrid], hints: Hints
) -> tuple[dict[TimeGrid, MarketInputs], list[str]]:
    """The terms that spot prices cover, and notes on the others. Faulty quotes raise `InputError`."""
    factors, money = inputs.factors, settings.money
    if factors.spot_price is None:
        if settings.forwards is not None:
            raise InputError("--forwards needs a history of spot prices. Add --prices.")
        return {}, []
    markets, notes = {}, []
    for term in terms:
        known = np.isfinite(_real_spot(factors, term)).mean()
        if known < LEAST_KNOWN_SHARE:
            notes.append(
                f"No price backtest from {words.day(term.start)}: --prices covers {known:.0%} of that year."
            )
            continue
        try:
            check_market(factors, term, money.peak, None)
        except InputError as error:
            notes.append(f"No price backtest from {words.day(term.start)}: {error}")
        else:
            markets[term] = MarketInputs.read(money, factors, term, hints)
    return markets, notes


def price_table(checks: pd.DataFrame) -> pd.DataFrame:
    """`PriceCheck` rows of the meters that have a price, with Berk's deviation and the breaches."""
    priced = checks.dropna(subset=["raroc_price", "real_cost"]).reset_index(drop=True)
    deviation = (priced.real_cost - priced.raroc_price) / priced.raroc_price.abs()
    return priced.assign(deviation=deviation, breach=priced.real_cost > priced.var99_cost)


def price_scores(prices: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Berk's mean over meters, and the same for the book, in which each meter weighs by its real volume."""
    amounts = {name: prices[name] * prices.mwh for name in ("expected_cost", "raroc_price", "real_cost")}
    groups = prices.assign(**amounts).groupby(by, sort=False)
    book = groups[list(amounts)].sum().div(groups.mwh.sum(), axis=0)
    meters = groups.agg(
        cases=("mwh", "size"), mean_deviation=("deviation", "mean"), breaches=("breach", "sum")
    )
    return (
        meters.assign(breach_share=meters.breaches / meters.cases)
        .join(book)
        .assign(book_deviation=(book.real_cost - book.raroc_price) / book.raroc_price.abs())
        .reset_index()
    )


def _real_spot(factors: Factors, term: TimeGrid) -> Floats:
    return factors.spot_price.on(term) if factors.spot_price else np.full(len(term), np.nan)
