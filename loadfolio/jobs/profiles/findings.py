"""From the fitted meters to the tables, sentences and sections of `profiles`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from loadfolio.errors import some_of
from loadfolio.fitters.profiles.models import MODELS
from loadfolio.jobs.accounting import account_for
from loadfolio.jobs.diversification import diversification_findings
from loadfolio.jobs.profiles.groups import group_meters, group_profiles, groups_table
from loadfolio.jobs.profiles.meter import Method, Profile, Profiler
from loadfolio.jobs.profiles.settings import GroupingSettings
from loadfolio.jobs.profiles.shard import Shapes, Verdict
from loadfolio.jobs.profiles.stored import FILE, StoredProfiles
from loadfolio.jobs.profiles.tables import (
    bands_summary,
    bands_table,
    meters_table,
    savings_table,
    shape_tables,
)
from loadfolio.jobs.result import Findings
from loadfolio.jobs.status import Status
from loadfolio.meters.contracts import Contracts
from loadfolio.meters.factors import Weather
from loadfolio.reports import words
from loadfolio.reports.page import KeyFigure
from loadfolio.reports.profiles import bands, groups, savings, shape
from loadfolio.reports.shared import attention
from loadfolio.risk.diversification.residuals import Residuals
from loadfolio.risk.groups.distance import Signature
from loadfolio.risk.groups.ward import Grouping

_EVERY_SEASON_DAYS = 300


@dataclass(frozen=True)
class ProfiledBook:
    profiler: Profiler
    verdicts: tuple[Verdict, ...]
    whole: Profile | None  # of the meters' sum
    shapes: Iterable[Shapes]  # these two are read from storage, shard by shard, each time
    residuals: Iterable[Residuals]


def profile_findings(
    book: ProfiledBook, wanted: GroupingSettings, earlier: StoredProfiles | None, contracts: Contracts
) -> Findings:
    verdicts, method = book.verdicts, book.profiler.method
    signatures = [one.signature for one in verdicts if one.signature]
    groupings = group_meters(signatures, wanted, earlier.groups if earlier else ())
    reference = earlier.book if earlier else _signature(book.whole)  # newcomers meet the book that they join
    table = groups_table(verdicts, groupings, reference)
    group_of = dict(zip(table["meter_id"], table["group"], strict=True))
    kept = StoredProfiles(method, tuple(grouping.groups for grouping in groupings), reference)
    return (
        _shapes(book)
        + _group_findings(table, groupings, verdicts, book.shapes)
        + _book_findings(book.whole)
        + diversification_findings(
            book.residuals, method.last_year, group_of, contracts, method.period, method.seed
        )
        + band_findings(verdicts)
        + saving_findings(verdicts, method)
        + account_for(meters_table(verdicts), [one.quality for one in verdicts], attention.PROFILES)
        + Findings(
            files={FILE: kept.encoded()},
            notes=omissions(verdicts, method, book.profiler.weather),
        )
    )


def _shapes(book: ProfiledBook) -> Findings:
    if any(one.status is not Status.EXCLUDED for one in book.verdicts):
        return Findings(large_tables=shape_tables(book.shapes, book.whole, book.profiler.method.hours))
    reasons = some_of(f"{one.meter_id}: {one.reason}" for one in book.verdicts)
    return Findings(warnings=(f"No meter could be profiled. {reasons}.",))


def _signature(profile: Profile | None) -> Signature | None:
    return Signature.of(profile.mixture) if profile and profile.mixture else None


def _group_findings(
    table: pd.DataFrame, groupings: Sequence[Grouping], verdicts: Sequence[Verdict], parts: Iterable[Shapes]
) -> Findings:
    if not groupings:
        return Findings(tables={"groups": table})
    profiles = group_profiles(parts, dict(zip(table["meter_id"], table["group"], strict=True)))
    members = table.assign(kwh=[one.kwh for one in verdicts])
    overview = groups.overview(members, profiles)
    return Findings(
        tables={"groups": table, "group_profiles": profiles},
        headline=(groups.headline(overview, groupings[0]),),
        figures=(
            KeyFigure(
                "Profile groups", str(len(overview)), f"of {words.count(len(groupings[0].group), 'meter')}"
            ),
        ),
        sections=(groups.section(overview, members, profiles, groupings),),
        metrics={"groups": len(overview)},
    )


def _book_findings(book: Profile | None) -> Findings:
    if book is None:
        return Findings()
    return Findings(
        headline=(shape.headline("the book's", book.typical, book.series.grid.minutes),),
        figures=(shape.peak_figure(book.series),),
        sections=shape.sections("the book", book.series, book.usual, book.typical, book.mixture),
    )


def band_findings(verdicts: Sequence[Verdict]) -> Findings:
    checks = [one.bands for one in verdicts if one.bands]
    if not checks:
        return Findings()
    summary = bands_summary(checks)
    return Findings(
        tables={"bands": bands_table(checks)},
        headline=(bands.headline(summary, len(checks)),),
        sections=(bands.section(summary, checks),),
        metrics={f"bands/{model}/{name}": summary.loc[model, name] for model in MODELS for name in summary},
    )


def saving_findings(verdicts: Sequence[Verdict], method: Method) -> Findings:
    if method.saving_since is None:
        return Findings()
    table = savings_table(verdicts)
    uncorrected = sum(not one.saving.weather_corrected for one in verdicts if one.saving)
    note = (
        f"The savings of {words.count(uncorrected, 'meter')} are not corrected for weather, "
        "as too little is known."
    )
    return Findings(
        tables={"savings": table},
        headline=(savings.headline(table, method.saving_since),),
        sections=(savings.section(table, method.saving_since),),
        notes=(note,) if uncorrected else (),
    )


def omissions(verdicts: Sequence[Verdict], method: Method, weather: Weather) -> tuple[str, ...]:
    """Which variables were dropped, and why."""
    notes = []
    without = sum(not one.temperature_used for one in verdicts if one.status is not Status.EXCLUDED)
    if not weather:
        notes.append(
            "There is no weather up to the end of the period (--weather), so temperature is dropped."
        )
    elif without:
        notes.append(
            f"Temperature is dropped for {words.count(without, 'meter')}: "
            "the weather covers under half of their days."
        )
    if method.site is None:
        notes.append("No --latitude and --longitude were given, so the time of day stands in for daylight.")
    if method.hours.days < _EVERY_SEASON_DAYS:
        notes.append(
            f"The period has only {words.count(method.hours.days, 'day')}, so some seasons are not seen."
        )
    return tuple(notes)
