"""Price prospects in a finished run's scenarios. Only the prospects are fitted and simulated."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from loadfolio.cluster import connect
from loadfolio.errors import InputError, some_of
from loadfolio.fitters.record import FitRecord
from loadfolio.jobs.data_settings import DataSettings
from loadfolio.jobs.inputs import Inputs, open_inputs
from loadfolio.jobs.market import offtake_of
from loadfolio.jobs.publish import publishing
from loadfolio.jobs.quote.settings import QuoteSettings
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.jobs.run.accounting import account
from loadfolio.jobs.run.fitting import GONE_AFTER_DAYS, Verdict
from loadfolio.jobs.run.shard import Assignment, simulate_shard
from loadfolio.jobs.run.stored import StoredRun, open_run
from loadfolio.jobs.run.stored_money import StoredMoney, open_money, standings_of
from loadfolio.jobs.settings import ClusterSettings
from loadfolio.locations import redact
from loadfolio.meters.contracts import Contract, Contracts
from loadfolio.meters.history import BOOK
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports import words
from loadfolio.reports.money import prices as money_prices
from loadfolio.reports.money import quote as money_quote
from loadfolio.reports.money.view import View
from loadfolio.risk.accounts import Accounts, keep_accounts
from loadfolio.risk.measures import scenarios_needed
from loadfolio.risk.pricing import CONFIDENCE, PricingRules
from loadfolio.risk.prospects import make_offers
from loadfolio.risk.quotes import quotes_table
from loadfolio.storage.files import absolute
from loadfolio.storage.fits import FitIndex
from loadfolio.storage.workbook import WORKBOOK, workbook_bytes

_MOST_WITHOUT_RAY = 128  # prospects that one core prices in about the time that Ray saves on its own start


@dataclass(frozen=True)
class _Priced:
    verdicts: tuple[Verdict, ...]
    records: list[FitRecord]
    accounts: Accounts | None  # None if no meter of the shard could be simulated


def quote(settings: QuoteSettings) -> JobResult:
    """Price prospects against a finished run, alone and on their contribution to its book."""
    run = open_run(settings.book)
    money, term = open_money(run.folder, run.manifest), run.world.term
    if absolute(settings.out) in (absolute(settings.book), absolute(run.folder)):
        raise InputError(f"--out {redact(settings.out)} would replace the run itself. Choose another folder.")
    inputs, rules = _open_prospects(settings, run), _rules(settings, money)
    terms = _terms(inputs.book.meter_ids, inputs.contracts, money.contracts, term)
    in_process = settings.cluster.workers is None and len(inputs.book.meter_ids) <= _MOST_WITHOUT_RAY
    earlier = {"book": run.manifest.key}
    with publishing(
        "quote", settings, inputs, also_read=earlier, synthetic=run.manifest.synthetic
    ) as publication:
        with connect(ClusterSettings(workers=0) if in_process else settings.cluster) as cluster:
            shards = inputs.book.shards(fan_out=cluster.map)
            tasks = [Assignment(shard, terms.only(shard.meter_ids), FitIndex({})) for shard in shards]
            sizes = [len(shard) for shard in shards]
            with publication.timing("simulate"):
                priced = list(cluster.map(_price, tasks, run, money, rules, label="Pricing", sizes=sizes))
        verdicts = [verdict for shard in priced for verdict in shard.verdicts]
        if not (accounts := [shard.accounts for shard in priced if shard.accounts]):
            reasons = some_of((f"{one.meter_id}: {one.reason.rstrip('.')}" for one in verdicts), 3)
            raise InputError(f"No prospect can be priced. {reasons}. The run's term starts on {term.start}.")
        for shard in priced:
            publication.log_fits(shard.records)
        findings = _conclude(accounts, run, money, rules) + account(verdicts, inputs.contracts)
        findings += Findings(notes=(*_part_of_term(terms, term), *_stale_readings(verdicts)))
        return publication.finish(f"Quote for {words.span(term.start, term.end)}", findings)


def _open_prospects(settings: QuoteSettings, run: StoredRun) -> Inputs:
    clock = run.world.term.clock
    files = {name: value for name, value in settings.flat().items() if name in DataSettings.all_keys()}
    return open_inputs(
        DataSettings.of(**files, timezone=clock.timezone, holidays=clock.holidays), settings.out
    )


def _rules(settings: QuoteSettings, money: StoredMoney) -> PricingRules:
    hurdle = money.rules.hurdle if settings.hurdle is None else settings.hurdle
    return replace(
        money.rules, hurdle=hurdle, margin=money.rules.margin if settings.margin is None else settings.margin
    )


def _terms(meter_ids: Collection[str], offered: Contracts, in_run: Contracts, term: TimeGrid) -> Contracts:
    """What is offered, or else what the run knew.

    Every contract gets a date, as a meter without one is taken to have left if its readings are old.
    """
    known = {
        name: _renewed(in_run.of(name), term) for name in meter_ids if in_run.of(name)
    } | offered.by_meter
    dated = {
        meter_id: tuple(
            one if one.start or one.end else replace(one, start=term.start)
            for one in known.get(meter_id, (Contract(meter_id),))
        )
        for meter_id in meter_ids
    }
    return Contracts(dated, in_run.closures | offered.closures, in_run.level_changes | offered.level_changes)


def _renewed(contracts: tuple[Contract, ...], term: TimeGrid) -> tuple[Contract, ...]:
    """A meter whose contracts have run out is offered the whole term, at a price to be found."""
    if term.calendar.within(one.period for one in contracts).any():
        return contracts
    return (replace(contracts[-1], start=None, end=None, price=None),)


def _part_of_term(terms: Contracts, term: TimeGrid) -> tuple[str, ...]:
    days = {
        name: term.calendar.within(one.period for one in own).sum() for name, own in terms.by_meter.items()
    }
    short = [f"{name} ({count:,})" for name, count in days.items() if 0 < count < term.days]
    note = f"These prices are for the days under contract, not for all {term.days:,}: {some_of(short)}."
    return (note,) if short else ()


def _price(assignment: Assignment, run: StoredRun, money: StoredMoney, rules: PricingRules) -> _Priced:
    verdicts, meters, outcomes, _ = simulate_shard(assignment, run.basis, run.world, run.book.es_level)
    offtakes = [offtake_of(outcome) for outcome in outcomes]
    accounts = keep_accounts(offtakes, money.market, rules) if offtakes else None
    return _Priced(verdicts, [meter.record for meter in meters], accounts)


def _stale_readings(verdicts: Sequence[Verdict]) -> tuple[str, ...]:
    stale = [
        f"{one.meter_id} ({one.quality.last_day})"
        for one in verdicts
        if one.quality.last_day and one.quality.silent_days > GONE_AFTER_DAYS
    ]
    return (
        (f"These prices rest on readings that end long before the book's: {some_of(stale)}.",)
        if stale
        else ()
    )


def _conclude(
    accounts: Sequence[Accounts], run: StoredRun, money: StoredMoney, rules: PricingRules
) -> Findings:
    renewed = standings_of(run.folder, money, {name for one in accounts for name in one.meter_ids})
    offers = make_offers(accounts, money.book, renewed, rules, run.book.es_level)
    quotes, change = quotes_table(offers.quotes, rules), offers.change
    notes = [
        f"Prices rest on the market of the run made on {run.manifest.created[:10]}.",
        *money.market.notes,
    ]
    if renewed:
        notes.append(
            f"These meters are in the book already. The offer replaces their contracts: {some_of(renewed)}."
        )
    notes += money_prices.notes(quotes)
    if money.market.scenarios < scenarios_needed(CONFIDENCE):
        notes.append(
            f"The run has {money.market.scenarios:,} scenarios, too few for a firm 99% value at risk."
        )
    view, tables = (
        View(money.market, run.book.es_level, money.currency),
        {"quotes": quotes, "book_change": change},
    )
    together = change[change.meter_id == BOOK]
    return Findings(
        tables=tables,
        files={WORKBOOK: workbook_bytes(tables, notes)},
        sections=money_quote.sections(view, quotes, change, rules),
        figures=money_quote.figures(view, quotes, change),
        headline=money_quote.headline(view, quotes, change),
        notes=tuple(notes),
        metrics=dict(zip("change/" + together.measure, together.change, strict=True)),
    )
