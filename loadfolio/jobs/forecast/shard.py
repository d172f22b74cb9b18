"""One task of a forecast or backtest. It reads its own meters, and leaves its large tables in storage."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from loadfolio.errors import reason_for
from loadfolio.fitters.record import FitRecord
from loadfolio.fitters.short_term.meter import MeterForecaster
from loadfolio.fitters.short_term.rolling import Track
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.judge import NO_READINGS
from loadfolio.jobs.forecast.meter import MeterResult
from loadfolio.jobs.forecast.outcome import ShardOutcome, Sums, Verdict
from loadfolio.jobs.forecast.prepare import Preparer
from loadfolio.jobs.shards import Assignment
from loadfolio.jobs.status import Status
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.quality import Flag, check
from loadfolio.meters.readings import Readings
from loadfolio.storage.checkpoints import Checkpoints
from loadfolio.storage.writers import parquet_bytes

FORECASTS, SCORES, DIAGNOSTICS = "forecasts", "scores", "diagnostics"  # a shard's stored parts


@dataclass(frozen=True)
class ForecastAssignment(Assignment):
    incumbents: Mapping[str, str]  # stored winners, by meter
    tracks: Mapping[str, Mapping[str, Track]] = field(default_factory=dict)  # already run, by meter and model


def forecast_shard(
    assignment: ForecastAssignment, checkpoints: Checkpoints, brief: Brief
) -> tuple[ShardOutcome, list[FitRecord]]:
    number, preparer, sums = assignment.shard.number, Preparer(brief), Sums()
    verdicts, records = [], []
    frames: dict[str, list[pd.DataFrame]] = {SCORES: [], DIAGNOSTICS: []}
    for position, (readings, facts) in enumerate(assignment.read()):
        try:
            result = _forecast_meter(readings.before(brief.known_until), facts, assignment, preparer)
        except Exception as error:  # one meter must not stop the book
            result = Verdict(readings.meter_id, Status.EXCLUDED, f"{reason_for(error)}.")
        if isinstance(result, Verdict):
            verdicts.append(result)
            continue
        verdicts.append(result.verdict())
        records += result.records()
        frames[SCORES] += result.scores.values()
        frames[DIAGNOSTICS] += result.diagnostic_rows()
        sums.add(result.books(), result.error_counts())
        checkpoints.write(number, f"{FORECASTS}-{position}", parquet_bytes(result.forecast_rows()))
    for name, parts in frames.items():
        checkpoints.write(number, name, parquet_bytes(pd.concat(parts)) if parts else b"")
    return ShardOutcome(tuple(verdicts), sums.books(), sums.error_counts), records


def _forecast_meter(
    readings: Readings, facts: MeterFacts, assignment: ForecastAssignment, preparer: Preparer
) -> MeterResult | Verdict:
    """Only a verdict for a meter that is left out."""
    meter_id, brief = readings.meter_id, preparer.brief
    if not len(readings):
        quality = check(readings, brief.grid(60)).quality
        reason = " ".join(quality.reasons) if quality.has(Flag.COARSE) else NO_READINGS
        return Verdict(meter_id, Status.EXCLUDED, reason, quality=quality)
    meter = preparer.prepare(readings, facts)
    if np.isnan(meter.series.kwh).all():
        reason = (
            f"No usable readings in four years. The last is on {brief.clock.date_at(readings.seconds[-1])}."
        )
        return Verdict(meter_id, Status.EXCLUDED, reason, quality=meter.quality)
    plan, tracks = brief.plan(meter.series.grid.minutes), assignment.tracks.get(meter_id)
    forecaster = MeterForecaster(meter.series, plan, meter.outlook, brief.candidates, tracks)
    return MeterResult(forecaster, meter, brief, assignment.incumbents.get(meter_id, "")).worked_out()
