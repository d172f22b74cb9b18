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
from loadfolio.meters.clock import Clock

PEER = "lightgbm"
WELL_FILLED = 0.95  # of the best meter's count of positive readings in the scored year and the one before


def chosen_readings(options: argparse.Namespace) -> pd.DataFrame:
    """Three years and the scored one, of the first well-filled meters by id."""
    rows = pd.read_parquet(options.data / "meters.parquet")
    year = rows["timestamp"].dt.tz_convert(options.timezone).dt.year
    filled = (
        rows[year.between(options.year - 1, options.year) & (rows["kwh"] > 0)]["meter_id"]
        .astype(str)
        .value_counts()
    )
    meters = sorted(filled.index[filled >= WELL_FILLED * filled.max()])[: options.meters]
    return rows[year.between(options.year - 3, options.year) & rows["meter_id"].isin(meters)].astype(
        {"meter_id": str}
    )


def scores(forecast: pd.DataFrame, actual: pd.Series, timezone: str) -> dict[str, float]:
    """For one meter. `forecast` has `kwh` and perhaps quantiles, and both are indexed by time."""
    rows = forecast.reindex(actual.index).assign(actual=actual).dropna(subset="kwh")
    miss, local = rows["kwh"] - rows["actual"], rows.index.tz_convert(timezone)
    month_day = 100 * local.month + local.day
    in_paper = (month_day > 105) & (month_day < 1223)
    megawatts = miss / 1000 / (actual.index.diff().min() / pd.Timedelta(hours=1))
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
            hours = peer.actual.index.diff().min() / pd.Timedelta(hours=1)
            forecasts["operator"] = (1000 * hours * megawatts[megawatts > 0]).to_frame("kwh")
        for model, forecast in forecasts.items():
            yield {"model": model, **scores(forecast, peer.actual[peer.is_scored].dropna(), options.timezone)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--timezone", required=True)
    parser.add_argument("--holidays", required=True)
    parser.add_argument("--year", type=int, required=True)
    parser.add_argument("--meters", type=int, default=20)
    parser.add_argument("--models", default="all")
    parser.add_argument("--workers", type=int, default=0)
    parser.add_argument("--quick", action="store_true", help="only `adaptive`, on one meter")
    options = parser.parse_args()
    if options.quick:
        options.models, options.meters = "adaptive", 1
    table = pd.DataFrame(scored_meters(options)).groupby("model").mean().sort_values("error")
    table.insert(2, "to_peer", table["error"] / table.loc[PEER, "error"])
    print(table.round(4).to_string())


if __name__ == "__main__":
    main()
