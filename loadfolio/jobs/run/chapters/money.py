"""What can the book cost, what should be bought, and what should each meter pay?"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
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
        settings, rules, market = self.inputs.settings, self.inputs.settings.rules, self.market
        whole, sums = _add_up(measures)
        fee = float(netted_fee(whole, whole, rules))
        desk = HedgedBook.of(sums, fee, self.inputs.positions, market, settings.hedge_period, book.es_level)
        quotes = [
            quote for one in measures for quote in quote_meters(one, range(len(one.meter_ids)), whole, rules)
        ]
        tables = {
            "quotes": quotes_table([quote_book(quotes, float(sums.turnover.sum()), rules), *quotes], rules),
            "at_risk": desk.at_risk(),
            "open_position": desk.open_position(),
            "hedges": desk.trades(),
            "rollups": roll_up(measures, whole, rules, book.es_level),
            "risk": meter_shares(measures, whole, book.es_level),
        }
        view = View(market, book.es_level, settings.currency, settings.hedge, bool(self.inputs.positions))
        notes = (*self._position_notes(), *money_prices.notes(view, tables["quotes"]))
        shards = tuple(one.meter_ids for one in measures)
        stored = StoredMoney(market, rules, settings.currency, book.contracts, whole, shards)
        curve = pd.DataFrame({"timestamp": market.term.period_starts("hour"), "price": market.forward})
        return Findings(
            tables=tables | {"forward_curve": curve},
            files=money_files(stored, measures) | {WORKBOOK: workbook_bytes(tables, (*market.notes, *notes))},
            sections=(
                money.section(view, tables["at_risk"], tables["risk"], tables["rollups"]),
                money_hedges.section(view, tables["at_risk"], tables["open_position"], tables["hedges"]),
                money_prices.section(view, tables["quotes"], rules, sums),
            ),
            figures=money.figures(view, tables["at_risk"]) + money_prices.figures(view, tables["quotes"]),
            headline=(
                *money.headline(view, tables["at_risk"]),
                *money_hedges.headline(view, tables["at_risk"], tables["hedges"]),
                *money_prices.headline(view, tables["quotes"]),
            ),
            notes=notes,
            metrics=_metrics(tables["at_risk"], tables["quotes"], market),
        )

    def _position_notes(self) -> Iterator[str]:
        term, peak = self.market.term, self.market.peak
        inside = [one for one in self.inputs.positions if one.product.hours(term, peak).any()]
        if outside := [one.product for one in self.inputs.positions if one not in inside]:
            yield f"These positions deliver nothing within the term, and are left out: {some_of(outside)}."
        if unpriced := [one.product for one in inside if one.price is None]:
            yield f"Positions without a price count as bought at the forward curve: {some_of(unpriced)}."


def _add_up(measures: Iterable[Accounts]) -> tuple[TermTotals, BookSums]:
    parts = ((one.meters.total(), one.sums) for one in measures)
    return reduce(lambda total, part: (total[0] + part[0], total[1] + part[1]), parts)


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
