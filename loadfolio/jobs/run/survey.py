"""A first look at a sample of the book, from which the model learns what meters have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from statistics import median_low
from typing import Any

from loadfolio.cluster import Cluster
from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.run.window import Window
from loadfolio.jobs.shards import Assignment, end_of_live_meters, map_shards, sample_of
from loadfolio.meters.calendar import Period
from loadfolio.meters.factors import Factors
from loadfolio.records import digest
from loadfolio.scenarios.model import YearAheadModel
from loadfolio.storage.book import Shard

_YEAR = timedelta(days=365)
_SHORTEST_POOL, _LONGEST_POOL = timedelta(weeks=1), 3 * _YEAR + timedelta(days=1)


@dataclass(frozen=True)
class Basis:
    """All that fitting a meter needs beside its own data. A prospect is later fitted on the same basis."""

    model: YearAheadModel  # with what it learnt from the book
    options: str  # a digest of the model before it learnt
    factors: Factors
    window: Window
    pool: Period  # the past days that scenarios replay


@dataclass(frozen=True)
class _Seen:
    period: Period  # of the meter's history
    sighting: Any  # the model's own, or None


def survey(
    cluster: Cluster,
    shards: Sequence[Shard],
    model: YearAheadModel,
    inputs: Inputs,
    cutoff: date,
    years: float,
) -> Basis:
    """Nothing from `cutoff` on is seen, and of each meter at most so many `years`."""
    window = Window(inputs.clock, cutoff, years)
    factors = inputs.factors.before(inputs.clock.midnight(cutoff))
    sample = [Assignment.of(shard, inputs.contracts) for shard in sample_of(shards)]
    looks = map_shards(cluster, _look, sample, model, factors, window, label="Surveying the book")
    seen = [meter for look in looks for meter in look]
    pool = _pool([meter.period for meter in seen], cutoff)
    return Basis(
        model=model.learn([meter.sighting for meter in seen if meter.sighting is not None], factors),
        options=digest(model.name, model),
        factors=factors,
        window=replace(window, book_end=pool.end if seen else None),
        pool=pool,
    )


def _look(assignment: Assignment, model: YearAheadModel, factors: Factors, window: Window) -> list[_Seen]:
    seen = []
    for readings, facts in assignment.read():
        checked = window.check(readings, facts)
        if checked.quality.last_day is not None:
            try:
                sighting = model.sight(checked.history, factors)
            except (ArithmeticError, ValueError):
                sighting = None  # its own fit will meet the same trouble, and report it
            seen.append(_Seen(checked.history.grid.period, sighting))
    return seen


def _pool(histories: Sequence[Period], cutoff: date) -> Period:
    """The days that most of the live meters have readings for."""
    if not histories:
        return Period(cutoff - _YEAR, cutoff)
    end = end_of_live_meters(history.end for history in histories)
    start = median_low(history.start for history in histories if history.end >= end)
    return Period(min(max(start, end - _LONGEST_POOL), end - _SHORTEST_POOL), end)
