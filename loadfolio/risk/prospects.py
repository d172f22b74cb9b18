"""What signing a prospect would do to the book."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.risk.accounts import Accounts, Standing, netted_fee
from loadfolio.risk.measures import value_at_risk
from loadfolio.risk.money_shares import shortfall_beyond_mean
from loadfolio.risk.pricing import CONFIDENCE, PricingRules
from loadfolio.risk.quotes import Quote, quote_meters


@dataclass(frozen=True)
class Offers:
    quotes: tuple[Quote, ...]
    change: pd.DataFrame  # the content of book_change.parquet


def make_offers(
    prospects: Iterable[Accounts],
    book: Standing,
    renewed: Mapping[str, Standing],
    rules: PricingRules,
    es_level: float,
) -> Offers:
    """Price each prospect as if it alone signs. The rows of `_book` are for all of them signing.

    `renewed` has the present standing of prospects that are in the book already, which theirs replaces.
    """
    quotes: list[Quote] = []
    after, with_all = {}, book
    for accounts in prospects:
        for row, meter_id in enumerate(accounts.meter_ids):
            added = accounts.meters.row(row)
            added = added - renewed[meter_id] if meter_id in renewed else added
            quotes += quote_meters(accounts, [row], book + added, rules)
            after[meter_id] = _measures(book + added, rules, es_level)
            with_all += added
    before = _measures(book, rules, es_level)
    change = pd.DataFrame(
        (
            (meter_id, measure, before[measure], amount, amount - before[measure])
            for meter_id, measures in ({BOOK: _measures(with_all, rules, es_level)} | after).items()
            for measure, amount in measures.items()
        ),
        columns=["meter_id", "measure", "before", "after", "change"],
    )
    return Offers(tuple(quotes), change)


def _measures(book: Standing, rules: PricingRules, es_level: float) -> dict[str, float]:
    fee = float(netted_fee(book, book, rules))
    return {
        "mwh": float(book.mwh.mean()),
        "total_cost": float(book.cost.mean()) + fee,
        "total_margin": float(book.margin.mean()) - fee,
        "mwh_sd": float(book.mwh.std()),
        "cost_es": float(shortfall_beyond_mean(book.cost, es_level)),
        "margin_es": float(shortfall_beyond_mean(-book.margin, es_level)),
        "risk_capital": float(value_at_risk(book.loss, CONFIDENCE)),
    }
