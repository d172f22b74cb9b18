"""The whole study, in two passes over the meters. Memory holds a few numbers per meter and no more."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.diversification.balancing import GroupSums
from loadfolio.risk.diversification.correlation import BY_SLOT, BookResidual, Correlations, sd_by_slot
from loadfolio.risk.diversification.curve import RandomBooks, RiskCurve
from loadfolio.risk.diversification.pairs import MOST_CANDIDATES, offsetting_pairs
from loadfolio.risk.diversification.residuals import Residuals, hourly_sd, without_gaps
from loadfolio.risk.labels import Labels
from loadfolio.scenarios.streams import stream

METER, PROFILE_GROUP, BALANCING_GROUP = "meter", "profile_group", "balancing_group"


@dataclass(frozen=True)
class Diversification:
    """Risk is the sd of the hourly residual, in kWh."""

    grid: TimeGrid
    parts: pd.DataFrame  # a row per meter, then per group: kind, name, load, risk and correlations
    by_slot: Floats  # [part, season, hour] correlation with the book
    book_sd_kwh: float
    left_by_slot: Floats  # [season, hour] the book's risk as a share of the sum of its meters' own
    known_share: float  # of all the meters' hours
    curve: RiskCurve
    pairs: pd.DataFrame
    changes: pd.DataFrame

    @property
    def meters(self) -> pd.DataFrame:
        return self.parts[self.parts["kind"] == METER]


@dataclass(frozen=True)
class _FirstPass:
    meters: pd.DataFrame  # their rows of `Diversification.parts`, without correlations
    known_share: Floats  # [meter]
    sds_by_slot: Floats  # [season, hour] the meters' own, added up


@dataclass(frozen=True)
class _SecondPass:
    correlations: list[Correlations]  # [batch]
    curve: RiskCurve
    pairs: pd.DataFrame


def study(
    batches: Iterable[Residuals],
    grid: TimeGrid,
    profile_groups: Mapping[str, str],
    balancing_groups: Mapping[str, str],
    seed: int,
) -> Diversification | None:
    """None for fewer than two meters. `batches` are on the hourly `grid`, and are iterated twice."""
    sums = GroupSums(balancing_groups, profile_groups, len(grid))
    alone = _sum_up(batches, grid, sums)
    if len(alone.meters) < 2:
        return None
    book_kwh = np.sum(list(sums.by_balancing_group().values()), axis=0)
    book = BookResidual(book_kwh, grid)
    random_books = RandomBooks(len(alone.meters), len(grid), stream(seed, "random books"))
    together = _compare(batches, alone.meters, book, random_books)

    parts, found = [alone.meters], list(together.correlations)
    for kind, given, labels, totals in (
        (PROFILE_GROUP, profile_groups, sums.profile, sums.by_profile_group()),
        (BALANCING_GROUP, balancing_groups, sums.balancing, sums.by_balancing_group()),
    ):
        if given:
            parts.append(_group_rows(kind, alone.meters, labels, totals))
            found.append(book.correlations(np.stack(list(totals.values()))))
    undiversified = np.where(alone.sds_by_slot > 0, alone.sds_by_slot, np.nan)
    return Diversification(
        grid=grid,
        parts=_with_correlations(pd.concat(parts, ignore_index=True), found),
        by_slot=np.concatenate([part.by_slot for part in found]),
        book_sd_kwh=book.sd_kwh,
        left_by_slot=sd_by_slot(book_kwh[None], grid)[0] / undiversified,
        known_share=float(alone.known_share.mean()),
        curve=together.curve,
        pairs=together.pairs,
        changes=sums.changes(),
    )


def _sum_up(batches: Iterable[Residuals], grid: TimeGrid, sums: GroupSums) -> _FirstPass:
    """Measure each meter alone, and add it to `sums`."""
    rows: list[tuple[str, str, int, float, float]] = []
    known_shares: list[float] = []
    sds_by_slot = np.zeros(BY_SLOT)
    for batch in batches:
        kwh = batch.kwh()
        sums.add(batch.meter_ids, without_gaps(kwh))
        sds_by_slot += sd_by_slot(kwh, grid).sum(axis=0)
        known = np.isfinite(batch.standard).mean(axis=1)
        known_shares.extend(known)
        columns = zip(batch.meter_ids, batch.mean_kwh, batch.sd_kwh * np.sqrt(known), strict=True)
        rows += [(METER, name, 1, load, sd) for name, load, sd in columns]
    meters = pd.DataFrame(rows, columns=["kind", "name", "meters", "mean_kwh", "sd_kwh"])
    return _FirstPass(meters, np.array(known_shares), sds_by_slot)


def _compare(
    batches: Iterable[Residuals], meters: pd.DataFrame, book: BookResidual, random_books: RandomBooks
) -> _SecondPass:
    """Set each meter against the book, add it to `random_books`, and pair the riskiest."""
    sds = meters["sd_kwh"].to_numpy()
    is_candidate = np.zeros(len(meters), dtype=bool)
    is_candidate[np.argsort(-sds, kind="stable")[:MOST_CANDIDATES]] = True
    correlations, candidates = [], []
    first = 0
    for batch in batches:
        kwh = batch.kwh()
        correlations.append(book.correlations(kwh))
        kwh = without_gaps(kwh)
        random_books.add(first, kwh)
        candidates.append(kwh[is_candidate[first : first + len(kwh)]])
        first += len(kwh)
    return _SecondPass(
        correlations=correlations,
        curve=random_books.curve(sds**2, book.sd_kwh**2, meters["mean_kwh"].to_numpy()),
        pairs=offsetting_pairs(meters["name"][is_candidate].tolist(), np.concatenate(candidates)),
    )


def _group_rows(
    kind: str, meters: pd.DataFrame, labels: Labels, totals: Mapping[str, Floats]
) -> pd.DataFrame:
    groups = meters.groupby(meters["name"].map(labels.of))
    rows = groups[["meters", "mean_kwh"]].sum().loc[list(totals)].reset_index()
    return rows.assign(kind=kind, sd_kwh=[hourly_sd(kwh) for kwh in totals.values()])


def _with_correlations(parts: pd.DataFrame, found: Sequence[Correlations]) -> pd.DataFrame:
    return parts.assign(
        contribution_kwh=np.concatenate([part.contribution_kwh for part in found]),
        correlation_with_book=np.concatenate([part.with_book for part in found]),
        correlation_with_rest=np.concatenate([part.with_rest for part in found]),
    )
