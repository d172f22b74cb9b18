"""From one run's figures to the next run's, by effects that add up.

A mean is a sum over meters and months, and by Euler allocation so is a risk. Each cell of that
table is in one run only or in both, and its change is put down to what differs about its meter.
"""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.meters.timegrid import TimeGrid

VOLUME = "volume"  # the measure that every snapshot has: expected kWh


class Cause(StrEnum):
    """The values are column names."""

    DAYS_DROPPED = "days_dropped"
    DAYS_ADDED = "days_added"
    LEFT = "meters_left"
    JOINED = "meters_joined"
    CONTRACTS = "contracts"
    READINGS = "readings"
    SETTINGS = "settings"
    READINGS_AND_SETTINGS = "readings_and_settings"
    PRICES = "prices"
    SCENARIOS = "scenarios"


@dataclass(frozen=True)
class Snapshot:
    """What a run keeps for the next one to compare with. Text fields other than ids are digests."""

    term: TimeGrid
    method: str  # the settings that the simulation depends on
    meter_ids: tuple[str, ...]
    readings: tuple[str, ...]  # [meter]
    facts: tuple[str, ...]  # [meter] contract dates, closures and announced changes
    kwh_by_day: Floats  # [day] expected, of the book
    cells: dict[str, Floats]  # by measure, [meter, month]; they add up to the book's figure
    per_kwh: dict[str, Floats] = field(default_factory=dict)  # by measure of cost, [day] of one flat kWh


@dataclass(frozen=True)
class Bridge:
    """For each meter of either run, `previous` and the effects add up to `current`."""

    meter_ids: tuple[str, ...]
    causes: tuple[Cause, ...]  # [meter] what differs about it, or SCENARIOS if nothing does
    previous: dict[str, Floats]  # by measure, [meter]
    current: dict[str, Floats]
    effects: dict[str, dict[Cause, Floats]]  # by measure and cause, [meter]


def bridge(old: Snapshot, new: Snapshot) -> Bridge:
    """Explain each measure that both snapshots have."""
    meter_ids = tuple(dict.fromkeys((*new.meter_ids, *old.meter_ids)))
    was, now = _Side(old, new.term, meter_ids), _Side(new, old.term, meter_ids)
    causes = tuple(_cause(old, new, *rows) for rows in zip(was.row, now.row, strict=True))
    labels = np.array(causes)
    stayed, joined = (was.row >= 0) & (now.row >= 0), was.row < 0
    measures = [measure for measure in new.cells if measure in old.cells]
    effects = {}
    for measure in measures:
        before, after = was.shared(measure).sum(axis=1), now.shared(measure).sum(axis=1)
        prices = np.zeros(len(meter_ids))
        if measure in new.per_kwh:
            prices = stayed * (was.shared(VOLUME) @ (now.shared_price(measure) - was.shared_price(measure)))
        added = ~joined * (now.total(measure) - after)
        own = now.total(measure) - added - before - prices
        effects[measure] = {cause: np.where(labels == cause, own, 0.0) for cause in Cause} | {
            Cause.DAYS_DROPPED: before - was.total(measure),
            Cause.DAYS_ADDED: added,
            Cause.PRICES: prices,
        }
    return Bridge(
        meter_ids=meter_ids,
        causes=causes,
        previous={measure: was.total(measure) for measure in measures},
        current={measure: now.total(measure) for measure in measures},
        effects=effects,
    )


def _cause(old: Snapshot, new: Snapshot, before: int, after: int) -> Cause:
    if before < 0 or after < 0:
        return Cause.JOINED if before < 0 else Cause.LEFT
    if old.facts[before] != new.facts[after]:
        return Cause.CONTRACTS
    if old.readings[before] != new.readings[after]:
        return Cause.READINGS if old.method == new.method else Cause.READINGS_AND_SETTINGS
    return Cause.SCENARIOS if old.method == new.method else Cause.SETTINGS


class _Side:
    """One snapshot on the meters of both, and on the days that both terms share."""

    def __init__(self, snapshot: Snapshot, other: TimeGrid, meter_ids: tuple[str, ...]) -> None:
        self._snapshot = snapshot
        rows = {meter_id: row for row, meter_id in enumerate(snapshot.meter_ids)}
        self.row: Ints = np.array([rows.get(meter_id, -1) for meter_id in meter_ids])
        self._days: Bools = snapshot.term.calendar.within([other.period])
        self._months: Bools = snapshot.term.sum_by_month(self._days.astype(int)) > 0

    def total(self, measure: str) -> Floats:
        """[meter]"""
        return self._cells(measure).sum(axis=1)

    def shared(self, measure: str) -> Floats:
        """[meter, shared month] A month that is only partly shared is cut as the book's volume is."""
        share = self._by_month(self._days.astype(float), np.ones_like(self._days))
        part = self._cells(measure)[:, self._months] * share
        if measure in self._snapshot.per_kwh:
            whole_month = self._by_month(self._snapshot.per_kwh[measure], np.ones_like(self._days))
            part += self.shared(VOLUME) * (self.shared_price(measure) - whole_month)
        return part

    def shared_price(self, measure: str) -> Floats:
        """[shared month]"""
        return self._by_month(self._snapshot.per_kwh[measure], self._days)

    def _cells(self, measure: str) -> Floats:
        return np.where(self.row[:, None] >= 0, self._snapshot.cells[measure][self.row], 0.0)

    def _by_month(self, by_day: Floats, days: Bools) -> Floats:
        """[day] to [shared month]: the mean over `days`, weighted by the book's volume."""
        weights = days * (np.abs(self._snapshot.kwh_by_day) + np.finfo(float).eps)  # a month may have none
        by_month = self._snapshot.term.sum_by_month
        return by_month(weights * by_day)[self._months] / by_month(weights)[self._months]
