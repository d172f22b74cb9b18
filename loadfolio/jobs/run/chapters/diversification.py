"""Which meters offset each other hour by hour, and how much of the term's risk each profile group carries."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import ClassVar

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.errors import InputError, some_of
from loadfolio.jobs.diversification import diversification_findings
from loadfolio.jobs.profiles.settings import RollUpSettings
from loadfolio.jobs.profiles.stored import read_groups
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.meters.calendar import Period
from loadfolio.meters.history import History
from loadfolio.meters.timegrid import TimeGrid, utc_index
from loadfolio.quantiles import QUANTILES
from loadfolio.reports import words
from loadfolio.reports.run.groups import roll_up_section
from loadfolio.risk.diversification.residuals import Residuals
from loadfolio.risk.groups.ward import UNGROUPED
from loadfolio.risk.measures import describe
from loadfolio.risk.volume_shares import MEASURES, VolumeShares
from loadfolio.scenarios.world import World
from loadfolio.units import SECONDS_PER_HOUR

MOST_GROUPS = 1000  # each holds its months in every scenario


@dataclass(frozen=True)
class Diversification:
    name: ClassVar[str] = "diversification"

    groups: Mapping[str, str] = field(default_factory=dict)  # by meter id

    @classmethod
    def read(cls, settings: RollUpSettings, meter_ids: Sequence[str]) -> "Diversification":
        """The chapter with the user's groups, if any. Raises `InputError`."""
        if settings.groups is None:
            return cls()
        given = read_groups(settings.groups)
        groups = {meter_id: given[meter_id] for meter_id in meter_ids if meter_id in given}
        if not groups:
            raise InputError(
                f"--groups names {some_of(given)}, and none is in this book. Check the meter ids."
            )
        if len(set(groups.values())) > MOST_GROUPS:
            raise InputError(f"--groups has over {MOST_GROUPS:,} groups. Merge the small ones.")
        return cls(groups)

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> Residuals:
        """Last year's hourly residuals of the meters that are supplied in the term."""
        year, supplied = _last_year(world), [meter for meter in meters if meter.day_factor.any()]
        read, expected = np.empty((2, len(supplied), len(year)))
        for row, meter in enumerate(supplied):
            read[row], expected[row] = _on(year, meter.history), meter.fit.expected(year, meter.history.facts)
        return Residuals.of([meter.meter_id for meter in supplied], read, expected)

    def conclude(self, book: BookOutcome, measures: Iterable[Residuals]) -> Findings:
        world, term = book.world, Period(book.world.term.start, book.world.term.end)
        groups = {name: self.groups.get(name, UNGROUPED) for name in book.meter_ids} if self.groups else {}
        hourly = diversification_findings(
            measures, _last_year(world), groups, book.contracts, term, world.seed
        )
        if not groups:
            return hourly
        missing = [meter_id for meter_id in groups if meter_id not in self.groups]
        note = (
            f"--groups lacks {words.count(len(missing), 'meter')}, counted as {UNGROUPED}: "
            f"{some_of(missing)}."
        )
        return _roll_up(book, groups) + hourly + Findings(notes=(note,) if missing else ())


def _last_year(world: World) -> TimeGrid:
    pool = world.days.pool
    return world.term.between(max(pool.start, pool.end - timedelta(days=365)), pool.end)


def _on(grid: TimeGrid, history: History) -> Floats:
    """[hour] The history's kWh on another hourly grid."""
    position = (grid.seconds - history.grid.seconds[0]) // SECONDS_PER_HOUR
    inside = (position >= 0) & (position < len(history.kwh))
    return np.where(inside, history.kwh.take(position, mode="clip"), np.nan)


def _roll_up(book: BookOutcome, groups: Mapping[str, str]) -> Findings:
    sums: dict[str, Floats] = defaultdict(lambda: np.zeros(book.kwh_by_month.shape))
    for ledger in book.ledgers:
        for meter_id, kwh in zip(ledger.meter_ids, ledger.kwh_by_month, strict=True):
            sums[groups[meter_id]] += kwh
    names, counts = sorted(sums), Counter(groups.values())
    by_month = np.stack([sums[name] for name in names])
    whole_term = by_month.sum(axis=1, keepdims=True)
    alone, share = VolumeShares.of(book.kwh_by_level["term"], book.es_level).split(whole_term)[..., 0]
    risk = pd.DataFrame(
        {
            "group": names * len(MEASURES),
            "meters": [counts[name] for name in names] * len(MEASURES),
            "measure": np.repeat(MEASURES, len(names)),
            "standalone": alone.ravel(),
            "contribution": share.ravel(),
        }
    )
    volume = _volume_table(names, np.concatenate([by_month, whole_term], axis=1), book)
    return Findings(
        tables={"group_risk": risk, "group_volume": volume}, sections=(roll_up_section(risk, volume),)
    )


def _volume_table(names: Sequence[str], kwh: Floats, book: BookOutcome) -> pd.DataFrame:
    """`kwh` is [group, period, scenario], with the months and then the term."""
    term, columns = book.world.term, ["mean", *QUANTILES]
    starts = term.seconds[term.day_edges[np.append(term.month_edges[:-1], 0)]]
    labels = {
        "group": np.repeat(names, len(starts)),
        "level": (["month"] * (len(starts) - 1) + ["term"]) * len(names),
        "period_start": utc_index(np.tile(starts, len(names))),
    }
    statistics = describe(kwh, book.es_level)[..., : len(columns)].reshape(-1, len(columns))
    return pd.DataFrame(labels | dict(zip(columns, statistics.T, strict=True)))
