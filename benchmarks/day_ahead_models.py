"""Day-ahead accuracy of the models on real data, beside LightGBM on the same rows.

    python -m benchmarks.day_ahead_models DATA --timezone Europe/Berlin --holidays DE-NW --year 2012

DATA holds meters.parquet and weather.parquet, and may hold the operator's tso_forecast.parquet. The `paper`
columns follow López Cabrera and Schulz: the mean over days, without 23 December to 5 January.
"""

import argparse
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import loadfolio
from benchmarks.day_ahead_peer import Peer
from benchmarks.harness import arguments, show
from loadfolio.meters.clock import Clock
from loadfolio.units import KWH_PER_MWH

PEER = "lightgbm"
WELL_FILLED = 0.95  # of the best meter's count of positive readings in the scored year and the one before


def chosen_readings(options: argparse.Namespace) -> pd.DataFrame:
    """Three years and the scored one, of the first well-filled meters by id."""
    rows = pd.read_parquet(options.data / "meters.parquet")
    year = rows["timestamp"].dt.tz_convert(options.timezone).dt.year
    rows = rows.astype({"meter_id": str})
    recent = year.between(options.year - 1, options.year)
    filled = rows["meter_id"][recent & (rows["kwh"] > 0)].value_counts()
    meters = sorted(filled.index[filled >= WELL_FILLED * filled.max()])[: options.meters]
    return rows[year.between(options.year - 3, options.year) & rows["meter_id"].isin(meters)]


def kwh_per_mw(readings: pd.Series) -> float:
    """In one of their intervals."""
    return KWH_PER_MWH * (readings.index.diff().min() / pd.Timedelta(hours=1))


def scores(forecast: pd.DataFrame, actual: pd.Series, timezone: str) -> dict[str, float]:
    """For one meter. `forecast` has `kwh` and perhaps quantiles, and both are indexed by time."""
    rows = forecast.reindex(actual.index).assign(actual=actual).dropna(subset="kwh")
    miss = rows["kwh"] - rows["actual"]
    local = rows.index.tz_convert(timezone)
    in_paper = ~(((local.month == 12) & (local.day >= 23)) | ((local.month == 1) & (local.day <= 5)))
    megawatts = miss / kwh_per_mw(actual)
    return {
        "answered": len(rows) / len(actual),
        "error": miss.abs().sum() / rows["actual"].sum(),
        "mape": (miss / rows["actual"]).abs().mean(),
        "in_90": rows["actual"].between(rows["q05"], rows["q95"]).mean() if "q05" in rows else np.nan,
        "paper_mape": (miss / rows["actual"]).abs()[in_paper].groupby(local.date[in_paper]).mean().mean(),
        "paper_rmse_mw": ((megawatts**2)[in_paper].groupby(local.date[in_paper]).mean() ** 0.5).mean(),
    }


def scored_meters(options: argparse.Namespace) -> Iterator[dict[str, object]]:
    readings, weather = chosen_readings(options), pd.read_parquet(options.data / "weather.parquet")
    with TemporaryDirectory() as folder:
        ours = loadfolio.backtest(
            meters=readings,
            weather=weather,
            timezone=options.timezone,
            holidays=options.holidays,
            start=date(options.year, 1, 1),
            end=date(options.year + 1, 1, 1),
            models=options.models,
            workers=options.workers,
            tracking=False,
            out=folder,
        ).table("forecasts")
    for meter_id, rows in readings.groupby("meter_id"):
        peer = Peer(rows, weather, Clock(options.timezone, options.holidays), options.year)
        forecasts = dict(iter(ours[ours["meter_id"] == meter_id].set_index("timestamp").groupby("model")))
        forecasts[PEER] = peer.forecast().to_frame("kwh")
        if (path := options.data / "tso_forecast.parquet").exists():
            megawatts = pd.read_parquet(path).set_index("timestamp")["tso_forecast_mw"]
            forecasts["operator"] = (kwh_per_mw(peer.actual) * megawatts[megawatts > 0]).to_frame("kwh")
        for model, forecast in forecasts.items():
            yield {"model": model, **scores(forecast, peer.actual[peer.is_scored].dropna(), options.timezone)}


def main() -> None:
    parser = arguments(__doc__, quick="only `adaptive`, on one meter")
    parser.add_argument("data", type=Path)
    parser.add_argument("--timezone", required=True)
    parser.add_argument("--holidays", required=True)
    parser.add_argument("--year", type=int, required=True)
    parser.add_argument("--meters", type=int, default=20)
    parser.add_argument("--models", default="all")
    parser.add_argument("--workers", type=int, default=0)
    options = parser.parse_args()
    if options.quick:
        options.models, options.meters = "adaptive", 1
    table = pd.DataFrame(scored_meters(options)).groupby("model").mean().sort_values("error")
    table.insert(2, "to_peer", table["error"] / table.loc[PEER, "error"])
    show(f"A day ahead through {options.year}; means over meters", table.round(4))


if __name__ == "__main__":
    main()
