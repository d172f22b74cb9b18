"""One task of a run: read, check, fit, simulate and summarise a shard."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.record import FitRecord
from loadfolio.jobs.run.chapter import Chapter
from loadfolio.jobs.run.fitting import Fitter, Verdict
from loadfolio.jobs.run.meters import simulate_meters
from loadfolio.jobs.run.outcome import Ledger
from loadfolio.jobs.run.survey import Basis
from loadfolio.jobs.shards import Assignment
from loadfolio.scenarios.world import World
from loadfolio.storage.checkpoints import Checkpoints
from loadfolio.storage.fits import FitIndex

LEDGER = "ledger"  # the name of a shard's stored `Ledger`, beside each chapter's measure


@dataclass(frozen=True)
class RunAssignment(Assignment):
    earlier_fits: FitIndex


@dataclass(frozen=True)
class Plan:
    """What all tasks share, beside the world."""

    basis: Basis
    chapters: tuple[Chapter, ...]
    es_level: float
    hourly: bool  # describe each meter's hours


@dataclass(frozen=True)
class Volumes:
    """Over some simulated meters."""

    kwh: Floats  # [hour, scenario]
    kwh_by_month: Floats  # [month, scenario]
    cost_by_month: Floats | None  # [month, scenario]

    def in_float64(self) -> "Volumes":
        """A copy that many shards can be added to without losing digits."""
        cost = None if self.cost_by_month is None else self.cost_by_month.astype(np.float64)
        return Volumes(self.kwh.astype(np.float64), self.kwh_by_month.astype(np.float64), cost)

    def add(self, other: "Volumes") -> None:
        """In place, as the hours take 70 MB."""
        self.kwh[:] += other.kwh
        self.kwh_by_month[:] += other.kwh_by_month
        if self.cost_by_month is not None and other.cost_by_month is not None:
            self.cost_by_month[:] += other.cost_by_month


@dataclass(frozen=True)
class ShardSum:
    """What goes back to the driver."""

    number: int
    verdicts: tuple[Verdict, ...]
    sums: Volumes | None  # None if every meter is left out


def run_shard(
    assignment: RunAssignment, checkpoints: Checkpoints, plan: Plan, world: World
) -> tuple[ShardSum, list[FitRecord]]:
    number = assignment.shard.number
    fitter = Fitter(plan.basis, world.term, {one.meter_id: one for one in assignment.earlier_fits.read()})
    simulated = simulate_meters(
        assignment.read(), assignment.contracts, fitter, world, plan.es_level, plan.hourly
    )
    if not simulated.outcomes:
        return ShardSum(number, simulated.verdicts, None), []
    ledger = Ledger.of(simulated.outcomes)
    checkpoints.keep(number, LEDGER, ledger)
    for chapter in plan.chapters:
        checkpoints.keep(number, chapter.name, chapter.measure(simulated.outcomes, world))
    cost = None if ledger.cost_by_month is None else ledger.cost_by_month.sum(axis=0, dtype=np.float64)
    sums = Volumes(simulated.kwh, ledger.kwh_by_month.sum(axis=0, dtype=np.float64), cost)
    return ShardSum(number, simulated.verdicts, sums), simulated.records
