"""What signing a prospect would do to the book."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.risk.accounts import Accounts, TermTotals, netted_fee
from loadfolio.risk.measures import shortfall_beyond_mean, value_at_risk
from loadfolio.risk.pricing import VAR_LEVEL, PricingRules
from loadfolio.risk.quotes import Quote, quote_meters


@dataclass(frozen=True)
class Offers:
    quotes: tuple[Quote, ...]
    change: pd.DataFrame  # the content of book_change.parquet


def make_offers(
    prospects: Iterable[Accounts],
    book: TermTotals,
    renewed: Mapping[str, TermTotals],
    rules: PricingRules,
    es_level: float,
) -> Offers:
    """Price each prospect as if it alone signs. The rows of `_book` are for all of them signing.

    `renewed` has the present totals of prospects that are in the book already, which their offers replace.
    """
    quotes: list[Quote] = []
    after = {}
    with_all = book
    for accounts in prospects:
        for row, meter_id in enumerate(accounts.meter_ids):
            added = accounts.meters.row(row)
            if meter_id in renewed:
                added -= renewed[meter_id]
            with_this = book + added
            quotes += quote_meters(accounts, [row], with_this, rules)
            after[meter_id] = _measures(with_this, rules, es_level)
            with_all += added
    after = {BOOK: _measures(with_all, rules, es_level)} | after
    return Offers(tuple(quotes), _change_table(_measures(book, rules, es_level), after))


def _change_table(before: Mapping[str, float], after: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
    """`before` is by measure, and `after` by meter and measure."""
    rows = [
        (meter_id, measure, before[measure], amount, amount - before[measure])
        for meter_id, measures in after.items()
        for measure, amount in measures.items()
    ]
    return pd.DataFrame(rows, columns=["meter_id", "measure", "before", "after", "change"])


def _measures(book: TermTotals, rules: PricingRules, es_level: float) -> dict[str, float]:
    fee = float(netted_fee(book, book, rules))
    return {
        "mwh": float(book.mwh.mean()),
        "total_cost": float(book.cost.mean()) + fee,
        "total_margin": float(book.margin.mean()) - fee,
        "mwh_sd": float(book.mwh.std()),
        "cost_es": float(shortfall_beyond_mean(book.cost, es_level)),
        "margin_es": float(shortfall_beyond_mean(-book.margin, es_level)),
        "risk_capital": float(value_at_risk(book.loss, VAR_LEVEL)),
    }
