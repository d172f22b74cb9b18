"""The year-ahead backtest: run the main job from yearly origins, and score it on what happened."""

from collections.abc import Sequence
from datetime import date
from itertools import count, pairwise, takewhile

from loadfolio.cluster import connect
from loadfolio.errors import InputError
from loadfolio.jobs.backtest.settings import BacktestSettings
from loadfolio.jobs.backtest_year.findings import year_findings
from loadfolio.jobs.backtest_year.prices import priced_terms
from loadfolio.jobs.backtest_year.trial import Backtester
from loadfolio.jobs.inputs import open_job
from loadfolio.jobs.publish import publishing
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.jobs.run.model import year_ahead_model
from loadfolio.jobs.settings.dates import add_months
from loadfolio.jobs.settings.one_factor import OneFactorSettings
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports import words
from loadfolio.scenarios.model import YearAheadModel

_MODEL_SETS = {
    "auto": ("calibrated", "one-factor"),
    "all": ("calibrated", "one-factor", "white-noise", "deterministic"),
}


def backtest_year(settings: BacktestSettings) -> JobResult:
    """Score year-ahead models, and with prices their RAROC prices, on each whole year of the period."""
    models = _models(settings.models, settings.year.one_factor)
    terms = _terms(settings.data.clock, settings.start, settings.end)
    inputs = open_job("backtest", settings, settings.data)
    markets, notes = priced_terms(settings.year.pricing, inputs, terms, settings.data.reading.hints())
    if terms[-1].end < settings.end:
        notes.append(f"{words.span(terms[-1].end, settings.end)} is not a whole year, and is left out.")
    with publishing("backtest", settings, inputs) as publication:
        with connect(settings.cluster) as cluster, publication.timing("simulate"):
            shards = inputs.book.shards(settings.year.shard_size, cluster.map)
            tester = Backtester(cluster, inputs, shards, settings.year, publication.checkpoints)
            trials = list(tester.trials(models, terms, markets))
        findings = year_findings(trials, settings.year.pricing.currency) + Findings(notes=tuple(notes))
        title = f"Year-ahead backtest, {words.span(terms[0].start, terms[-1].end)}"
        return publication.finish(title, findings)


def _models(names: Sequence[str], options: OneFactorSettings) -> list[YearAheadModel]:
    chosen = dict.fromkeys(model for name in names for model in _MODEL_SETS.get(name, (name,)))
    if not chosen:
        raise InputError("--models is empty. Use auto, all, or names such as calibrated,one-factor.")
    return [year_ahead_model(name, options) for name in chosen]


def _terms(clock: Clock, start: date, end: date) -> list[TimeGrid]:
    edges = list(takewhile(lambda day: day <= end, (add_months(start, 12 * years) for years in count())))
    if len(edges) < 2:
        raise InputError(
            f"--horizon 1y needs a whole year, and --start {start} to --end {end} is shorter. "
            f"Use --end {add_months(start, 12)} or later."
        )
    return [TimeGrid(clock, first, last) for first, last in pairwise(edges)]
