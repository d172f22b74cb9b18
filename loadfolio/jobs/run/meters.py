"""Fit and simulate some meters. A run, a quote and the year-ahead backtest all come through here."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import reason_for
from loadfolio.fitters.record import FitRecord
from loadfolio.jobs.run.fitting import Fitter, Verdict
from loadfolio.jobs.run.outcome import MeterOutcome
from loadfolio.jobs.run.simulate import Simulator
from loadfolio.meters.contracts import Contracts
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.readings import Readings
from loadfolio.scenarios.world import World


@dataclass(frozen=True)
class Simulated:
    verdicts: tuple[Verdict, ...]  # of every meter
    outcomes: list[MeterOutcome]  # of those that are not left out
    records: list[FitRecord]  # their models
    kwh: Floats  # [hour, scenario] float32, their sum


def simulate_meters(
    meters: Iterable[tuple[Readings, MeterFacts]],
    contracts: Contracts,
    fitter: Fitter,
    world: World,
    es_level: float,
    hourly: bool = False,
) -> Simulated:
    """A model that fails in the simulation has spoilt the sum, so all start again without it."""
    given = {readings.meter_id: (readings, facts) for readings, facts in meters}
    fits = {meter_id: fitter.fit(*meter) for meter_id, meter in given.items()}
    failed: dict[str, dict[str, str]] = defaultdict(dict)  # reasons, by meter and model
    while True:
        fitted = {meter_id: meter for meter_id, (_, meter) in fits.items() if meter}
        simulator, outcomes = Simulator(world, es_level, hourly), []
        for meter_id, meter in fitted.items():
            try:
                outcomes.append(simulator.add(meter, contracts.of(meter_id)))
            except Exception as error:
                failed[meter_id][meter.model.name] = reason_for(error)
                fits[meter_id] = fitter.fit(*given[meter_id], failed[meter_id])
        if len(outcomes) == len(fitted):
            return Simulated(
                verdicts=tuple(verdict for verdict, _ in fits.values()),
                outcomes=outcomes,
                records=[_with_volume(fitted[outcome.meter_id].record, outcome) for outcome in outcomes],
                kwh=simulator.kwh,
            )


def _with_volume(record: FitRecord, outcome: MeterOutcome) -> FitRecord:
    """Metrics that every model has, so that MLflow can compare the models of one meter."""
    volume = outcome.kwh_by_month.sum(axis=0, dtype=np.float64)
    metrics = record.summary.metrics | {"volume_kwh/mean": volume.mean(), "volume_kwh/sd": volume.std()}
    return replace(record, summary=replace(record.summary, metrics=metrics))
