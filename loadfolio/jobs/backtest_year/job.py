"""The year-ahead backtest: run the main job from yearly origins, and score it on what happened."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import count, pairwise, takewhile

from loadfolio.cluster import connect
from loadfolio.errors import InputError
from loadfolio.jobs.backtest.settings import BacktestSettings
from loadfolio.jobs.backtest_year.outcomes import LEAST_KNOWN_SHARE
from loadfolio.jobs.backtest_year.prices import priced_terms
from loadfolio.jobs.backtest_year.tables import metrics_of, tables_of
from loadfolio.jobs.backtest_year.trial import Bench, Trial
from loadfolio.jobs.dates import add_months
from loadfolio.jobs.inputs import open_inputs
from loadfolio.jobs.publish import publishing
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports import words
from loadfolio.reports.backtest_year import bands as report
from loadfolio.reports.backtest_year import prices as price_report
from loadfolio.scenarios.registry import model_class

_MODEL_SETS = {
    "auto": ("calibrated", "one-factor"),
    "all": ("calibrated", "one-factor", "white-noise", "deterministic"),
}


def backtest_year(settings: BacktestSettings) -> JobResult:
    """Score year-ahead models, and with prices their RAROC prices, on each whole year of the period."""
    models, terms = _models(settings.models), _terms(settings.data.clock, settings.start, settings.end)
    inputs = open_inputs(settings.data, settings.out)
    markets, notes = priced_terms(settings.year.pricing, inputs, terms, settings.data.reading.hints())
    if terms[-1].end < settings.end:
        notes.append(f"{words.span(terms[-1].end, settings.end)} is not a whole year, and is left out.")
    with publishing("backtest", settings, inputs) as publication:
        with connect(settings.cluster) as cluster, publication.timing("simulate"):
            bench = Bench(
                cluster, inputs, inputs.book.shards(settings.year.shard_size, cluster.map), settings.year
            )
            trials = [bench.run(model, term, markets.get(term)) for term in terms for model in models]
        findings = _conclude(trials, settings.year.pricing.currency) + Findings(notes=tuple(notes))
        return publication.finish(
            f"Year-ahead backtest, {words.span(terms[0].start, terms[-1].end)}", findings
        )


def _models(names: Sequence[str]) -> list[str]:
    chosen = list(dict.fromkeys(model for name in names for model in _MODEL_SETS.get(name, (name,))))
    if not chosen:
        raise InputError("--models is empty. Use auto, all, or names such as calibrated,one-factor.")
    for name in chosen:
        model_class(name)  # refuses an unknown name
    return chosen


def _terms(clock: Clock, start: date, end: date) -> list[TimeGrid]:
    edges = list(takewhile(lambda day: day <= end, (add_months(start, 12 * years) for years in count())))
    if len(edges) < 2:
        raise InputError(
            f"--horizon 1y needs a whole year, and --start {start} to --end {end} is shorter. "
            f"Use --end {add_months(start, 12)} or later."
        )
    return [TimeGrid(clock, first, last) for first, last in pairwise(edges)]


def _conclude(trials: Sequence[Trial], currency: str) -> Findings:
    scored = [trial for trial in trials if trial.meter_scores]
    if not scored:
        raise InputError(
            f"No meter in --meters can be scored from {trials[0].term.start} on. A meter needs readings "
            f"before an origin, and for {LEAST_KNOWN_SHARE:.0%} of the year after it. "
            "Choose --start and --end within the data."
        )
    tables = tables_of(trials)
    empty = sorted({trial.term.start for trial in trials} - {trial.term.start for trial in scored})
    notes = [
        *report.notes(tables["meters"], tables["scores"]),
        *(f"No meter could be scored from {day}." for day in empty),
    ]
    findings = Findings(
        tables=tables,
        metrics=metrics_of(tables),
        headline=report.headline(tables["scores"], tables["meters"]),
        figures=report.figures(tables["scores"]),
        sections=report.sections(tables),
        notes=(*notes, *_assumptions(scored)),
    )
    if "prices" in tables:
        sources = {trial.level_source for trial in scored}
        findings += Findings(
            headline=price_report.headline(tables["price_scores"]),
            sections=(price_report.section(tables, currency),),
            notes=price_report.notes(tables["prices"], from_spot="recent spot" in sources),
        )
    return findings + Findings(sections=(report.meters_section(tables),))


def _assumptions(trials: Sequence[Trial]) -> list[str]:
    """The trials' notes, each with its origins unless it holds for all. Of like notes the last is kept."""
    alike: dict[str, dict[date, str]] = defaultdict(dict)
    for trial in trials:
        for note in trial.notes:
            alike[re.sub(r"[\d.,]+", "", note)][trial.term.start] = note
    origins, notes = {trial.term.start for trial in trials}, []
    for by_origin in alike.values():
        last, varies = max(by_origin), len(set(by_origin.values())) > 1
        where = "" if by_origin.keys() == origins else f"From {', '.join(map(str, by_origin))}: "
        notes.append(where + by_origin[last] + f" These figures are for {last}." * varies)
    return notes
