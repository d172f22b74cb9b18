"""Small synthetic examples of everything that users store, and the questions that are put to them.

`python -m tests.stored.examples format-2.zip` archives today's formats with today's answers. Add an archive
whenever a format changes. Never replace one that has been released.
"""

import os
import shutil
import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import loadfolio
from loadfolio.jobs.demo.data import write_book
from loadfolio.storage.fits import read_fits
from loadfolio.tracking.model_loader import LoadedModel

QUIET = {"workers": 0, "tracking": False}
CLOCK = {"timezone": "Europe/Berlin", "holidays": "DE-NW"}
TERM = {"start": "2025-01-01", "end": "+3d", "scenarios": 20}
JOBS = ("recurring", "one-factor", "like-days", "forecast", "profiles")


def predictions(job):
    """What each model in a job's folder forecasts for the first hours of 2025."""
    past = pd.read_parquet("store").merge(pd.read_parquet("weather.parquet"), how="left")
    ahead = pd.DataFrame(
        {"timestamp": pd.date_range("2024-12-31 23:00Z", periods=24, freq="h"), "kwh": np.nan}
    )
    rows = []
    for record in read_fits(loadfolio.open_result(job).folder):
        own = past[past.meter_id == record.meter_id][["timestamp", "kwh", "temperature_c"]]
        frame = pd.concat([own, ahead], ignore_index=True) if job in ("forecast", "profiles") else ahead
        predicted = LoadedModel(record.data).predict(frame).kwh.tail(24)
        rows.append((job, record.meter_id, record.model, predicted.sum()))
    return pd.DataFrame(rows, columns=["job", "meter_id", "model", "kwh"])


def make():
    book = write_book("inputs", 3, date(2025, 1, 1))
    for name in ("weather", "prices", "grid"):
        table = pd.read_parquet(book[name])
        table[table.timestamp >= ("2024-10-01" if name == "prices" else "2023-01-01")].to_parquet(
            f"{name}.parquet"
        )
    loadfolio.ingest(book["meters"], to="store", timezone=CLOCK["timezone"])
    data = {"meters": "store", "weather": "weather.parquet"} | CLOCK | QUIET
    one = data | {"meters": pd.read_parquet(book["meters"]).query("meter_id == 'shop-00001'")}
    loadfolio.run(**data, **TERM, prices="prices.parquet", out="recurring", recurring=True)
    loadfolio.run(**one, **TERM, model="one-factor", grid="grid.parquet", out="one-factor")
    loadfolio.run(**one | {"weather": None}, **TERM, model="like-days", out="like-days")
    loadfolio.forecast(**one, models="all", out="forecast")
    loadfolio.profiles(**data, max_components=2, band_meters=0, group_count=2, out="profiles")
    pd.concat(map(predictions, JOBS)).to_csv("predictions.csv", index=False)
    shutil.rmtree("inputs")
    for report in Path().rglob("report.html"):
        report.write_text("Left out for its size.")


if __name__ == "__main__":
    archive = Path(__file__).parent.absolute() / sys.argv[1].removesuffix(".zip")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        make()
        shutil.make_archive(str(archive), "zip")
