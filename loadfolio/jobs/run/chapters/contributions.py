"""Which meters cause the book's volume risk?"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import ClassVar

import numpy as np
import pandas as pd
import pyarrow as pa

from loadfolio.arrays import Floats
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.jobs.run.periods import period_table
from loadfolio.meters.history import BOOK
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports.run import contributions as report
from loadfolio.risk.volume_shares import MEASURES, VolumeShares
from loadfolio.scenarios.world import World


@dataclass(frozen=True)
class Contributions:
    name: ClassVar[str] = "contributions"
    keeps: ClassVar[type | None] = None

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> None:
        """Shares need the whole book, so they come from its ledgers."""

    def conclude(self, book: BookOutcome, measures: Iterable[None]) -> Findings:
        shares = VolumeShares.of(_with_term(book.kwh_by_month), book.es_level)
        ledgers = chain([book.kwh_by_month[None]], (ledger.kwh_by_month for ledger in book.ledgers))
        parts = [(shares.split(kwh), kwh[:, -1].mean(axis=-1)) for kwh in map(_with_term, ledgers)]
        split = np.concatenate([part for part, _ in parts], axis=2)
        meter_ids = (BOOK, *book.meter_ids)
        expected = pd.Series(np.concatenate([mean for _, mean in parts]), meter_ids)
        risk = pd.DataFrame(
            {
                "meter_id": meter_ids * len(MEASURES),
                "measure": np.repeat(MEASURES, len(meter_ids)),
                "standalone": split[0, ..., -1].ravel(),
                "contribution": split[1, ..., -1].ravel(),
            }
        )
        return Findings(
            tables={"risk": risk},
            large_tables={
                "risk_by_month": share_tables(meter_ids, book.world.term, "month", split[..., :-1])
            },
            headline=report.headline(risk, expected),
            sections=(report.section(risk, expected),),
        )


def share_tables(meter_ids: Sequence[str], term: TimeGrid, level: str, split: Floats) -> Iterator[pa.Table]:
    """Rows for what `VolumeShares.split` gives."""
    for measure, alone, share in zip(MEASURES, *split, strict=True):
        columns = {"standalone": alone, "contribution": share}
        yield period_table(meter_ids, term, level, columns, {"measure": measure}).drop(["level"])


def _with_term(by_month: Floats) -> Floats:
    return np.concatenate([by_month, by_month.sum(axis=-2, keepdims=True, dtype=np.float64)], axis=-2)
