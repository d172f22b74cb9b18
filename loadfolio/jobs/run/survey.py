"""A first look at a sample of the book, from which the model learns what meters have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from statistics import median_low
from typing import Any, TypeVar

import numpy as np

from loadfolio.cluster import Cluster
from loadfolio.errors import FitError
from loadfolio.jobs.run.window import Window
from loadfolio.meters.calendar import Period
from loadfolio.meters.contracts import Contracts
from loadfolio.meters.factors import Factors
from loadfolio.records import digest
from loadfolio.scenarios.model import YearAheadModel
from loadfolio.storage.book import Shard

Item = TypeVar("Item")

# Enough to estimate what is common, at a cost that does not grow with the book.
_MOST_METERS = 192
_MOST_SHARDS = 12
_LONGEST_POOL = timedelta(days=3 * 365 + 1)


@dataclass(frozen=True)
class Basis:
    """All that fitting a meter needs beside its own data. A prospect is later fitted on the same basis."""

    model: YearAheadModel  # with what it learnt from the book
    options: str  # a digest of the model before it learnt
    factors: Factors
    window: Window
    pool: Period  # the past days that scenarios replay


def survey(
    cluster: Cluster,
    shards: Sequence[Shard],
    model: YearAheadModel,
    factors: Factors,
    contracts: Contracts,
    window: Window,
) -> Basis:
    """`factors` is cut off here, at the window's end."""
    factors = factors.before(window.clock.midnight(window.cutoff))
    sample = [(shard, contracts.only(shard.meter_ids)) for shard in _sample(shards)]
    sizes = [len(shard) for shard, _ in sample]
    looks = cluster.map(_look, sample, model, factors, window, label="Surveying the book", sizes=sizes)
    seen = [meter for look in looks for meter in look]
    learnt = model.learn([sighting for _, sighting in seen if sighting is not None], factors)
    pool = _pool([period for period, _ in seen], window)
    book_end = pool.end if seen else None
    return Basis(learnt, digest(model.name, model), factors, replace(window, book_end=book_end), pool)


def _sample(shards: Sequence[Shard]) -> list[Shard]:
    if sum(map(len, shards)) <= _MOST_METERS:
        return list(shards)
    chosen = _evenly(shards, max(_MOST_SHARDS, _MOST_METERS // len(shards[0])))
    return [replace(one, meter_ids=_evenly(one.meter_ids, _MOST_METERS // len(chosen))) for one in chosen]


def _evenly(items: Sequence[Item], most: int) -> tuple[Item, ...]:
    return tuple(items[at] for at in np.linspace(0, len(items) - 1, min(most, len(items))).astype(int))


def _look(
    part: tuple[Shard, Contracts], model: YearAheadModel, factors: Factors, window: Window
) -> list[tuple[Period, Any]]:
    shard, contracts = part
    seen = []
    for readings in shard.read():
        checked = window.check(readings, contracts.facts(readings.meter_id))
        if checked.quality.last_day is not None:
            try:
                sighting = model.sight(checked.history, factors)
            except (FitError, ArithmeticError, ValueError):
                sighting = None  # its own fit will meet the same trouble, and report it
            seen.append((Period(checked.history.grid.start, checked.history.grid.end), sighting))
    return seen


def _pool(histories: Sequence[Period], window: Window) -> Period:
    """The days that most of the live meters have readings for."""
    if not histories:
        return Period(window.cutoff - timedelta(days=365), window.cutoff)
    # Stopped meters may be most of an old book, so its end is read from the more recent half.
    end = median_low(sorted(history.end for history in histories)[len(histories) // 2 :])
    start = median_low(history.start for history in histories if history.end >= end)
    return Period(min(max(start, end - _LONGEST_POOL), end - timedelta(days=7)), end)
