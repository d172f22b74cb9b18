"""Price prospects in a finished run's scenarios. Only the prospects are fitted and simulated."""

from dataclasses import dataclass, replace

from loadfolio.cluster import connect
from loadfolio.errors import InputError
from loadfolio.fitters.record import FitRecord
from loadfolio.jobs.inputs import Inputs, open_job
from loadfolio.jobs.market import offtake_of
from loadfolio.jobs.publish import publishing
from loadfolio.jobs.quote.findings import quote_findings, stale_warnings
from loadfolio.jobs.quote.settings import QuoteSettings
from loadfolio.jobs.quote.terms import part_term_notes, terms_of
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.jobs.run.accounting import account
from loadfolio.jobs.run.fitting import Fitter, Verdict
from loadfolio.jobs.run.meters import simulate_meters
from loadfolio.jobs.run.reduce import first_reasons
from loadfolio.jobs.run.stored import StoredRun, open_run
from loadfolio.jobs.run.stored_money import StoredMoney, open_money
from loadfolio.jobs.settings.base import ClusterSettings
from loadfolio.jobs.settings.data import DataSettings
from loadfolio.jobs.shards import Assignment, map_shards
from loadfolio.locations import redact
from loadfolio.reports import words
from loadfolio.risk.accounts import Accounts, keep_accounts
from loadfolio.risk.pricing import PricingRules
from loadfolio.storage.files import absolute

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
    inputs, rules = _open_prospects(settings, run), _rules(settings, money)
    terms = terms_of(inputs.book.meter_ids, inputs.contracts, money.contracts, term)
    with publishing("quote", settings, inputs, {"book": run.manifest}) as publication:
        publication.synthetic |= run.manifest.synthetic
        with connect(_cluster(settings, inputs)) as cluster, publication.timing("simulate"):
            assignments = [Assignment.of(shard, terms) for shard in inputs.book.shards(fan_out=cluster.map)]
            priced = list(map_shards(cluster, _price, assignments, run, money, rules, label="Pricing"))
        verdicts = [verdict for shard in priced for verdict in shard.verdicts]
        if not (accounts := [shard.accounts for shard in priced if shard.accounts]):
            reasons = first_reasons(verdicts)
            raise InputError(f"No prospect can be priced. {reasons}. The run's term starts on {term.start}.")
        for shard in priced:
            publication.log_fits(shard.records)
        findings = quote_findings(accounts, run, money, rules) + account(verdicts)
        findings += Findings(notes=part_term_notes(terms, term), warnings=stale_warnings(verdicts))
        return publication.finish(f"Quote for {words.span(term.start, term.end)}", findings)


def _open_prospects(settings: QuoteSettings, run: StoredRun) -> Inputs:
    if absolute(settings.out) in (absolute(settings.book), absolute(run.folder)):
        raise InputError(f"--out {redact(settings.out)} would replace the run itself. Choose another folder.")
    clock = run.world.term.clock
    files = {name: value for name, value in settings.flat().items() if name in DataSettings.all_keys()}
    return open_job(
        "quote", settings, DataSettings.of(**files, timezone=clock.timezone, holidays=clock.holidays)
    )


def _cluster(settings: QuoteSettings, inputs: Inputs) -> ClusterSettings:
    few = len(inputs.book.meter_ids) <= _MOST_WITHOUT_RAY
    return ClusterSettings(workers=0) if few and settings.cluster.workers is None else settings.cluster


def _rules(settings: QuoteSettings, money: StoredMoney) -> PricingRules:
    return replace(
        money.rules,
        hurdle=money.rules.hurdle if settings.hurdle is None else settings.hurdle,
        margin=money.rules.margin if settings.margin is None else settings.margin,
    )


def _price(assignment: Assignment, run: StoredRun, money: StoredMoney, rules: PricingRules) -> _Priced:
    fitter = Fitter(run.basis, run.world.term)
    simulated = simulate_meters(assignment.read(), assignment.contracts, fitter, run.world, run.book.es_level)
    offtakes = [offtake_of(outcome) for outcome in simulated.outcomes]
    accounts = keep_accounts(offtakes, money.market, rules) if offtakes else None
    return _Priced(simulated.verdicts, simulated.records, accounts)
