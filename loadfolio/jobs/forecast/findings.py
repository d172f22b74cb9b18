"""The tables, files and notes that `forecast` and `backtest` both publish."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

import pandas as pd
import pyarrow as pa

from loadfolio.errors import InputError, some_of
from loadfolio.fitters.short_term.registry import FALLBACK as FALLBACK_MODEL
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.gathered import Gathered
from loadfolio.jobs.forecast.outcome import MeterOutcome
from loadfolio.jobs.forecast.shard import DIAGNOSTICS, SCORES
from loadfolio.jobs.result import Findings
from loadfolio.jobs.status import Status
from loadfolio.reports import words
from loadfolio.reports.shared.quality import review_quality
from loadfolio.storage.writers import csv_bytes

METERS = "meters"  # its column `model` holds the winners
_CHARTED_METERS = 3


def common_findings(gathered: Gathered) -> Findings:
    _require_a_forecast(gathered)
    meters, book = gathered.meters, gathered.book
    quality = review_quality(meter.quality for meter in meters if meter.quality)
    tables = {
        METERS: _meter_table(meters),
        "models": _model_table(meters),
        "quality": quality.table,
    }
    if diagnostics := list(gathered.parts(DIAGNOSTICS)):
        tables[DIAGNOSTICS] = pd.concat(diagnostics, ignore_index=True)
    scores = chain(gathered.parts(SCORES), [book.scores] if book else [])
    notes = [*_meter_notes(meters), *_weather_notes(meters, gathered.brief), *quality.notes]
    if book is None:
        notes.append(
            "There is no forecast of the book: its longest intervals do not fit --horizon and --gate."
        )
    return Findings(
        tables=tables,
        sections=(quality.section,),
        large_tables={
            "forecasts": gathered.forecasts(),
            SCORES: (pa.Table.from_pandas(part, preserve_index=False) for part in scores),
        },
        files={} if (main := main_book(gathered)) is None else {"schedule.csv": _schedule_csv(main)},
        notes=tuple(notes),
    )


def main_book(gathered: Gathered) -> pd.DataFrame | None:
    """The book's forecasts under the main model, in local time. None if there are none."""
    rows = next(iter(gathered.book.forecasts.values())) if gathered.book else None
    return in_local_time(rows, gathered.brief) if rows else None


def largest_meters(gathered: Gathered) -> dict[str, pd.DataFrame]:
    """The winners' forecasts of the few meters that a report draws."""
    shown = sorted((meter for meter in gathered.meters if meter.models), key=lambda meter: -meter.kwh_per_day)
    frames = {
        m.meter_id: in_local_time(gathered.forecasts_of(m.meter_id), gathered.brief)
        for m in shown[:_CHARTED_METERS]
    }
    return {meter_id: frame[frame["winner"]] for meter_id, frame in frames.items() if frame["winner"].any()}


def in_local_time(rows: pa.Table, brief: Brief) -> pd.DataFrame:
    frame, zone = rows.to_pandas(), brief.clock.timezone
    return frame.assign(**{name: frame[name].dt.tz_convert(zone) for name in ("origin", "timestamp")})


def _require_a_forecast(gathered: Gathered) -> None:
    if all(meter.status == Status.EXCLUDED for meter in gathered.meters):
        first = gathered.meters[0]
        raise InputError(
            f"No meter can be forecast from {gathered.brief.timetable.first_day} on ({first.meter_id}: "
            f"{first.reason}) Check --start against the dates of the readings."
        )


def _meter_table(meters: Sequence[MeterOutcome]) -> pd.DataFrame:
    rows = [
        (m.meter_id, m.status.value, _model_in_use(m), m.reason, m.incumbent, m.minutes, m.kwh_per_day)
        for m in meters
    ]
    return pd.DataFrame(
        rows, columns=["meter_id", "status", "model", "reason", "stored_model", "minutes", "kwh_per_day"]
    )


def _model_in_use(meter: MeterOutcome) -> str:
    """Where `auto` has nothing but the fallback to mix, that is named."""
    weights = next((one.weights for one in meter.models if one.model == meter.winner), {})
    return FALLBACK_MODEL if set(weights) == {FALLBACK_MODEL} else meter.winner


def _model_table(meters: Sequence[MeterOutcome]) -> pd.DataFrame:
    return pd.DataFrame(
        {"meter_id": meter.meter_id, "model": one.model, "status": one.status.value, "reason": one.reason}
        | {"winner": one.model == meter.winner, "mix": _mix(one.weights)}
        | one.scores
        for meter in meters
        for one in meter.models
    )


def _mix(weights: dict[str, float]) -> str:
    return ", ".join(
        f"{name} {weight:.0%}" for name, weight in sorted(weights.items(), key=lambda item: -item[1])
    )


def _schedule_csv(book: pd.DataFrame) -> bytes:
    schedule = pd.DataFrame(
        {
            "origin": _iso(book["origin"]),
            "timestamp": _iso(book["timestamp"]),
            "minutes": book["minutes"],
            "forecast_kwh": book["kwh"].round(3),
            "schedule_kwh": book["schedule_kwh"].round(3),
            "schedule_mw": (book["schedule_kwh"] * 0.06 / book["minutes"]).round(6),
            "fallback_share": book["fallback_share"].round(4),
        }
    )
    return csv_bytes(schedule)


def _iso(times: pd.Series) -> list[str]:
    return [time.isoformat() for time in pd.DatetimeIndex(times).to_pydatetime()]


def _meter_notes(meters: Sequence[MeterOutcome]) -> Iterator[str]:
    volume = sum(meter.kwh_per_day for meter in meters) or 1.0
    for status, what in ((Status.FALLBACK, "Fell back"), (Status.EXCLUDED, "Left out of the book")):
        if found := [meter for meter in meters if meter.status == status]:
            share = words.percent(sum(meter.kwh_per_day for meter in found) / volume)
            names = some_of(meter.meter_id for meter in found)
            yield f"{what}: {words.count(len(found), 'meter')} with {share} of the known volume ({names})."
    failed = Counter(one.model for meter in meters for one in meter.models if one.status == Status.FAILED)
    if failed:
        listed = ", ".join(f"{name} on {words.count(count, 'meter')}" for name, count in failed.items())
        yield f"Failed at some or all origins: {listed}. There, the book uses {FALLBACK_MODEL}."


def _weather_notes(meters: Sequence[MeterOutcome], brief: Brief) -> Iterator[str]:
    sources = sum((Counter(meter.weather) for meter in meters), Counter[str]())

    def share(source: str) -> str:
        if sources[source] == sources.total():
            return "all forecasts"
        return f"{words.percent(max(sources[source] / sources.total(), 0.001))} of the forecasts"

    if sources["none"]:
        why = (
            "--weather has under a week before the first origin" if brief.weather else "there is no --weather"
        )
        yield f"Weather is left out of {share('none')}: {why}."
    if sources["observed"] and brief.is_backtest:
        yield (
            f"Observed weather stands in for a weather forecast in {share('observed')}, "
            "so real errors will be larger. --weather-forecast takes the forecasts as issued."
        )
    elif sources["observed"]:
        yield "--weather stands in for a weather forecast, so the bands lack the error of one."
    if sources["normal"]:
        yield f"The weather ends early or has holes, so normal weather stands in for {share('normal')}."
    if sources["forecast"] and not brief.is_backtest:
        yield "The bands hold the weather forecast's error only if its table covers the last weeks too."
    if sources["forecast"] and brief.is_backtest and brief.issues[0].seconds is None:
        yield "--weather-forecast has no issued_at, so each value is taken as known at its origin."
