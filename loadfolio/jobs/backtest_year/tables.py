"""The backtest's Parquet tables and MLflow metrics."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from loadfolio.jobs.backtest_year.prices import price_scores, price_table
from loadfolio.jobs.backtest_year.trial import Trial
from loadfolio.quantiles import BANDS, QUANTILES
from loadfolio.risk.scores import PIT_BINS, Score

_FORECAST_COLUMNS = ["meter_id", "model", "origin", "timestamp", "kwh", *QUANTILES]


def tables_of(trials: Sequence[Trial]) -> dict[str, pd.DataFrame]:
    """By file name. At least one trial must have scored a meter."""
    pooled: dict[tuple[str, str, str], Score] = defaultdict(Score)
    for trial in trials:
        for (scope, level), score in _by_scope_and_level(trial).items():
            pooled[trial.model, scope, level] += score
    forecasts = _stack((trial, trial.forecasts) for trial in trials)
    tables = {
        "scores": _scores(pooled, ["model", "scope", "level"]),
        "scores_by_origin": _stack(
            (trial, _scores(_by_scope_and_level(trial), ["scope", "level"])) for trial in trials
        ),
        "scores_by_meter": _stack((trial, pd.DataFrame(trial.meter_scores)) for trial in trials),
        "pit": _pit(pooled),
        "forecasts": forecasts[[*_FORECAST_COLUMNS, "level", "actual_kwh", "pit", "last_year_kwh"]],
        "meters": _stack((trial, pd.DataFrame(trial.entries).sort_values("meter_id")) for trial in trials),
    }
    if any(trial.prices for trial in trials):
        prices = price_table(_stack((trial, pd.DataFrame(trial.prices)) for trial in trials))
        if len(prices):
            tables["price_checks"], tables["price_scores"] = prices, price_scores(prices, ["model"])
            tables["price_scores_by_origin"] = price_scores(prices, ["model", "origin"])
    return tables


def metrics_of(tables: Mapping[str, pd.DataFrame]) -> dict[str, float]:
    """Named like `calibrated/meters/month/in_90` and `calibrated/prices/breach_share`."""
    metrics = {}
    for row in tables["scores"].to_dict("records"):
        for name in (*BANDS, "relative_bias", "relative_pinball", "loss_ratio"):
            metrics[f"{row['model']}/{row['scope']}/{row['level']}/{name}"] = row[name]
    for row in tables.get("price_scores", pd.DataFrame()).to_dict("records"):
        for name in ("mean_deviation", "book_deviation", "breach_share"):
            metrics[f"{row['model']}/prices/{name}"] = row[name]
    return metrics


def _by_scope_and_level(trial: Trial) -> dict[tuple[str, str], Score]:
    return {(scope, level): score for scope, own in trial.scores.items() for level, score in own.items()}


def _scores(scores: Mapping[Any, Score], labels: list[str]) -> pd.DataFrame:
    return pd.DataFrame(
        dict(
            zip(labels, key, strict=True), cases=score.cases, **score.figures(), loss_ratio=score.loss_ratio()
        )
        for key, score in scores.items()
        if score.cases
    )


def _pit(pooled: Mapping[tuple[str, str, str], Score]) -> pd.DataFrame:
    edges = np.arange(PIT_BINS + 1) / PIT_BINS
    parts = [
        pd.DataFrame(
            {"model": model, "scope": scope, "level": level, "pit_from": edges[:-1], "pit_to": edges[1:]}
            | {"cases": score.pit_counts, "share": score.pit_counts / score.cases}
        )
        for (model, scope, level), score in pooled.items()
        if score.cases
    ]
    return pd.concat(parts, ignore_index=True)


def _stack(parts: Iterable[tuple[Trial, pd.DataFrame]]) -> pd.DataFrame:
    """One table that starts with each row's model and origin."""
    named = [
        part.assign(model=trial.model, origin=trial.origin)[["model", "origin", *part.columns]]
        for trial, part in parts
        if len(part)
    ]
    return pd.concat(named, ignore_index=True)
