"""What the simulation hands to the chapters of a run. Volumes are kWh, and costs are at the spot price."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.contracts import Contract, Contracts
from loadfolio.meters.factors import Factors
from loadfolio.meters.history import History
from loadfolio.scenarios.model import YearAheadFit, YearAheadModel
from loadfolio.scenarios.world import World


@dataclass(frozen=True)
class Supply:
    """The part of a meter's outcome that falls under one contract."""

    contract: Contract  # an empty fixed one where the user gave none
    kwh_by_month: Floats  # [month, scenario]
    cost_by_month: Floats | None  # [month, scenario]


@dataclass(frozen=True)
class MeterOutcome:
    """One meter through every scenario, with planned level changes and contract dates applied."""

    history: History
    model: YearAheadModel  # the one that was fitted, which may be the fallback
    fit: YearAheadFit
    day_factor: Floats  # [day] what planned changes multiply the model by, and 0 outside the contracts
    mean_kwh: Floats  # [hour]
    sd_kwh: Floats  # [hour]
    kwh_by_month: Floats  # [month, scenario]
    cost_by_month: Floats | None  # [month, scenario]
    supplies: tuple[Supply, ...]  # they add up to the two above
    day_statistics: Floats  # [day, statistic], as `risk.measures.describe`
    hour_statistics: Floats | None  # [hour, statistic], on request

    @property
    def meter_id(self) -> str:
        return self.history.meter_id


@dataclass(frozen=True)
class Ledger:
    """The monthly outcomes of one shard's simulated meters, of which there is at least one."""

    meter_ids: tuple[str, ...]
    kwh_by_month: Floats  # [meter, month, scenario] float32
    cost_by_month: Floats | None  # [meter, month, scenario] float32

    @classmethod
    def of(cls, meters: Sequence[MeterOutcome]) -> "Ledger":
        costs = [meter.cost_by_month for meter in meters if meter.cost_by_month is not None]
        kwh = np.stack([meter.kwh_by_month for meter in meters])
        return cls(tuple(meter.meter_id for meter in meters), kwh, np.stack(costs) if costs else None)


@dataclass(frozen=True)
class BookOutcome:
    """The sum of all simulated meters."""

    world: World
    factors: Factors  # as known at the start of the term
    contracts: Contracts
    es_level: float
    meter_ids: tuple[str, ...]  # those simulated, in the order of the ledgers
    kwh: Floats  # [hour, scenario] float32
    kwh_by_month: Floats  # [month, scenario] exactly the sum of the ledgers
    cost_by_month: Floats | None  # [month, scenario]
    ledgers: Iterable[Ledger]  # read from storage, shard by shard, each time

    @cached_property
    def kwh_by_level(self) -> dict[str, Floats]:
        """[period, scenario] for `hour`, `day`, `month` and `term`."""
        edges = self.world.term.day_edges
        by_day = np.stack([self.kwh[first:last].sum(axis=0, dtype=float) for first, last in pairwise(edges)])
        term = self.kwh_by_month.sum(axis=0, keepdims=True)
        return {"hour": self.kwh, "day": by_day, "month": self.kwh_by_month, "term": term}
