"""What the trials of a year-ahead backtest say, in tables and in words."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from loadfolio.errors import InputError
from loadfolio.jobs.backtest_year.outcomes import LEAST_KNOWN_SHARE
from loadfolio.jobs.backtest_year.tables import metrics_of, tables_of
from loadfolio.jobs.backtest_year.trial import Trial
from loadfolio.jobs.result import Findings
from loadfolio.jobs.status import Status
from loadfolio.reports import words
from loadfolio.reports.backtest_year import bands as report
from loadfolio.reports.backtest_year import prices as price_report
from loadfolio.reports.page import Section, Text
from loadfolio.reports.shared.quality import review_quality


def year_findings(trials: Sequence[Trial], currency: str) -> Findings:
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
        *(f"No meter could be scored from {words.day(day)}." for day in empty),
    ]
    findings = Findings(
        tables=tables,
        metrics=metrics_of(tables),
        headline=report.headline(tables["scores"], tables["meters"]),
        figures=report.figures(tables["scores"]),
        sections=report.sections(tables),
        notes=(*notes, *_assumptions(scored)),
    )
    if "price_checks" in tables:
        sources = {trial.level_source for trial in scored}
        findings += Findings(
            headline=price_report.headline(tables["price_scores"], currency),
            sections=(price_report.section(tables, currency),),
            notes=price_report.notes(tables["price_checks"], from_spot="recent spot" in sources),
        )
    return findings + Findings(sections=(report.meters_section(tables),)) + _quality(scored[-1])


def _quality(last: Trial) -> Findings:
    """What the checks found in the readings that the models saw at the last origin."""
    left_out = {entry.meter_id for entry in last.entries if entry.status == Status.EXCLUDED}
    review = review_quality(last.qualities, left_out)
    scope = Text(f"These are the readings before the last origin, {words.day(last.term.start)}.")
    section = Section(review.section.title, [scope, *review.section.blocks])
    return Findings(tables={"quality": review.table}, sections=(section,), notes=review.notes)


def _assumptions(trials: Sequence[Trial]) -> list[str]:
    """The trials' notes, each with its origins unless it holds for all. Of like notes the last is kept."""
    alike: dict[str, dict[date, str]] = defaultdict(dict)
    for trial in trials:
        for note in trial.notes:
            alike[re.sub(r"[\d.,]+", "", note)][trial.term.start] = note
    origins, notes = {trial.term.start for trial in trials}, []
    for by_origin in alike.values():
        last, varies = max(by_origin), len(set(by_origin.values())) > 1
        where = "" if by_origin.keys() == origins else f"From {words.listed([*map(words.day, by_origin)])}: "
        notes.append(where + by_origin[last] + f" These figures are for {words.day(last)}." * varies)
    return notes
