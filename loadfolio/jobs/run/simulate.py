"""Take fitted meters through the world's scenarios. Their hours live only here, a month at a time."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import FitError
from loadfolio.jobs.run.fitting import Fitted
from loadfolio.jobs.run.outcome import MeterOutcome, Supply
from loadfolio.meters.calendar import Period
from loadfolio.meters.contracts import Contract
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.measures import describe
from loadfolio.scenarios.accumulate import accumulate
from loadfolio.scenarios.model import YearAheadFit, YearAheadModel
from loadfolio.scenarios.world import World
from loadfolio.units import KWH_PER_MWH


class Simulator:
    """Simulates meters one after another, and keeps their sum in `kwh`, [hour, scenario] float32."""

    def __init__(self, world: World, es_level: float, hourly: bool = False) -> None:
        self._world, self._es_level, self._hourly = world, es_level, hourly
        self.kwh: Floats = np.zeros((len(world.term), world.scenarios), dtype=np.float32)

    def add(self, meter: Fitted, contracts: tuple[Contract, ...] = ()) -> MeterOutcome:
        """After an error the sum holds a part of this meter, and must be thrown away."""
        world, term = self._world, self._world.term
        contracts = contracts or (Contract(meter.history.meter_id),)
        prices = np.empty((0, 0), np.float32) if world.spot_price is None else world.spot_price
        kwh_by_day, cost_by_day = np.zeros((2, term.days, world.scenarios), dtype=np.float32)
        mean, sd = np.empty((2, len(term)))
        hourly = []
        for hours, paths in planned_paths(meter.model, meter.fit, meter.history.facts, world):
            day = term.day[hours]
            accumulate(
                paths, day, prices[hours], self.kwh[hours], kwh_by_day, cost_by_day, mean[hours], sd[hours]
            )
            if self._hourly:
                hourly.append(describe(paths, self._es_level))
        if not np.isfinite(mean + sd).all():
            raise FitError("its simulation did not stay finite")
        costs = None if world.spot_price is None else cost_by_day
        in_term = (contract for contract in contracts if contract.period.overlaps(term.period))
        supplies = tuple(_supply(contract, term, kwh_by_day, costs) for contract in in_term)
        whole = supplies[0] if len(supplies) == 1 else _supply(Contract(""), term, kwh_by_day, costs)
        return MeterOutcome(
            history=meter.history,
            model=meter.model,
            fit=meter.fit,
            day_factor=day_factor(meter.fit, meter.history.facts, term),
            mean_kwh=mean,
            sd_kwh=sd,
            kwh_by_month=whole.kwh_by_month,
            cost_by_month=whole.cost_by_month,
            supplies=supplies,
            day_statistics=describe(kwh_by_day, self._es_level),
            hour_statistics=np.concatenate(hourly) if hourly else None,
        )


def planned_paths(
    model: YearAheadModel, fit: YearAheadFit, facts: MeterFacts, world: World
) -> Iterator[tuple[slice, Floats]]:
    """The hours of each month, and [hour, scenario] kWh with planned changes and contract dates applied."""
    term = world.term
    factor = day_factor(fit, facts, term)[term.day].astype(np.float32)
    for hours, paths in zip(term.months, model.paths(fit, facts, world), strict=True):
        yield hours, paths if (factor[hours] == 1).all() else paths * factor[hours, None]


def day_factor(fit: YearAheadFit, facts: MeterFacts, term: TimeGrid) -> Floats:
    """[day] What planned level changes multiply the load by, and 0 where we do not supply it."""
    factor = facts.supplied_days(term.calendar).astype(float)
    for change in facts.level_changes:
        if change.start >= fit.past.end:  # an earlier one is in the readings already
            factor[term.calendar.within([Period(change.start, term.end)])] *= change.factor
    return factor


def _supply(contract: Contract, term: TimeGrid, kwh_by_day: Floats, cost_by_day: Floats | None) -> Supply:
    inside = term.calendar.within([contract.period])

    def by_month(by_day: Floats) -> Floats:
        chosen = by_day if inside.all() else by_day * inside[:, None]
        return np.stack([chosen[first:last].sum(axis=0) for first, last in pairwise(term.month_edges)])

    cost = None if cost_by_day is None else by_month(cost_by_day) / np.float32(KWH_PER_MWH)
    return Supply(contract, by_month(kwh_by_day), cost)
