"""What if something happens that the past does not foretell?"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.jobs.run.settings import StressSettings
from loadfolio.reports.run import stress as report
from loadfolio.risk import stress
from loadfolio.risk.measures import STATISTICS, describe
from loadfolio.scenarios.world import World


class _Customer(NamedTuple):
    named: bool  # a meter without a named customer is its own, also where a customer has the same name
    name: str


@dataclass(frozen=True)
class Sensitivity:
    meter_ids: tuple[str, ...]
    expected_kwh: Floats  # [meter]
    weather_change: Floats  # [weather case, month] kWh, of all meters together


@dataclass(frozen=True)
class Stress:
    name: ClassVar[str] = "stress"
    keeps: ClassVar[type | None] = Sensitivity
    wanted: StressSettings

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> Sensitivity:
        term, shifts = world.term, self.wanted.stress_warmer_c
        change = np.zeros((len(shifts), term.days))
        for meter in (meter for meter in meters if shifts and world.weather and meter.model.reads_weather):
            normal, *shifted = (
                term.sum_by_day(meter.fit.expected(term, meter.history.facts, warmer_c))
                for warmer_c in (0, *shifts)
            )
            change += (np.array(shifted) - normal) * meter.day_factor
        expected = np.array([meter.mean_kwh.sum() for meter in meters])
        return Sensitivity(tuple(meter.meter_id for meter in meters), expected, term.sum_by_month(change.T).T)

    def conclude(self, book: BookOutcome, measures: Iterable[Sensitivity]) -> Findings:
        wanted, kwh, shards = self.wanted, book.kwh_by_month, list(measures)
        changes = np.sum([shard.weather_change for shard in shards], axis=0)
        cases = [
            stress.weather_case(kwh, warmer_c, change)
            for warmer_c, change in zip(wanted.stress_warmer_c, changes, strict=True)
            if change.any()
        ]
        cases += [stress.shock_case(kwh, percent) for percent in wanted.stress_shock_pct if percent]
        leavers = _largest_customers(book, shards, wanted.stress_leavers)
        if leavers:
            cases.append(stress.leavers_case(kwh, _volume_of(book, set(leavers)), len(leavers)))
        if wanted.stress_churn_pct:
            cases.append(stress.churn_case(kwh, book.world.term, wanted.stress_churn_pct))
        if not cases:
            return Findings()
        table = pd.concat([_rows(case, book) for case in cases], ignore_index=True)
        no_weather = any(wanted.stress_warmer_c) and not changes.any()
        section = report.section(table, kwh.sum(axis=0), [one.name for one in leavers], no_weather)
        return Findings(tables={"stress": table}, sections=(section,))


def _customer(book: BookOutcome, meter_id: str) -> _Customer:
    named = next((one.customer for one in reversed(book.contracts.of(meter_id)) if one.customer), None)
    return _Customer(named is not None, named or meter_id)


def _largest_customers(book: BookOutcome, shards: Iterable[Sensitivity], count: int) -> list[_Customer]:
    """By the size of their offtake or injection. At least one customer stays."""
    volumes: Counter[_Customer] = Counter()
    for shard in shards:
        for meter_id, kwh in zip(shard.meter_ids, shard.expected_kwh, strict=True):
            volumes[_customer(book, meter_id)] += kwh
    sizes = Counter({customer: abs(kwh) for customer, kwh in volumes.items() if kwh})
    return [customer for customer, _ in sizes.most_common(max(min(count, len(sizes) - 1), 0))]


def _volume_of(book: BookOutcome, customers: set[_Customer]) -> Floats:
    total = np.zeros_like(book.kwh_by_month)
    for ledger in book.ledgers:
        theirs = [_customer(book, meter_id) in customers for meter_id in ledger.meter_ids]
        total += ledger.kwh_by_month[theirs].sum(axis=0, dtype=np.float64)
    return total


def _rows(case: stress.StressCase, book: BookOutcome) -> pd.DataFrame:
    frames = []
    for level in ("term", "month"):
        base, stressed = (
            kwh if level == "month" else kwh.sum(axis=0, keepdims=True)
            for kwh in (book.kwh_by_month, case.kwh_by_month)
        )
        frame = pd.DataFrame(describe(stressed, book.es_level), columns=STATISTICS)
        labels = {"kind": case.kind, "case": case.name, "level": level}
        frames.append(
            pd.DataFrame(labels | {"period_start": book.world.term.period_starts(level)})
            .join(frame)
            .assign(
                change_kwh=frame["mean"] - base.mean(axis=1),
                share_of_scenarios_below=(base < frame["mean"].to_numpy()[:, None]).mean(axis=1),
            )
        )
    return pd.concat(frames)
