"""What every run keeps so that a later one can say what has changed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.jobs.run.outcome import BookOutcome
from loadfolio.meters.history import History
from loadfolio.records import digest
from loadfolio.risk.allocation import contribution, sd_weights, shortfall_weights
from loadfolio.risk.bridge import VOLUME, Snapshot
from loadfolio.units import KWH_PER_MWH

SNAPSHOT = "book/snapshot.npz"


@dataclass(frozen=True)
class Digests:
    """[meter]"""

    readings: tuple[str, ...]
    facts: tuple[str, ...]

    @classmethod
    def of(cls, histories: Sequence[History]) -> "Digests":
        readings = tuple(digest(history.grid.start, history.kwh) for history in histories)
        return cls(readings, tuple(digest(history.facts) for history in histories))


def take_snapshot(book: BookOutcome, digests: Sequence[Digests], method: str) -> Snapshot:
    """Each measure is a weighted sum over the scenarios, and so splits over meters and months."""
    world, term = book.world, book.world.term
    even = np.full(world.scenarios, 1 / world.scenarios)
    of_volume = {VOLUME: even, "volume_sd": sd_weights(book.kwh_by_month.sum(axis=0))}
    cells = _cells((ledger.kwh_by_month for ledger in book.ledgers), of_volume)
    per_kwh = {}
    if book.cost_by_month is not None and world.spot_price is not None:
        tail = shortfall_weights(book.cost_by_month.sum(axis=0), book.es_level)
        of_cost = {"spot_cost": even, "spot_cost_es": tail}
        costs = (ledger.cost_by_month for ledger in book.ledgers if ledger.cost_by_month is not None)
        cells |= _cells(costs, of_cost)
        price = term.mean_by_day(world.spot_price) / KWH_PER_MWH
        per_kwh = {measure: price @ weights for measure, weights in of_cost.items()}
    return Snapshot(
        term=term,
        method=digest(method, world.seed, world.scenarios, book.es_level),
        meter_ids=book.meter_ids,
        readings=tuple(one for shard in digests for one in shard.readings),
        facts=tuple(one for shard in digests for one in shard.facts),
        kwh_by_day=term.sum_by_day(book.kwh.mean(axis=1, dtype=np.float64)),
        cells=cells,
        per_kwh=per_kwh,
    )


def _cells(shards: Iterable[Floats], weights: Mapping[str, Floats]) -> dict[str, Floats]:
    """[meter, month] by measure, from each shard's [meter, month, scenario] and [scenario] weights."""
    parts = [{measure: contribution(shard, own) for measure, own in weights.items()} for shard in shards]
    return {measure: np.concatenate([part[measure] for part in parts]) for measure in weights}
