"""What would past volume have been in normal weather?"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import ClassVar

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.calibrated.fit import CalibratedFit
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.meters.history import BOOK
from loadfolio.meters.timegrid import TimeGrid, utc_index
from loadfolio.reports.run import causes as report
from loadfolio.scenarios.world import World

_AMOUNTS = ["meter_days", "kwh", "corrected_kwh"]


@dataclass(frozen=True)
class PastRows:
    """Arrays are [row], one for each past month of each meter that was fitted with weather."""

    meter_ids: tuple[str, ...]  # [row]
    start: Ints  # of the month, in seconds since 1970
    days: Ints
    kwh: Floats
    corrected_kwh: Floats

    def frame(self, timezone: str) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "meter_id": self.meter_ids,
                "period_start": utc_index(self.start).tz_convert(timezone),
                "meter_days": self.days,
                "kwh": self.kwh,
                "corrected_kwh": self.corrected_kwh,
            }
        )


@dataclass(frozen=True)
class PastWeather:
    name: ClassVar[str] = "past-weather"
    keeps: ClassVar[type | None] = PastRows

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> PastRows:
        meter_ids: list[str] = []
        rows = [np.empty((4, 0))]
        for fit in (meter.fit for meter in meters):
            if isinstance(fit, CalibratedFit) and fit.station is not None:
                months, read = fit.months, fit.months.days > 0
                meter_ids += [fit.meter_id] * read.sum()
                rows.append(
                    np.stack([_month_starts(fit.past), months.days, months.kwh, months.corrected_kwh])[
                        :, read
                    ]
                )
        start, days, kwh, corrected = np.hstack(rows)
        return PastRows(tuple(meter_ids), start.astype(np.int64), days.astype(np.int64), kwh, corrected)

    def conclude(self, book: BookOutcome, measures: Iterable[PastRows]) -> Findings:
        def shards() -> Iterator[pd.DataFrame]:
            return (rows.frame(book.world.term.clock.timezone) for rows in measures if rows.meter_ids)

        if not (sums := [_by_month(shard) for shard in shards()]):
            return Findings()
        whole = _by_month(pd.concat(sums))
        whole.insert(0, "meter_id", BOOK)
        return Findings(
            large_tables={"weather_corrected": chain([whole], shards())},
            sections=(report.corrected_section(whole),),
        )


def _month_starts(grid: TimeGrid) -> list[int]:
    """[month] In seconds. Meters begin on different days, so a part month counts from its first too."""
    return [grid.clock.midnight(grid.date_of(day).replace(day=1)) for day in grid.month_edges[:-1]]


def _by_month(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby("period_start", as_index=False)[_AMOUNTS].sum()
