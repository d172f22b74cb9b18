"""Forecasts drawn as load. A frame has rows of forecasts.parquet for one meter or the book, in local time."""

import pandas as pd

from loadfolio.quantiles import QUANTILES
from loadfolio.reports import charts, titles, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Chart
from loadfolio.units import MINUTES_PER_HOUR

_CHARTED = pd.Timedelta(days=14)


def as_load(frame: pd.DataFrame) -> pd.DataFrame:
    """The latest forecast of each interval, in kW: `mean`, quantiles, and any `actual` and `schedule`."""
    latest = frame.drop_duplicates("timestamp", keep="last").set_index("timestamp").sort_index()
    kwh = latest.rename(columns={"kwh": "mean", "actual_kwh": "actual", "schedule_kwh": "schedule"})
    return kwh.filter(["mean", *QUANTILES, "actual", "schedule"]).mul(
        MINUTES_PER_HOUR / latest.minutes, axis=0
    )


def last_days_chart(whose: str, frame: pd.DataFrame, caption: str, schedule: bool = False) -> Chart:
    """Its title says how the band held or, without readings, when the load peaks."""
    load = as_load(frame)
    load = load[load.index > load.index[-1] - _CHARTED]
    if "actual" in load and load.actual.notna().any():
        read = load.dropna(subset="actual")
        held = words.percent(read.actual.between(read.q05, read.q95).mean(), 0)
        title = f"In the last days, the 90% band held {held} of the readings of {whose}"
    else:
        title = titles.peak(whose, load["mean"])
    return Chart(title, load_fan(load, schedule), caption)


def load_fan(load: pd.DataFrame, schedule: bool = False) -> charts.Figure:
    overlay = {"Actual": load.actual} if "actual" in load else {}
    overlay |= {"Schedule": load.schedule} if schedule else {}
    axis = Axis("Load", words.power_unit(load["mean"]))
    return charts.fan(load.index, load, charts.local_time(load.index), axis, overlay)
