"""What can the book cost, what should be bought, and what should each meter pay?"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from loadfolio.errors import some_of
from loadfolio.jobs.market import MarketInputs, offtake_of
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.jobs.run.stored_money import StoredMoney, money_files
from loadfolio.reports.money import at_risk as money
from loadfolio.reports.money import hedges as money_hedges
from loadfolio.reports.money import prices as money_prices
from loadfolio.reports.money.view import View
from loadfolio.risk.accounts import Accounts, BookSums, TermTotals, keep_accounts, netted_fee
from loadfolio.risk.hedged_book import HedgedBook
from loadfolio.risk.money_shares import meter_shares, roll_up
from loadfolio.risk.pricing import PricingRules
from loadfolio.risk.quotes import quote_book, quote_meters, quotes_table
from loadfolio.scenarios.prices.market import Market
from loadfolio.scenarios.world import World
from loadfolio.storage.workbook import WORKBOOK, workbook_bytes


@dataclass(frozen=True)
class Money:
    name: ClassVar[str] = "money"
    keeps: ClassVar[type | None] = Accounts

    inputs: MarketInputs
    market: Market

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> Accounts:
        return keep_accounts([offtake_of(meter) for meter in meters], self.market, self.inputs.settings.rules)

    def conclude(self, book: BookOutcome, measures: Iterable[Accounts]) -> Findings:
        settings, market = self.inputs.settings, self.market
        whole, sums, shards = _add_up(measures)
        tables = self._tables(whole, sums, measures, book.es_level)
        view = View(market, book.es_level, settings.currency, settings.hedge, bool(self.inputs.positions))
        notes = (*self._position_notes(), *money_prices.notes(view, tables["quotes"]))
        stored = StoredMoney(
            market=market,
            rules=settings.rules,
            currency=settings.currency,
            contracts=book.contracts,
            book=whole,
            shards=shards,
        )
        workbook = workbook_bytes(tables, (*market.warnings, *market.notes, *notes))
        curve = pd.DataFrame({"timestamp": market.term.period_starts("hour"), "price": market.forward})
        return _in_words(view, tables, settings.rules, sums) + Findings(
            tables=tables | {"forward_curve": curve},
            files=money_files(stored, measures) | {WORKBOOK: workbook},
            notes=notes,
            warnings=market.warnings,
            metrics=_metrics(tables["at_risk"], tables["quotes"], market),
        )

    def _tables(
        self, whole: TermTotals, sums: BookSums, measures: Iterable[Accounts], es_level: float
    ) -> dict[str, pd.DataFrame]:
        settings, rules = self.inputs.settings, self.inputs.settings.rules
        fee = float(netted_fee(whole, whole, rules))
        hedged = HedgedBook.of(sums, fee, self.inputs.positions, self.market, settings.hedge_period, es_level)
        quotes = [
            quote for one in measures for quote in quote_meters(one, range(len(one.meter_ids)), whole, rules)
        ]
        book = quote_book(quotes, whole, float(sums.turnover.sum()), rules)
        return {
            "quotes": quotes_table([book, *quotes], rules),
            "at_risk": hedged.at_risk(),
            "open_position": hedged.open_position(),
            "hedges": hedged.trades(),
            "rollups": roll_up(measures, whole, rules, es_level),
            "risk": meter_shares(measures, whole, es_level),
        }

    def _position_notes(self) -> Iterator[str]:
        term, peak = self.market.term, self.market.peak
        inside = [one for one in self.inputs.positions if one.product.hours(term, peak).any()]
        if outside := [one.product for one in self.inputs.positions if one not in inside]:
            yield f"These positions deliver nothing within the term, and are left out: {some_of(outside)}."
        if unpriced := [one.product for one in inside if one.price is None]:
            yield f"Positions without a price count as bought at the forward curve: {some_of(unpriced)}."


def _add_up(measures: Iterable[Accounts]) -> tuple[TermTotals, BookSums, tuple[tuple[str, ...], ...]]:
    """The book's totals and sums, and each shard's meter ids, in one pass."""
    shards = iter(measures)
    first = next(shards)
    whole, sums, meter_ids = first.meters.total(), first.sums, [first.meter_ids]
    for shard in shards:
        whole, sums = whole + shard.meters.total(), sums + shard.sums
        meter_ids.append(shard.meter_ids)
    return whole, sums, tuple(meter_ids)


def _in_words(
    view: View, tables: Mapping[str, pd.DataFrame], rules: PricingRules, sums: BookSums
) -> Findings:
    at_risk, quotes, trades = tables["at_risk"], tables["quotes"], tables["hedges"]
    return Findings(
        headline=(
            *money.headline(view, at_risk),
            *money_hedges.headline(view, at_risk, trades),
            *money_prices.headline(view, quotes),
        ),
        figures=money.figures(view, at_risk) + money_prices.figures(view, quotes),
        sections=(
            money.section(view, at_risk, tables["risk"], tables["rollups"]),
            money_hedges.section(view, at_risk, tables["open_position"], trades),
            money_prices.section(view, quotes, rules, sums),
        ),
    )


def _metrics(at_risk: pd.DataFrame, quotes: pd.DataFrame, market: Market) -> dict[str, float]:
    term, book = at_risk[at_risk.level == "term"], quotes.iloc[0]
    metrics = {
        f"{row['measure']}/{row['strategy']}/{statistic}": float(row[statistic])
        for _, row in term.iterrows()
        for statistic in ("mean", "sd", "var99", "es")
    }
    prices = {
        f"price/{name}": float(book[name]) for name in (*money_prices.ITEMS, "expected_cost", "raroc_price")
    }
    return metrics | prices | {"price/level_volatility": market.level.walk_sd}
