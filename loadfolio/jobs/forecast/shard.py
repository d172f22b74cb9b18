"""The tasks. Each reads its own meters, and leaves its large tables in storage."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.fitters.record import FitRecord
from loadfolio.fitters.short_term.book import Total
from loadfolio.fitters.short_term.history import series_of
from loadfolio.fitters.short_term.meter import MeterForecaster
from loadfolio.fitters.short_term.outlook import Outlook
from loadfolio.fitters.short_term.registry import model_named
from loadfolio.fitters.short_term.rolling import Track, roll
from loadfolio.fitters.short_term.series import Series
from loadfolio.jobs.forecast import tables
from loadfolio.jobs.forecast.brief import Brief, working_minutes
from loadfolio.jobs.forecast.meter import MeterResult
from loadfolio.jobs.forecast.outcome import BookPart, MeterOutcome, ShardOutcome
from loadfolio.jobs.status import Status
from loadfolio.meters.contracts import Contracts
from loadfolio.meters.quality import Flag, Quality, check
from loadfolio.meters.readings import Readings
from loadfolio.storage.book import Shard
from loadfolio.storage.checkpoints import Checkpoints
from loadfolio.storage.fits import pack_fits, unpack_fits
from loadfolio.storage.writers import parquet_bytes

FORECASTS, SCORES, DIAGNOSTICS, _FITS = "forecasts", "scores", "diagnostics", "fits"


@dataclass(frozen=True)
class Assignment:
    shard: Shard
    contracts: Contracts
    incumbents: Mapping[str, str]  # stored winners, by meter
    tracks: Mapping[str, Mapping[str, Track]] = field(default_factory=dict)  # already run, by meter and model


@dataclass(frozen=True)
class HourShare:
    """Some of the leads of one per-hour model, for one meter."""

    assignment: Assignment
    model: str
    index: int
    count: int


def run_shard(
    assignment: Assignment, brief: Brief, checkpoints: Checkpoints
) -> tuple[ShardOutcome, list[FitRecord]]:
    number = assignment.shard.number
    if done := checkpoints.finished(number, ShardOutcome):
        return done, unpack_fits(checkpoints.read(number, _FITS))
    meters, records, diagnostics = [], [], []
    scores: list[pd.DataFrame] = []
    books: dict[tuple[str, int], Total] = {}
    counts: dict[str, Floats] = {}
    for position, result in enumerate(_results(assignment, brief)):
        if isinstance(result, MeterOutcome):
            meters.append(result)
            continue
        meters.append(outcome := result.outcome())
        checkpoints.write(number, f"{FORECASTS}-{position}", parquet_bytes(result.forecast_rows()))
        records += result.records()
        scores += result.scores.values()
        diagnostics += [
            tables.diagnostic_rows(outcome.meter_id, *found) for found in result.diagnostics.items()
        ]
        for part in result.books():
            key = part.model, part.minutes
            books[key] = books[key] + part.total if key in books else part.total
        for name, forecast in result.forecasts.items():
            counts[name] = counts.get(name, np.zeros(1)) + tables.error_counts(
                forecast, result.meter.actual, brief.scored
            )
    for name, frames in ((SCORES, scores), (DIAGNOSTICS, diagnostics)):
        checkpoints.write(number, name, parquet_bytes(pd.concat(frames)) if frames else b"")
    checkpoints.write(number, _FITS, pack_fits(records))
    done = ShardOutcome(tuple(meters), tuple(BookPart(*key, total) for key, total in books.items()), counts)
    checkpoints.finish(number, done)
    return done, records


def run_hours(share: HourShare, brief: Brief) -> tuple[int, Track] | None:
    """The meter's interval in minutes and the share's track, or None if the share has no lead."""
    readings = share.assignment.shard.read()[0].before(brief.known_until)
    if not len(readings):
        return None
    series, outlook, _ = _prepare(readings, share.assignment.contracts, brief, _outlooks(brief))
    plan = brief.plan(series.grid.minutes).part(share.index, share.count)
    return (
        (series.grid.minutes, roll(model_named(share.model), series, plan, outlook))
        if plan.horizon.leads
        else None
    )


def end_of_readings(shard: Shard) -> tuple[int, set[int]]:
    """When the last reading ends, in seconds, and the meters' intervals in minutes."""
    read = [readings for readings in shard.read() if len(readings)]
    ends = (int(readings.seconds[-1]) + 60 * int(readings.minutes[-1]) for readings in read)
    return max(ends, default=0), {working_minutes(readings.resolution) for readings in read}


def _results(assignment: Assignment, brief: Brief) -> Iterator[MeterResult | MeterOutcome]:
    outlooks = _outlooks(brief)
    for readings in assignment.shard.read():
        try:
            yield _result(readings.before(brief.known_until), assignment, brief, outlooks)
        except Exception as error:  # one meter must not stop the book
            yield MeterOutcome(readings.meter_id, Status.EXCLUDED, f"{type(error).__name__}: {error}")


def _result(
    readings: Readings, assignment: Assignment, brief: Brief, outlooks: Callable[[str, int], Outlook]
) -> MeterResult | MeterOutcome:
    meter_id = readings.meter_id
    if not len(readings):
        quality = check(readings, brief.grid(60)).quality
        reason = " ".join(quality.reasons) if quality.has(Flag.COARSE) else "No readings before any origin."
        return MeterOutcome(meter_id, Status.EXCLUDED, reason, quality=quality)
    series, outlook, quality = _prepare(readings, assignment.contracts, brief, outlooks)
    if np.isnan(series.kwh).all():
        return MeterOutcome(meter_id, Status.EXCLUDED, "No readings in the last four years.", quality=quality)
    plan, tracks = brief.plan(series.grid.minutes), assignment.tracks.get(meter_id)
    meter = MeterForecaster(series, plan, outlook, brief.candidates, tracks)
    return MeterResult(meter, quality, brief, assignment.incumbents.get(meter_id, "")).worked_out()


def _outlooks(brief: Brief) -> Callable[[str, int], Outlook]:
    @cache
    def outlook(station: str, minutes: int) -> Outlook:
        return Outlook.of(brief.weather, brief.issues, station, brief.grid(minutes), brief.plan(minutes))

    return outlook


def _prepare(
    readings: Readings, contracts: Contracts, brief: Brief, outlooks: Callable[[str, int], Outlook]
) -> tuple[Series, Outlook, Quality]:
    before = readings.before(brief.clock.midnight(brief.timetable.first_day))
    minutes = working_minutes((before if len(before) > 1 else readings).resolution)
    facts = contracts.facts(readings.meter_id)
    outlook = outlooks(brief.weather.station_for(facts.station), minutes)
    series, quality = series_of(
        readings, brief.grid(minutes), brief.plan(minutes).first, facts, outlook.observed
    )
    return series, outlook, quality
