"""The rows that a meter, or the book, adds to each output table."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.short_term.intervals import Intervals
from loadfolio.fitters.short_term.meter import Forecast
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.scores import Scorer, diebold_mariano
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.meters.calendar import DAY_TYPES, SEASONS
from loadfolio.meters.timegrid import TimeGrid, utc_index
from loadfolio.quantiles import LEVELS, QUANTILE_COLUMNS

ERROR_EDGES = np.arange(-50, 51, 1.0)  # percent of the meter's mean reading; the outer bins take all beyond

_LABELS = ["meter_id", "model", "by", "group"]  # of a row of scores
_intervals = lru_cache(maxsize=4)(Intervals.of)


def forecast_rows(
    meter_id: str, forecast: Forecast, actual: Floats, winner: bool, grid: TimeGrid, brief: Brief
) -> pa.Table:
    """Times are UTC, as in the meter store, so that the two can be joined. No answer, no row."""
    rows = _intervals(brief.plan(grid.minutes), grid)
    kwh, seconds = rows.pick(forecast.kwh), grid.seconds[rows.interval]
    kept = np.isfinite(kwh) & (seconds < (grid.clock.midnight(brief.end) if brief.end else np.inf))
    quantiles, count = rows.pick(forecast.quantiles)[kept], int(kept.sum())
    share = forecast.fallback_share
    columns = {
        "meter_id": pa.repeat(meter_id, count),
        "model": pa.repeat(forecast.model, count),
        "origin": utc_index(rows.origin_seconds[kept]),
        "timestamp": utc_index(seconds[kept]),
        "kwh": kwh[kept],
        **dict(zip(QUANTILE_COLUMNS, quantiles.T, strict=True)),
        "schedule_kwh": brief.costs.schedule(quantiles, LEVELS) if brief.costs else kwh[kept],
        "minutes": np.full(count, grid.minutes, dtype=np.int16),
        "winner": np.full(count, winner),
        "fallback_share": np.zeros(count) if share is None else rows.pick(share)[kept],
    }
    if brief.is_backtest:
        columns["actual_kwh"] = np.where(rows.repeated, np.nan, rows.pick(actual))[kept]
    return pa.table(columns)


def score_rows(
    meter_id: str, forecast: Forecast, actual: Floats, naive: Floats, grid: TimeGrid, brief: Brief
) -> pd.DataFrame:
    """The first row is the score of everything; the rest split it by lead, slot, season and day type."""
    plan, rows = brief.plan(grid.minutes), brief.scored
    scorer = Scorer(actual[rows], forecast.kwh[rows], forecast.quantiles[rows])
    parts = {
        name: (labels, scorer.by(group, len(labels)))
        for name, (group, labels) in _splits(plan, grid, rows).items()
    }
    frame = pd.DataFrame(
        {
            "meter_id": meter_id,
            "model": forecast.model,
            "by": [name for name, (labels, _) in parts.items() for _ in labels],
            "group": [label for labels, _ in parts.values() for label in labels],
            **{
                name: np.concatenate([scores[name] for _, scores in parts.values()])
                for name in parts["all"][1]
            },
        }
    )
    test = diebold_mariano(actual[rows], forecast.kwh[rows], naive[rows], plan.overlap_days)
    whole = frame["by"] == "all"
    frame = frame.assign(
        dm_statistic=np.where(whole, test.statistic, np.nan), dm_p_value=np.where(whole, test.p_value, np.nan)
    )
    return frame[whole | (frame["cases"] > 0)]


def overall(scores: pd.DataFrame) -> dict[str, float]:
    """The first row of `score_rows`."""
    return {str(name): float(value) for name, value in scores.iloc[0].drop(_LABELS).items()}


def diagnostic_rows(meter_id: str, model: str, statistics: Mapping[str, tuple[float, ...]]) -> pd.DataFrame:
    frame = pd.DataFrame(statistics, dtype=float).rename_axis("regression").reset_index()
    return pd.concat([pd.DataFrame({"meter_id": meter_id, "model": model}, frame.index), frame], axis=1)


def error_counts(forecast: Forecast, actual: Floats, rows: slice) -> Floats:
    """[bin] Forecast less reading, on `ERROR_EDGES`."""
    known = np.isfinite(forecast.kwh[rows] + actual[rows])
    error, size = (forecast.kwh[rows] - actual[rows])[known], np.abs(actual[rows][known])
    percent = 100 * error / size.mean() if size.any() else error[:0]
    return np.histogram(np.clip(percent, ERROR_EDGES[0], ERROR_EDGES[-1]), ERROR_EDGES)[0].astype(float)


def _splits(plan: Plan, grid: TimeGrid, rows: slice) -> dict[str, tuple[Ints, tuple[str, ...]]]:
    """By name: each forecast's group, and the groups' labels. A lead runs to the end of its interval."""
    day, calendar = plan.target_day[rows], grid.calendar
    return {
        "all": (np.zeros(1, dtype=int), ("all",)),
        "lead": (plan.lead, tuple(_clock((lead + 1) * grid.minutes) for lead in range(plan.horizon.steps))),
        "slot": (plan.offset % plan.slots, tuple(_clock(slot * grid.minutes) for slot in range(plan.slots))),
        "season": (calendar.season[day], SEASONS),
        "day_type": (calendar.day_type[day], DAY_TYPES),
    }


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"
