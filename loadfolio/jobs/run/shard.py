"""One task of a run: read, check, fit, simulate and summarise a shard, or find that it is done already."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import reason_for
from loadfolio.fitters.record import FitRecord
from loadfolio.jobs.run.chapter import Chapter
from loadfolio.jobs.run.fitting import Fitted, Fitter, Verdict
from loadfolio.jobs.run.outcome import Ledger, MeterOutcome
from loadfolio.jobs.run.simulate import Simulator
from loadfolio.jobs.run.survey import Basis
from loadfolio.meters.contracts import Contracts
from loadfolio.scenarios.world import World
from loadfolio.storage.book import Shard
from loadfolio.storage.checkpoints import Checkpoints
from loadfolio.storage.fits import FitIndex, pack_fits, unpack_fits

LEDGER, FITS = "ledger", "fits"  # names of a shard's stored parts, beside each chapter's


@dataclass(frozen=True)
class Assignment:
    """A shard, with what concerns its meters alone."""

    shard: Shard
    contracts: Contracts
    earlier_fits: FitIndex


@dataclass(frozen=True)
class Plan:
    """What all tasks share, beside the world."""

    basis: Basis
    chapters: tuple[Chapter, ...]
    es_level: float
    hourly: bool  # describe each meter's hours
    checkpoints: Checkpoints


@dataclass(frozen=True)
class Totals:
    """What goes back to the driver. The sums are None where no meter was simulated."""

    verdicts: tuple[Verdict, ...]
    kwh: Floats | None = None  # [hour, scenario]
    kwh_by_month: Floats | None = None  # [month, scenario]
    cost_by_month: Floats | None = None  # [month, scenario]


def run_shard(assignment: Assignment, plan: Plan, world: World) -> tuple[Totals, list[FitRecord]]:
    number, checkpoints = assignment.shard.number, plan.checkpoints
    if totals := checkpoints.finished(number, Totals):
        return totals, unpack_fits(checkpoints.read(number, FITS))
    verdicts, meters, outcomes, simulator = simulate_shard(
        assignment, plan.basis, world, plan.es_level, plan.hourly
    )
    totals = Totals(verdicts)
    records = [_with_volume(meter.record, outcome) for meter, outcome in zip(meters, outcomes, strict=True)]
    if outcomes:
        ledger = _ledger(outcomes)
        checkpoints.keep(number, LEDGER, ledger)
        for chapter in plan.chapters:
            checkpoints.keep(number, chapter.name, chapter.measure(outcomes, world))
        by_month = (_total(ledger.kwh_by_month), _total(ledger.cost_by_month))
        totals = Totals(verdicts, simulator.kwh, *by_month)
    checkpoints.write(number, FITS, pack_fits(records))
    checkpoints.finish(number, totals)
    return totals, records


def simulate_shard(
    assignment: Assignment, basis: Basis, world: World, es_level: float, hourly: bool = False
) -> tuple[tuple[Verdict, ...], list[Fitted], list[MeterOutcome], Simulator]:
    """A verdict for every meter, and the fit, the outcome and the sum of those that are not left out."""
    contracts = assignment.contracts
    fitter = Fitter(basis, world.term, {one.meter_id: one for one in assignment.earlier_fits.read()})
    readings = {one.meter_id: one for one in assignment.shard.read()}
    fits = {name: fitter.fit(one, contracts.facts(name)) for name, one in readings.items()}
    failed: dict[str, dict[str, str]] = defaultdict(dict)
    while True:
        meters = [meter for _, meter in fits.values() if meter]
        simulator, outcomes = Simulator(world, es_level, hourly), []
        for meter in meters:
            name = meter.history.meter_id
            try:
                outcomes.append(simulator.add(meter, contracts.of(name)))
            except MemoryError:
                raise
            except Exception as error:  # it has spoilt the sum, so the shard starts again without its model
                failed[name][meter.model.name] = reason_for(error)
                fits[name] = fitter.fit(readings[name], contracts.facts(name), failed[name])
        if len(outcomes) == len(meters):
            return tuple(verdict for verdict, _ in fits.values()), meters, outcomes, simulator


def _with_volume(record: FitRecord, outcome: MeterOutcome) -> FitRecord:
    """Metrics that every model has, so that MLflow can compare the models of one meter."""
    volume = outcome.kwh_by_month.sum(axis=0, dtype=np.float64)
    metrics = record.summary.metrics | {"volume_kwh/mean": volume.mean(), "volume_kwh/sd": volume.std()}
    return replace(record, summary=replace(record.summary, metrics=metrics))


def _ledger(outcomes: Sequence[MeterOutcome]) -> Ledger:
    costs = [meter.cost_by_month for meter in outcomes if meter.cost_by_month is not None]
    kwh = np.stack([meter.kwh_by_month for meter in outcomes])
    return Ledger(tuple(meter.meter_id for meter in outcomes), kwh, np.stack(costs) if costs else None)


def _total(by_meter: Floats | None) -> Floats | None:
    return None if by_meter is None else by_meter.sum(axis=0, dtype=np.float64)
