"""The whole study, in two passes over the meters. Memory holds a few numbers per meter and no more."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.meters.calendar import SEASONS
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.diversification.balancing import GroupSums
from loadfolio.risk.diversification.correlation import BookResidual, Correlations, sd_by_slot
from loadfolio.risk.diversification.curve import RandomBooks, RiskCurve
from loadfolio.risk.diversification.pairs import MOST_CANDIDATES, offsetting_pairs
from loadfolio.risk.diversification.residuals import Residuals, without_gaps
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


def study(
    batches: Iterable[Residuals],
    grid: TimeGrid,
    profile_groups: Mapping[str, str],
    balancing_groups: Mapping[str, str],
    seed: int = 0,
) -> Diversification | None:
    """None for fewer than two meters. `batches` are on the hourly `grid`, and are iterated twice."""
    sums = GroupSums(balancing_groups, profile_groups, len(grid))
    meters, standalone_by_slot = _sum_up(batches, grid, sums)
    if len(meters) < 2:
        return None
    book_kwh = np.sum(list(sums.by_balancing_group().values()), axis=0)
    book, books = (
        BookResidual(book_kwh, grid),
        RandomBooks(len(meters), len(grid), stream(seed, "random books")),
    )
    riskiest = np.sort(np.argsort(-meters["sd_kwh"].to_numpy(), kind="stable")[:MOST_CANDIDATES])

    found, candidates, first = [], [], 0
    for batch in batches:
        kwh = batch.kwh()
        found.append(book.correlations(kwh))
        kwh = without_gaps(kwh)
        books.add(first, kwh)
        candidates.append(kwh[riskiest[(riskiest >= first) & (riskiest < first + len(kwh))] - first])
        first += len(kwh)

    parts = [meters.drop(columns="known_share")]
    for kind, labels, totals in (
        (PROFILE_GROUP, sums.profile, sums.by_profile_group() if profile_groups else {}),
        (BALANCING_GROUP, sums.balancing, sums.by_balancing_group() if balancing_groups else {}),
    ):
        if totals:
            parts.append(_group_rows(kind, meters, meters["name"].map(labels.of), totals))
            found.append(book.correlations(np.stack(list(totals.values()))))
    loads = meters["mean_kwh"].to_numpy()
    return Diversification(
        grid=grid,
        parts=_with_correlations(pd.concat(parts, ignore_index=True), found),
        by_slot=np.concatenate([part.by_slot for part in found]),
        book_sd_kwh=book.sd_kwh,
        left_by_slot=sd_by_slot(book_kwh[None], grid)[0]
        / np.where(standalone_by_slot > 0, standalone_by_slot, np.nan),
        known_share=float(meters["known_share"].mean()),
        curve=books.curve(meters["sd_kwh"].to_numpy() ** 2, book.sd_kwh**2, loads),
        pairs=offsetting_pairs(meters["name"].iloc[riskiest].tolist(), np.concatenate(candidates)),
        changes=sums.changes(),
    )


def _sum_up(batches: Iterable[Residuals], grid: TimeGrid, sums: GroupSums) -> tuple[pd.DataFrame, Floats]:
    """The first pass: a row per meter, and [season, hour] the sum of their own sds."""
    rows: list[tuple[str, str, int, float, float, float]] = []
    standalone = np.zeros((len(SEASONS), 24))
    for batch in batches:
        kwh, known = batch.kwh(), np.isfinite(batch.standard).mean(axis=1)
        standalone += sd_by_slot(kwh, grid).sum(axis=0)
        sums.add(batch.meter_ids, without_gaps(kwh))
        sds = batch.sd_kwh * np.sqrt(known)
        columns = zip(batch.meter_ids, batch.mean_kwh, sds, known, strict=True)
        rows += [(METER, name, 1, load, sd, share) for name, load, sd, share in columns]
    return pd.DataFrame(
        rows, columns=["kind", "name", "meters", "mean_kwh", "sd_kwh", "known_share"]
    ), standalone


def _group_rows(
    kind: str, meters: pd.DataFrame, label: pd.Series, totals: Mapping[str, Floats]
) -> pd.DataFrame:
    rows = meters.groupby(label)[["meters", "mean_kwh"]].sum().loc[list(totals)].reset_index()
    return rows.assign(kind=kind, sd_kwh=[np.sqrt(np.mean(kwh**2)) for kwh in totals.values()])


def _with_correlations(parts: pd.DataFrame, found: Sequence[Correlations]) -> pd.DataFrame:
    return parts.assign(
        contribution_kwh=np.concatenate([part.contribution_kwh for part in found]),
        correlation_with_book=np.concatenate([part.with_book for part in found]),
        correlation_with_rest=np.concatenate([part.with_rest for part in found]),
    )
