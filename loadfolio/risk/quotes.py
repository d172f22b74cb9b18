"""The table of prices: each meter alone, and beside it on its contribution to the book."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.meters.contracts import ContractKind
from loadfolio.meters.history import BOOK
from loadfolio.quantiles import QUANTILES
from loadfolio.risk.accounts import Accounts, ContractTotals, TermTotals, netted_fee
from loadfolio.risk.allocation import contribution, var_weights
from loadfolio.risk.measures import quantile_error
from loadfolio.risk.pricing import VAR_LEVEL, Price, PricingRules, has_price


@dataclass(frozen=True)
class Quote:
    """Amounts are for the term, and in money unless marked."""

    meter_id: str
    model: str
    kind: str  # of its contracts, joined by + where they differ
    price: Price
    mwh_band: tuple[float, float]  # holds the volume in 90% of the scenarios
    cost: float  # expected, with its share of the book's imbalance fee
    book_capital: float  # its Euler share of the book's value at risk
    netting: float  # the imbalance fee that it saves by being in the book
    contract_price: float  # per MWh, weighted by volume


def quote_meters(
    accounts: Accounts, rows: Sequence[int], book: TermTotals, rules: PricingRules
) -> list[Quote]:
    """Quotes for some rows of `accounts`, against a book that includes them."""
    weights = var_weights(book.loss, VAR_LEVEL)
    quotes = []
    for row in rows:
        meter, contracts = accounts.meters.row(row), accounts.contracts[row]
        fee = float(netted_fee(meter, book, rules))
        quote = Quote(
            meter_id=accounts.meter_ids[row],
            model=accounts.models[row],
            kind="+".join(dict.fromkeys(one.contract.kind.value for one in contracts)),
            price=accounts.prices[row],
            mwh_band=_band(meter.mwh),
            cost=float(meter.cost.mean()) + fee,
            book_capital=float(contribution(meter.loss, weights)),
            netting=float(netted_fee(meter, meter, rules)) - fee,
            contract_price=_contract_price(contracts),
        )
        quotes.append(quote)
    return quotes


def quote_book(quotes: Sequence[Quote], book: TermTotals, turnover: float, rules: PricingRules) -> Quote:
    """All meters as one customer, whose two prices are therefore the same."""
    prices = [quote.price for quote in quotes]
    mwh = sum(price.mwh for price in prices)
    capital = sum(quote.book_capital for quote in quotes)
    whole = Price(
        mwh=mwh,
        priced=has_price(mwh, turnover),
        base=sum(price.base for price in prices),
        profile=sum(price.profile for price in prices),
        correlation=sum(price.correlation for price in prices),
        imbalance=sum(quote.price.imbalance - quote.netting for quote in quotes),
        capital=capital,
        capital_error=float(quantile_error(book.loss, VAR_LEVEL)),
        risk_premium=rules.hurdle * capital,
        margin=sum(price.margin for price in prices),
    )
    revenue = sum(quote.contract_price * quote.price.mwh for quote in quotes)
    return Quote(
        meter_id=BOOK,
        model="",
        kind="",
        price=whole,
        mwh_band=_band(book.mwh),
        cost=sum(quote.cost for quote in quotes),
        book_capital=capital,
        netting=0.0,
        contract_price=whole.per_mwh(revenue) if _comparable(quote.kind for quote in quotes) else np.nan,
    )


def quotes_table(quotes: Sequence[Quote], rules: PricingRules) -> pd.DataFrame:
    """The content of quotes.parquet."""
    return pd.DataFrame([_row(quote, rules) for quote in quotes])


def _band(mwh: Floats) -> tuple[float, float]:
    low, high = np.quantile(mwh, [QUANTILES["q05"], QUANTILES["q95"]])
    return float(low), float(high)


def _contract_price(contracts: Sequence[ContractTotals]) -> float:
    """NaN if one has no price, or if they are not comparable."""
    if not _comparable(one.contract.kind for one in contracts):
        return np.nan
    prices = np.array([one.contract.price for one in contracts], dtype=float)
    return float(prices @ np.array([one.share for one in contracts]))


def _comparable(kinds: Iterable[str]) -> bool:
    """A structured contract's price is a fee, which has no mean with an all-in price."""
    return len({kind == ContractKind.STRUCTURED for kind in kinds}) == 1


def _row(quote: Quote, rules: PricingRules) -> dict[str, Any]:
    price = quote.price
    book_premium = price.per_mwh(rules.hurdle * quote.book_capital)
    netting = price.per_mwh(quote.netting)
    book_raroc_price = price.expected_cost - netting + book_premium
    return {
        "meter_id": quote.meter_id,
        "model": quote.model,
        "kind": quote.kind,
        "mwh": price.mwh,
        "mwh_q05": quote.mwh_band[0],
        "mwh_q95": quote.mwh_band[1],
        "total_cost": quote.cost,
        "base_price": price.per_mwh(price.base),
        "profile_premium": price.per_mwh(price.profile),
        "correlation_premium": price.per_mwh(price.correlation),
        "imbalance_premium": price.per_mwh(price.imbalance),
        "expected_cost": price.expected_cost,
        "var99_cost": price.var_cost,
        "risk_premium": price.per_mwh(price.risk_premium),
        "risk_premium_error": price.per_mwh(rules.hurdle * price.capital_error),
        "raroc_price": price.raroc_price,
        "margin": price.per_mwh(price.margin),
        "price": price.total,
        "netting_credit": netting,
        "book_risk_premium": book_premium,
        "book_raroc_price": book_raroc_price,
        "book_price": book_raroc_price + price.per_mwh(price.margin),
        "contract_price": quote.contract_price,
        "risk_capital": price.capital,
        "book_risk_capital": quote.book_capital,
        "note": price.note,
    }
