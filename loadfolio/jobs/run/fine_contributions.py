"""Euler contributions to each day's and hour's risk. No meter's hours were kept, so they are drawn again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from loadfolio.arrays import Floats
from loadfolio.cluster import Cluster
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.chapters.contributions import share_tables
from loadfolio.jobs.run.fitting import FALLBACK
from loadfolio.jobs.run.outcome import BookOutcome
from loadfolio.jobs.run.shard import FITS, Assignment, Plan
from loadfolio.jobs.run.simulate import planned_paths
from loadfolio.meters.history import BOOK
from loadfolio.risk.volume_shares import VolumeShares
from loadfolio.scenarios.registry import decode_fit
from loadfolio.scenarios.world import World
from loadfolio.storage.checkpoints import Parts
from loadfolio.storage.fits import unpack_fits

_LEVELS = ("hour", "day")
_PART = "fine-contributions"


@dataclass(frozen=True)
class FineShares:
    meter_ids: tuple[str, ...]
    by_level: dict[str, Floats]  # [2, measure, meter, period]


def fine_contributions(
    cluster: Cluster, assignments: Sequence[Assignment], plan: Plan, book: BookOutcome
) -> Findings:
    """`assignments` are those that had a simulated meter."""
    outcomes = book.kwh_by_level
    shares = {level: VolumeShares.of(outcomes[level], book.es_level) for level in _LEVELS}
    whole = FineShares((BOOK,), {level: shares[level].split(outcomes[level][None]) for level in _LEVELS})
    sizes = [len(assignment.shard) for assignment in assignments]
    done = cluster.map(
        _allocate, assignments, plan, book.world, shares, label="Allocating hours", sizes=sizes
    )
    shards = Parts(plan.checkpoints, list(done), _PART, FineShares)

    def tables(level: str) -> Iterator[pa.Table]:
        for group in ([whole], shards):
            for part in group:
                yield from share_tables(part.meter_ids, book.world.term, level, part.by_level[level])

    return Findings(large_tables={f"risk_by_{level}": tables(level) for level in _LEVELS})


def _allocate(assignment: Assignment, plan: Plan, world: World, shares: dict[str, VolumeShares]) -> int:
    number, term = assignment.shard.number, world.term
    records = unpack_fits(plan.checkpoints.read(number, FITS))
    by_hour, by_day = [], []
    for record in records:
        model = plan.basis.model if record.model == plan.basis.model.name else FALLBACK
        facts, hours, days = assignment.contracts.facts(record.meter_id), [], []
        for within, paths in planned_paths(model, decode_fit(record.data), facts, world):
            hours.append(shares["hour"].split(paths, within))
            days.append(
                np.add.reduceat(paths, np.unique(term.day[within], return_index=True)[1], dtype=float)
            )
        by_hour.append(np.concatenate(hours, axis=-1, dtype=np.float32))
        by_day.append(shares["day"].split(np.concatenate(days)))
    by_level = {"hour": np.stack(by_hour, axis=2), "day": np.stack(by_day, axis=2)}
    plan.checkpoints.keep(number, _PART, FineShares(tuple(record.meter_id for record in records), by_level))
    return number
