"""Weather forecasts as they were issued."""

from typing import Any

import pandas as pd

from loadfolio.fitters.short_term.outlook import Issue
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import Weather
from loadfolio.meters.signal import Signal
from loadfolio.meters.stations import with_index
from loadfolio.meters.timegrid import epoch_seconds
from loadfolio.storage.hints import Hints
from loadfolio.storage.quantities import TEMPERATURE, WEATHER, WEIGHT
from loadfolio.storage.tables import Column, read_table

_QUANTITIES = tuple(quantity.name for quantity in WEATHER if quantity is not WEIGHT)
_COLUMNS = (
    Column("timestamp", "instant", aliases=("valid_at", "valid_time", "time")),
    Column("issued_at", "instant", required=False, aliases=("issued", "issue_time", "origin")),
    Column("station", required=False),
    Column("weight", "number", required=False),
    *(Column(name, "number", required=name == "temperature_c") for name in _QUANTITIES),
)


def read_weather_forecasts(source: Any, clock: Clock, hints: Hints) -> tuple[Issue, ...]:
    """One `Issue` for each value of `issued_at`, or a single one without that column. None gives none."""
    if source is None:
        return ()
    table = read_table(source, _COLUMNS, hints, "weather forecast", clock)
    frame = table.frame.assign(station=table.frame["station"].fillna(""))
    dated = frame["issued_at"].notna()
    possible = frame["temperature_c"].between(TEMPERATURE.low, TEMPERATURE.high)
    problems = {
        "temperature_c is not a temperature in °C. Convert it.": ~possible,
        "issued_at is empty. Fill it in, or leave the column out.": ~dated & dated.any(),
        "This time comes twice. Add a column issued_at or station.": frame.duplicated(
            ["timestamp", "issued_at", "station"]
        ),
    }
    for problem, rows in problems.items():
        if rows.any():
            raise table.error(int(rows.to_numpy().argmax()), problem)
    if not dated.any():
        return (Issue(None, _weather(frame)),)
    return tuple(
        Issue(int(at), _weather(rows)) for at, rows in frame.groupby(epoch_seconds(frame["issued_at"]))
    )


def _weather(frame: pd.DataFrame) -> Weather:
    stations, weights = {}, {}
    for station, rows in frame.groupby("station"):
        seconds = epoch_seconds(rows["timestamp"])
        given = (name for name in _QUANTITIES if rows[name].notna().any())
        stations[str(station)] = {name: Signal.of(seconds, rows[name].to_numpy(float)) for name in given}
        weights[str(station)] = float(rows["weight"].fillna(1.0).iloc[0])
    return with_index(stations, weights)
