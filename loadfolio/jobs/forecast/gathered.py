"""The shards' results on the driver: small summaries in memory, large tables streamed from storage."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import add

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.book import Total
from loadfolio.fitters.short_term.registry import NAIVE
from loadfolio.jobs.forecast import tables
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.outcome import MeterOutcome, ShardOutcome
from loadfolio.jobs.forecast.shard import FORECASTS
from loadfolio.meters.history import BOOK
from loadfolio.storage.checkpoints import Checkpoints


@dataclass(frozen=True)
class BookRows:
    forecasts: dict[str, pa.Table]  # by model, the main one first
    scores: pd.DataFrame


@dataclass
class Gathered:
    brief: Brief
    checkpoints: Checkpoints
    meters: list[MeterOutcome] = field(default_factory=list)
    error_counts: dict[str, Floats] = field(default_factory=dict)
    _totals: dict[str, dict[int, Total]] = field(default_factory=dict)  # by model and interval
    _places: dict[str, tuple[int, int]] = field(default_factory=dict)  # shard and position, by meter
    _shards: int = 0

    def add(self, shard: ShardOutcome) -> None:
        self.meters += shard.meters
        self._places |= {m.meter_id: (self._shards, at) for at, m in enumerate(shard.meters) if m.models}
        self._shards += 1
        for name, counts in shard.error_counts.items():
            self.error_counts[name] = self.error_counts.get(name, np.zeros(1)) + counts
        for part in shard.books:
            sums = self._totals.setdefault(part.model, {})
            sums[part.minutes] = sums[part.minutes] + part.total if part.minutes in sums else part.total

    @cached_property
    def book(self) -> BookRows | None:
        """At the coarsest interval of its meters. None if origins or horizon would cut such an interval."""
        brief, intervals = self.brief, list(self._totals[NAIVE])
        minutes = math.lcm(*intervals)
        if len(intervals) > 1 and not brief.timetable.fits_intervals_of(minutes):
            return None
        plan, grid = brief.plan(minutes), brief.grid(minutes)
        totals = {
            name: reduce(add, (total.coarser(plan) for _, total in sorted(by_minutes.items())))
            for name, by_minutes in self._totals.items()
        }
        rows, scores = {}, []
        for name in brief.book_models:
            forecast, actual = totals[name].forecast(name, plan, grid), totals[name].actual
            rows[name] = tables.forecast_rows(
                BOOK, forecast, actual, name == brief.book_models[0], grid, brief
            )
            scores.append(tables.score_rows(BOOK, forecast, actual, totals[NAIVE].kwh, grid, brief))
        return BookRows(rows, pd.concat(scores, ignore_index=True))

    def forecasts_of(self, meter_id: str) -> pa.Table:
        shard, position = self._places[meter_id]
        return pq.read_table(pa.BufferReader(self.checkpoints.read(shard, f"{FORECASTS}-{position}")))

    def forecasts(self) -> Iterator[pa.Table]:
        yield from map(self.forecasts_of, self._places)
        yield from self.book.forecasts.values() if self.book else ()

    def parts(self, name: str) -> Iterator[pd.DataFrame]:
        """One table of each shard that has rows for it."""
        stored = (self.checkpoints.read(shard, name) for shard in range(self._shards))
        return (pq.read_table(pa.BufferReader(data)).to_pandas() for data in stored if data)
