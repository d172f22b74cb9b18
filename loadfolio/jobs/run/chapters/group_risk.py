"""How much of the term's volume and risk does each of the user's groups carry?"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.errors import some_of
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.jobs.run.periods import period_table
from loadfolio.quantiles import QUANTILES
from loadfolio.reports import words
from loadfolio.reports.run.groups import roll_up_section
from loadfolio.risk.groups.ward import UNGROUPED
from loadfolio.risk.measures import STATISTICS, describe
from loadfolio.risk.volume_shares import MEASURES, VolumeShares
from loadfolio.scenarios.world import World

_COLUMNS = ("mean", *QUANTILES)


@dataclass(frozen=True)
class GroupRisk:
    name: ClassVar[str] = "group-risk"
    keeps: ClassVar[type | None] = None

    groups: Mapping[str, str]  # by meter id

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> None:
        """Groups reach across shards, so they are summed from the book's ledgers."""

    def conclude(self, book: BookOutcome, measures: Iterable[None]) -> Findings:
        groups = of_every_meter(self.groups, book.meter_ids)
        names, by_month = _sum_by_group(book, groups)
        in_term = by_month.sum(axis=1, keepdims=True)
        risk = _risk_table(names, in_term, Counter(groups.values()), book)
        volume = pd.concat(
            [_volume_rows(names, "month", by_month, book), _volume_rows(names, "term", in_term, book)]
        ).sort_values("group", kind="stable", ignore_index=True)
        notes = []
        if missing := [meter_id for meter_id in groups if meter_id not in self.groups]:
            meters = words.count(len(missing), "meter")
            notes.append(f"--groups lacks {meters}, counted as {UNGROUPED}: {some_of(missing)}.")
        return Findings(
            tables={"group_risk": risk, "group_volume": volume},
            sections=(roll_up_section(risk, volume),),
            notes=tuple(notes),
        )


def of_every_meter(groups: Mapping[str, str], meter_ids: Iterable[str]) -> dict[str, str]:
    """With those that the user's table lacks in a group of their own."""
    return {meter_id: groups.get(meter_id, UNGROUPED) for meter_id in meter_ids}


def _sum_by_group(book: BookOutcome, groups: Mapping[str, str]) -> tuple[list[str], Floats]:
    """The groups' names, and their [group, month, scenario] kWh."""
    sums: dict[str, Floats] = defaultdict(lambda: np.zeros(book.kwh_by_month.shape))
    for ledger in book.ledgers:
        for meter_id, kwh in zip(ledger.meter_ids, ledger.kwh_by_month, strict=True):
            sums[groups[meter_id]] += kwh
    names = sorted(sums)
    return names, np.stack([sums[name] for name in names])


def _risk_table(
    names: list[str], in_term: Floats, meters: Mapping[str, int], book: BookOutcome
) -> pd.DataFrame:
    alone, share = VolumeShares.of(book.kwh_by_level["term"], book.es_level).split(in_term)
    return pd.DataFrame(
        {
            "group": names * len(MEASURES),
            "meters": [meters[name] for name in names] * len(MEASURES),
            "measure": np.repeat(MEASURES, len(names)),
            "standalone": alone.ravel(),
            "contribution": share.ravel(),
        }
    )


def _volume_rows(names: Sequence[str], level: str, kwh: Floats, book: BookOutcome) -> pd.DataFrame:
    """`kwh` is [group, period, scenario]."""
    statistics = describe(kwh, book.es_level)
    columns = {name: statistics[..., STATISTICS.index(name)] for name in _COLUMNS}
    return (
        period_table(names, book.world.term, level, columns).to_pandas().rename(columns={"meter_id": "group"})
    )
