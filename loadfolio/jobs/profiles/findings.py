"""From the fitted meters to the tables, sentences and sections of `profiles`."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from loadfolio.fitters.profiles.models import MODELS
from loadfolio.jobs.profiles.groups import group_profiles
from loadfolio.jobs.profiles.meter import Method, Profile
from loadfolio.jobs.profiles.shard import Shapes, Verdict
from loadfolio.jobs.profiles.tables import bands_table, meters_table, savings_table
from loadfolio.jobs.result import Findings
from loadfolio.jobs.status import Status
from loadfolio.meters.factors import Weather
from loadfolio.reports import words
from loadfolio.reports.page import KeyFigure
from loadfolio.reports.profiles import bands, groups, meters, savings, shape
from loadfolio.reports.shared.quality import review_quality
from loadfolio.risk.groups.ward import Grouping

_STATUSES = (Status.OK, Status.PARTIAL, Status.EXCLUDED)
_EVERY_SEASON_DAYS = 300


def group_findings(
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


def book_findings(book: Profile | None) -> Findings:
    if book is None:
        return Findings()
    return Findings(
        headline=(shape.headline("the book's", book.typical, book.series.grid.minutes),),
        figures=(
            KeyFigure("Peak load", f"{words.number(float(np.nanmax(book.series.kwh)))} kW", "hourly mean"),
        ),
        sections=shape.sections("the book", book.series, book.usual, book.typical, book.mixture),
    )


def band_findings(verdicts: Sequence[Verdict]) -> Findings:
    checks = [one.bands for one in verdicts if one.bands]
    if not checks:
        return Findings()
    summary = bands.summary(checks)
    return Findings(
        tables={"bands": bands_table(checks)},
        headline=(bands.headline(summary, len(checks)),),
        sections=(bands.section(checks),),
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


def accounting(verdicts: Sequence[Verdict]) -> Findings:
    """Every meter's status and reason."""
    table, quality = meters_table(verdicts), review_quality(one.quality for one in verdicts)
    return Findings(
        tables={"meters": table, "quality": quality.table},
        headline=(meters.headline(table),),
        sections=(meters.section(table), quality.section),
        notes=quality.notes,
        metrics={f"meters/{status}": int((table["status"] == status).sum()) for status in _STATUSES},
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
        notes.append(
            "No --latitude and --longitude were given, so daylight is dropped and the clock stands in."
        )
    if method.clock.holidays is None:
        notes.append("No --holidays were given, so public holidays count as ordinary days.")
    if method.hours.days < _EVERY_SEASON_DAYS:
        notes.append(
            f"The period has only {words.count(method.hours.days, 'day')}, so some seasons are not seen."
        )
    return tuple(notes)
