"""Add up the shards as they arrive, always in the same order."""

from dataclasses import dataclass, field

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import InputError, some_of
from loadfolio.jobs.run.fitting import Verdict
from loadfolio.jobs.run.outcome import BookOutcome, Ledger
from loadfolio.jobs.run.shard import LEDGER, Plan, Totals
from loadfolio.jobs.status import Status
from loadfolio.meters.contracts import Contracts
from loadfolio.scenarios.world import World
from loadfolio.storage.checkpoints import Parts

_SUMS = ("kwh", "kwh_by_month", "cost_by_month")


@dataclass
class BookSum:
    verdicts: list[Verdict] = field(default_factory=list)
    simulated_shards: list[int] = field(default_factory=list)
    _sums: dict[str, Floats] = field(default_factory=dict)

    def add(self, shard: int, totals: Totals) -> None:
        self.verdicts += totals.verdicts
        if totals.kwh is not None:
            self.simulated_shards.append(shard)
        for name in _SUMS:
            if (part := getattr(totals, name)) is None:
                continue
            if name in self._sums:
                self._sums[name] += part
            else:
                self._sums[name] = part.astype(np.float64)

    def outcome(self, plan: Plan, world: World, contracts: Contracts) -> BookOutcome:
        if not self.simulated_shards:
            reasons = some_of((f"{one.meter_id}: {one.reason.rstrip('.')}" for one in self.verdicts), 3)
            raise InputError(f"No meter can be simulated. {reasons}. Check --start against the readings.")
        return BookOutcome(
            world=world,
            factors=plan.basis.factors,
            contracts=contracts,
            es_level=plan.es_level,
            meter_ids=tuple(one.meter_id for one in self.verdicts if one.status is not Status.EXCLUDED),
            kwh=self._sums["kwh"].astype(np.float32),
            kwh_by_month=self._sums["kwh_by_month"],
            cost_by_month=self._sums.get("cost_by_month"),
            ledgers=Parts(plan.checkpoints, self.simulated_shards, LEDGER, Ledger),
        )
