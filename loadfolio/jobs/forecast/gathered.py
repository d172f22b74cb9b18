"""The shards' results on the driver: small summaries in memory, large tables streamed from storage."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import add

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from loadfolio.fitters.short_term.book import Total
from loadfolio.fitters.short_term.registry import NAIVE
from loadfolio.jobs.forecast import tables
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.outcome import ShardOutcome, Sums, Verdict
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
    meters: list[Verdict] = field(default_factory=list)
    sums: Sums = field(default_factory=Sums)
    _places: dict[str, tuple[int, int]] = field(default_factory=dict)  # shard and position, by meter
    _shards: int = 0

    def add(self, shard: ShardOutcome) -> None:
        self.meters += shard.meters
        self._places |= {m.meter_id: (self._shards, at) for at, m in enumerate(shard.meters) if m.models}
        self._shards += 1
        self.sums.add(shard.books, shard.error_counts)

    @cached_property
    def book(self) -> BookRows | None:
        """At the coarsest interval of its meters. None if origins or horizon would cut such an interval."""
        brief, intervals = self.brief, {minutes for _, minutes in self.sums.totals}
        minutes = math.lcm(*intervals)
        if len(intervals) > 1 and not brief.timetable.fits_intervals_of(minutes):
            return None
        plan, grid = brief.plan(minutes), brief.grid(minutes)

        def total_of(model: str) -> Total:
            return reduce(add, (self.sums.totals[model, own].coarser(plan) for own in sorted(intervals)))

        rows, scores, naive = {}, [], total_of(NAIVE).kwh
        for model in brief.book_models:
            total, is_main = total_of(model), model == brief.book_models[0]
            forecast = total.forecast(model, plan, grid)
            rows[model] = tables.forecast_rows(BOOK, forecast, total.actual, is_main, grid, brief)
            scores.append(tables.score_rows(BOOK, forecast, total.actual, naive, grid, brief))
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
