"""Euler contributions to each day's and hour's risk. No meter's hours were kept, so they are drawn again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa

from loadfolio.arrays import Floats
from loadfolio.cluster import Cluster
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.chapters.contributions import share_tables
from loadfolio.jobs.run.fitting import FALLBACK
from loadfolio.jobs.run.outcome import BookOutcome
from loadfolio.jobs.run.simulate import planned_paths
from loadfolio.jobs.run.survey import Basis
from loadfolio.jobs.shards import Assignment, map_shards, stored_fits
from loadfolio.meters.history import BOOK
from loadfolio.risk.volume_shares import VolumeShares
from loadfolio.scenarios.model import YearAheadModel
from loadfolio.scenarios.registry import decode_fit
from loadfolio.scenarios.world import World
from loadfolio.storage.checkpoints import Checkpoints, Parts

_LEVELS = ("hour", "day")
_PART = "fine-contributions"


@dataclass(frozen=True)
class FineShares:
    meter_ids: tuple[str, ...]
    by_level: dict[str, Floats]  # [2, measure, meter, period]


def fine_contributions(
    cluster: Cluster,
    assignments: Sequence[Assignment],
    basis: Basis,
    book: BookOutcome,
    checkpoints: Checkpoints,
) -> Findings:
    """`assignments` are those that had a simulated meter."""
    outcomes = book.kwh_by_level
    shares = {level: VolumeShares.of(outcomes[level], book.es_level) for level in _LEVELS}
    whole = FineShares((BOOK,), {level: shares[level].split(outcomes[level][None]) for level in _LEVELS})
    shared = (checkpoints, basis.model, book.world, shares)
    numbers = list(map_shards(cluster, _allocate, assignments, *shared, label="Allocating hours"))

    def tables(level: str) -> Iterator[pa.Table]:
        for part in chain([whole], Parts(checkpoints, numbers, _PART, FineShares)):
            yield from share_tables(part.meter_ids, book.world.term, level, part.by_level[level])

    return Findings(large_tables={f"risk_by_{level}": tables(level) for level in _LEVELS})


def _allocate(
    assignment: Assignment,
    checkpoints: Checkpoints,
    chosen: YearAheadModel,
    world: World,
    shares: dict[str, VolumeShares],
) -> int:
    """Store the shard's `FineShares`, and give its number."""
    records, by_hour, by_day = stored_fits(checkpoints, assignment.shard), [], []
    for record in records:
        model = chosen if record.model == chosen.name else FALLBACK
        facts, hours, days = assignment.contracts.facts(record.meter_id), [], []
        for month, paths in planned_paths(model, decode_fit(record.data), facts, world):
            midnights = np.unique(world.term.day[month], return_index=True)[1]
            hours.append(shares["hour"].split(paths, month))
            days.append(np.add.reduceat(paths, midnights, dtype=float))
        by_hour.append(np.concatenate(hours, axis=-1, dtype=np.float32))
        by_day.append(shares["day"].split(np.concatenate(days)))
    by_level = {"hour": np.stack(by_hour, axis=2), "day": np.stack(by_day, axis=2)}
    meter_ids = tuple(record.meter_id for record in records)
    checkpoints.keep(assignment.shard.number, _PART, FineShares(meter_ids, by_level))
    return assignment.shard.number
