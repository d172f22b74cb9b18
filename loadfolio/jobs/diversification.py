"""The findings on diversification that `profiles` and `run` share."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from loadfolio.jobs.result import Findings
from loadfolio.meters.calendar import SEASONS, Period
from loadfolio.meters.contracts import Contracts
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports.shared import diversification as report
from loadfolio.risk.diversification.curve import RiskCurve
from loadfolio.risk.diversification.residuals import Residuals
from loadfolio.risk.diversification.study import Diversification, study
from loadfolio.units import HOURS_PER_DAY

HOUR_COLUMNS = [f"h{hour:02d}" for hour in range(HOURS_PER_DAY)]  # of correlation_by_slot.parquet


def diversification_findings(
    residuals: Iterable[Residuals],
    grid: TimeGrid,
    profile_groups: Mapping[str, str],
    contracts: Contracts,
    period: Period,
    seed: int,
) -> Findings:
    """A meter counts in the balancing group of its last contract in `period`. `residuals` is read twice."""
    found = study(residuals, grid, profile_groups, _balancing_groups(contracts, period), seed)
    if found is None:
        return Findings()
    curve = _curve_table(found.curve)
    return Findings(
        tables={
            "diversification": found.parts,
            "correlation_by_slot": _by_slot(found),
            "risk_curve": curve,
            "offsetting_pairs": found.pairs,
            "balancing_changes": found.changes,
        },
        headline=(report.headline(found),),
        sections=(report.section(found, curve),),
        metrics={"hourly_risk/book": found.curve.average[-1], "hourly_risk/floor": found.curve.floor},
    )


def _balancing_groups(contracts: Contracts, period: Period) -> dict[str, str]:
    return {
        meter_id: contract.balancing_group
        for meter_id, held in contracts.by_meter.items()
        for contract in held
        if contract.balancing_group and contract.period.overlaps(period)
    }


def _curve_table(curve: RiskCurve) -> pd.DataFrame:
    low, median, high = pd.DataFrame(curve.drawn).quantile([0.05, 0.5, 0.95]).to_numpy()
    columns = {"meters": curve.meters, "average": curve.average, "floor": curve.floor}
    return pd.DataFrame(columns | {"q05": low, "q50": median, "q95": high})


def _by_slot(found: Diversification) -> pd.DataFrame:
    """Hours are columns, which keeps a large book to four rows a meter."""
    labels = found.parts[["kind", "name"]].iloc[np.repeat(np.arange(len(found.parts)), len(SEASONS))]
    labels = labels.reset_index(drop=True).assign(season=SEASONS * len(found.parts))
    hours = pd.DataFrame(found.by_slot.reshape(-1, HOURS_PER_DAY), columns=HOUR_COLUMNS)
    return pd.concat([labels, hours], axis=1)
