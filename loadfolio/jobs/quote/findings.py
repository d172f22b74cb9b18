"""The prospects' prices, and what they do to the book."""

from collections.abc import Collection, Iterator, Sequence

from loadfolio.errors import some_of
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.chapters.volume import scenario_warnings
from loadfolio.jobs.run.fitting import GONE_AFTER_DAYS, Verdict
from loadfolio.jobs.run.stored import StoredRun
from loadfolio.jobs.run.stored_money import StoredMoney, totals_of
from loadfolio.meters.history import BOOK
from loadfolio.reports import words
from loadfolio.reports.money import prices as money_prices
from loadfolio.reports.money import quote as money_quote
from loadfolio.reports.money.view import View
from loadfolio.risk.accounts import Accounts
from loadfolio.risk.pricing import VAR_LEVEL, PricingRules
from loadfolio.risk.prospects import make_offers
from loadfolio.risk.quotes import quotes_table
from loadfolio.storage.workbook import WORKBOOK, workbook_bytes


def quote_findings(
    accounts: Sequence[Accounts], run: StoredRun, money: StoredMoney, rules: PricingRules
) -> Findings:
    renewed = totals_of(run.folder, money, {name for one in accounts for name in one.meter_ids})
    offers = make_offers(accounts, money.book, renewed, rules, run.book.es_level)
    quotes, change = quotes_table(offers.quotes, rules), offers.change
    tables = {"quotes": quotes, "book_change": change}
    view = View(money.market, run.book.es_level, money.currency)
    notes = (*_notes(money, renewed), *money_prices.notes(view, quotes))
    warnings = (
        *run.basis.model.warnings,
        *money.market.warnings,
        *scenario_warnings(run.world.scenarios, VAR_LEVEL),
    )
    together = change[change.meter_id == BOOK]
    return Findings(
        tables=tables,
        files={WORKBOOK: workbook_bytes(tables, (*warnings, *notes))},
        sections=money_quote.sections(view, quotes, change, rules),
        figures=money_quote.figures(view, quotes, change),
        headline=money_quote.headline(view, quotes, change),
        notes=notes,
        warnings=warnings,
        context=(
            f"{run.basis.model.name} model",
            words.count(run.world.scenarios, "scenario"),
            f"run of {words.day(run.manifest.made.date())}",
            f"spot prices to {words.day(money.market.last_spot_day)}",
        ),
        metrics=dict(zip("change/" + together.measure, together.change, strict=True)),
    )


def stale_warnings(verdicts: Sequence[Verdict]) -> tuple[str, ...]:
    stale = [
        f"{one.meter_id} ({words.day(one.quality.last_day)})"
        for one in verdicts
        if one.quality.last_day and one.quality.silent_days > GONE_AFTER_DAYS
    ]
    note = f"These prices rest on readings that end long before the book's: {some_of(stale)}."
    return (note,) if stale else ()


def _notes(money: StoredMoney, renewed: Collection[str]) -> Iterator[str]:
    yield from money.market.notes
    if renewed:
        yield f"These meters are in the book already. The offer replaces their contracts: {some_of(renewed)}."
