"""Add up the shards as they arrive, always in the same order."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from loadfolio.errors import InputError, some_of
from loadfolio.jobs.run.chapter import Chapter
from loadfolio.jobs.run.fitting import Verdict
from loadfolio.jobs.run.outcome import BookOutcome, Ledger
from loadfolio.jobs.run.shard import LEDGER, Plan, ShardSum, Volumes
from loadfolio.jobs.status import Status
from loadfolio.meters.contracts import Contracts
from loadfolio.scenarios.world import World
from loadfolio.storage.checkpoints import Checkpoints, Parts

_REASONS_SHOWN = 3


@dataclass
class BookSum:
    checkpoints: Checkpoints
    verdicts: list[Verdict] = field(default_factory=list)
    simulated_shards: list[int] = field(default_factory=list)
    _sums: Volumes | None = None  # float64

    def add(self, shard: ShardSum) -> None:
        self.verdicts += shard.verdicts
        if shard.sums is None:
            return
        self.simulated_shards.append(shard.number)
        if self._sums is None:
            self._sums = shard.sums.in_float64()
        else:
            self._sums.add(shard.sums)

    def outcome(self, plan: Plan, world: World, contracts: Contracts) -> BookOutcome:
        if self._sums is None:
            reasons = first_reasons(self.verdicts)
            raise InputError(f"No meter can be simulated. {reasons}. Check --start against the readings.")
        return BookOutcome(
            world=world,
            factors=plan.basis.factors,
            contracts=contracts,
            es_level=plan.es_level,
            meter_ids=tuple(one.meter_id for one in self.verdicts if one.status is not Status.EXCLUDED),
            kwh=self._sums.kwh.astype(np.float32),
            kwh_by_month=self._sums.kwh_by_month,
            cost_by_month=self._sums.cost_by_month,
            ledgers=Parts(self.checkpoints, self.simulated_shards, LEDGER, Ledger),
        )

    def measures(self, chapter: Chapter) -> Iterable[Any]:
        """What the chapter kept of each shard."""
        if chapter.keeps is None:
            return ()
        return Parts(self.checkpoints, self.simulated_shards, chapter.name, chapter.keeps)


def first_reasons(verdicts: Iterable[Verdict]) -> str:
    """Why the first few meters are left out."""
    return some_of((f"{one.meter_id}: {one.reason.rstrip('.')}" for one in verdicts), _REASONS_SHOWN)
