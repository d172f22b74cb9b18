"""Which meters offset each other hour by hour?"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import ClassVar

import numpy as np

from loadfolio.jobs.diversification import diversification_findings
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.chapters.group_risk import of_every_meter
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.diversification.residuals import Residuals
from loadfolio.scenarios.world import World

_LONGEST_STUDY = timedelta(days=365)


@dataclass(frozen=True)
class Diversification:
    name: ClassVar[str] = "diversification"
    keeps: ClassVar[type | None] = Residuals

    groups: Mapping[str, str]  # by meter id; empty without --groups

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> Residuals:
        """Last year's hourly residuals of the meters that are supplied in the term."""
        year, supplied = _last_year(world), [meter for meter in meters if meter.day_factor.any()]
        read, expected = np.empty((2, len(supplied), len(year)))
        for row, meter in enumerate(supplied):
            read[row] = year.realign(meter.history.kwh, meter.history.grid)
            expected[row] = meter.fit.expected(year, meter.history.facts)
        return Residuals.of([meter.meter_id for meter in supplied], read, expected)

    def conclude(self, book: BookOutcome, measures: Iterable[Residuals]) -> Findings:
        world, groups = book.world, of_every_meter(self.groups, book.meter_ids) if self.groups else {}
        return diversification_findings(
            measures, _last_year(world), groups, book.contracts, world.term.period, world.seed
        )


def _last_year(world: World) -> TimeGrid:
    pool = world.days.pool
    return world.term.between(max(pool.start, pool.end - _LONGEST_STUDY), pool.end)
