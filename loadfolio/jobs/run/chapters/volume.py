"""How much will each meter and the book use, and how far can that stray?"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, takewhile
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
from loadfolio.quantiles import QUANTILES
from loadfolio.reports.run import volume as report
from loadfolio.risk import measures as risk
from loadfolio.risk.measures import STATISTICS, describe
from loadfolio.scenarios.world import World

_SD = STATISTICS.index("sd")


@dataclass(frozen=True)
class Described:
    meter_ids: tuple[str, ...]
    by_level: dict[str, Floats]  # [meter, period, statistic]
    summed_sd: dict[str, Floats]  # [period] the stand-alone sds, added up, by level


@dataclass(frozen=True)
class Volume:
    name: ClassVar[str] = "volume"
    keeps: ClassVar[type | None] = Described
    es_level: float

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> Described:
        by_month = np.stack([meter.kwh_by_month for meter in meters])
        by_level = {
            "day": np.stack([meter.day_statistics for meter in meters]),
            "month": describe(by_month, self.es_level),
            "term": describe(by_month.sum(axis=1, keepdims=True, dtype=np.float64), self.es_level),
        }
        summed_sd = {level: values[..., _SD].sum(axis=0) for level, values in by_level.items()}
        summed_sd["hour"] = np.sum([meter.sd_kwh for meter in meters], axis=0)
        if hours := [meter.hour_statistics for meter in meters if meter.hour_statistics is not None]:
            by_level["hour"] = np.stack(hours, dtype=np.float32)
        return Described(tuple(meter.meter_id for meter in meters), by_level, summed_sd)

    def conclude(self, book: BookOutcome, measures: Iterable[Described]) -> Findings:
        term, outcomes = book.world.term, book.kwh_by_level
        described = {level: describe(values, self.es_level) for level, values in outcomes.items()}
        whole = Described((BOOK,), {level: values[None] for level, values in described.items()}, {})
        frames = {
            level: pd.DataFrame(values, term.period_starts(level), STATISTICS)
            for level, values in described.items()
        }
        diversification = _diversification(frames, measures)
        tails = _tails(outcomes["term"][0], self.es_level)
        in_term, benefit = frames["term"].iloc[0], _benefit_by_level(diversification)
        return Findings(
            tables={"diversification_benefit": diversification, "tails": tails},
            large_tables={
                "volume": _volume_parts(term, whole, measures),
                "hourly": _hourly_parts(term, whole, measures),
            },
            headline=report.headline(term, len(book.meter_ids), in_term),
            figures=report.figures(in_term, tails, benefit, self.es_level),
            sections=(
                report.range_section(frames, outcomes["term"][0], tails, self.es_level),
                report.benefit_section(benefit, diversification),
            ),
            warnings=scenario_warnings(book.world.scenarios, max(self.es_level, *QUANTILES.values())),
            metrics={f"volume_kwh/{name}": value for name, value in in_term.items()}
            | {f"diversification_benefit/{level}": share for level, share in benefit.benefit.items()},
        )


def _table(term: TimeGrid, described: Described, level: str) -> pa.Table:
    columns = dict(zip(STATISTICS, np.moveaxis(described.by_level[level], -1, 0), strict=True))
    return period_table(described.meter_ids, term, level, columns)


def _volume_parts(term: TimeGrid, whole: Described, shards: Iterable[Described]) -> Iterator[pa.Table]:
    for described in chain([whole], shards):
        yield pa.concat_tables(_table(term, described, level) for level in ("term", "month", "day"))


def _hourly_parts(term: TimeGrid, whole: Described, shards: Iterable[Described]) -> Iterator[pa.Table]:
    """Meters have hours only on request, and then all of them do."""
    for described in takewhile(lambda one: "hour" in one.by_level, chain([whole], shards)):
        table = _table(term, described, "hour")
        yield table.drop(["level"]).rename_columns({"period_start": "timestamp"})


def _diversification(book: dict[str, pd.DataFrame], shards: Iterable[Described]) -> pd.DataFrame:
    summed = {level: np.zeros(len(frame)) for level, frame in book.items()}
    for described in shards:
        for level, total in summed.items():
            total += described.summed_sd[level]
    table = pd.concat(
        pd.DataFrame(
            {"level": level, "period_start": frame.index, "standalone_sd_kwh": summed[level]}
        ).assign(book_sd_kwh=frame.sd.to_numpy())
        for level, frame in book.items()
    )
    return table.assign(benefit=_benefit(table)).reset_index(drop=True)


def _benefit_by_level(diversification: pd.DataFrame) -> pd.DataFrame:
    typical = diversification.groupby("level", sort=False)[["standalone_sd_kwh", "book_sd_kwh"]].mean()
    return typical.assign(benefit=_benefit(typical))


def _benefit(table: pd.DataFrame) -> pd.Series:
    return (
        (1 - table.book_sd_kwh / table.standalone_sd_kwh.where(table.standalone_sd_kwh > 0))
        .fillna(0)
        .clip(lower=0)
    )


def _tails(volume: Floats, es_level: float) -> pd.DataFrame:
    """The book's volume over the term, with the Monte Carlo error of each figure."""
    rows = [("mean", volume.mean(), volume.std() / np.sqrt(len(volume)))]
    rows += [
        (name, risk.value_at_risk(volume, at), risk.quantile_error(volume, at))
        for name, at in QUANTILES.items()
    ]
    for name, sign in (("es_low", -1), ("es_high", 1)):
        losses = sign * volume
        rows.append(
            (name, sign * risk.expected_shortfall(losses, es_level), risk.shortfall_error(losses, es_level))
        )
    return pd.DataFrame(rows, columns=["figure", "kwh", "standard_error_kwh"]).astype(
        {"kwh": float, "standard_error_kwh": float}
    )


def scenario_warnings(scenarios: int, level: float) -> tuple[str, ...]:
    """`level` is the farthest that any figure reaches into a tail."""
    if scenarios >= (needed := risk.scenarios_needed(level)):
        return ()
    return (
        f"{scenarios:,} scenarios are too few for figures at {100 * level:g}%: "
        f"fewer than {risk.FEWEST_IN_TAIL} lie beyond it. Run the book with --scenarios {needed} or more.",
    )
