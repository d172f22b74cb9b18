"""The tables, files and notes that `forecast` and `backtest` both publish."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

import pandas as pd
import pyarrow as pa

from loadfolio.errors import InputError
from loadfolio.fitters.short_term.registry import FALLBACK as FALLBACK_MODEL
from loadfolio.jobs.accounting import account_for
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.gathered import Gathered
from loadfolio.jobs.forecast.outcome import Verdict
from loadfolio.jobs.forecast.shard import DIAGNOSTICS, SCORES
from loadfolio.jobs.result import Findings
from loadfolio.jobs.status import Status
from loadfolio.reports import words
from loadfolio.reports.shared import attention
from loadfolio.storage.writers import csv_bytes
from loadfolio.units import KWH_PER_MWH

METERS = "meters"  # its column `model` holds the winners
_CHARTED_METERS = 3


def common_findings(gathered: Gathered) -> Findings:
    _require_a_forecast(gathered)
    meters, book, main = gathered.meters, gathered.book, main_book(gathered)
    tables = {"models": _model_table(meters)}
    if diagnostics := list(gathered.parts(DIAGNOSTICS)):
        tables[DIAGNOSTICS] = pd.concat(diagnostics, ignore_index=True)
    notes = [*_failure_notes(meters), *_weather_notes(meters, gathered.brief)]
    if book is None:
        notes.append(
            "There is no forecast of the book: its longest intervals do not fit --horizon and --gate."
        )
    scores = chain(gathered.parts(SCORES), [book.scores] if book else [])
    qualities = [meter.quality for meter in meters if meter.quality]
    return Findings(
        tables=tables,
        large_tables={"forecasts": gathered.forecasts(), SCORES: scores},
        files={} if main is None else {"schedule.csv": _schedule_csv(main)},
        notes=tuple(notes),
    ) + account_for(_meter_table(meters), qualities, attention.FORECAST)


def main_book(gathered: Gathered) -> pd.DataFrame | None:
    """The book's forecasts under the main model, in local time. None if there are none."""
    rows = next(iter(gathered.book.forecasts.values())) if gathered.book else None
    return _in_local_time(rows, gathered.brief) if rows else None


def largest_meters(gathered: Gathered) -> dict[str, pd.DataFrame]:
    """The winners' forecasts of the few meters that a report draws."""
    largest = sorted(
        (meter for meter in gathered.meters if meter.models), key=lambda meter: -meter.kwh_per_day
    )
    frames = {
        one.meter_id: _in_local_time(gathered.forecasts_of(one.meter_id), gathered.brief)
        for one in largest[:_CHARTED_METERS]
    }
    return {meter_id: frame[frame["winner"]] for meter_id, frame in frames.items() if frame["winner"].any()}


def _in_local_time(rows: pa.Table, brief: Brief) -> pd.DataFrame:
    frame, zone = rows.to_pandas(), brief.clock.timezone
    return frame.assign(**{name: frame[name].dt.tz_convert(zone) for name in ("origin", "timestamp")})


def _require_a_forecast(gathered: Gathered) -> None:
    if all(meter.status == Status.EXCLUDED for meter in gathered.meters):
        first = gathered.meters[0]
        raise InputError(
            f"No meter can be forecast from {gathered.brief.timetable.first_day} on ({first.meter_id}: "
            f"{first.reason}) Check --start against the dates of the readings."
        )


def _meter_table(meters: Sequence[Verdict]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "meter_id": meter.meter_id,
            "status": meter.status.value,
            "model": _model_in_use(meter),
            "reason": meter.reason,
            "stored_model": meter.incumbent,
            "minutes": meter.minutes,
            "kwh_per_day": meter.kwh_per_day,
        }
        for meter in meters
    )


def _model_in_use(meter: Verdict) -> str:
    """Where `auto` has nothing but the fallback to mix, that is named."""
    weights = next((one.weights for one in meter.models if one.model == meter.winner), {})
    return FALLBACK_MODEL if set(weights) == {FALLBACK_MODEL} else meter.winner


def _model_table(meters: Sequence[Verdict]) -> pd.DataFrame:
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
            "schedule_mw": (book["schedule_kwh"] / KWH_PER_MWH * 60 / book["minutes"]).round(6),
            "fallback_share": book["fallback_share"].round(4),
        }
    )
    return csv_bytes(schedule)


def _iso(times: pd.Series) -> list[str]:
    return [time.isoformat() for time in pd.DatetimeIndex(times).to_pydatetime()]


def _failure_notes(meters: Sequence[Verdict]) -> Iterator[str]:
    failed = Counter(one.model for meter in meters for one in meter.models if one.status == Status.FAILED)
    if failed:
        listed = ", ".join(f"{name} on {words.count(count, 'meter')}" for name, count in failed.items())
        yield f"Failed at some or all origins: {listed}. There, the book uses {FALLBACK_MODEL}."


def _weather_notes(meters: Sequence[Verdict], brief: Brief) -> Iterator[str]:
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
