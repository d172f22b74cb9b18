"""Write the made-up book as the files that a user would bring, each marked as synthetic."""

import io
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from loadfolio.jobs.demo.customers import make_load, meter_id, trade_of
from loadfolio.jobs.demo.outside import Outside, make_outside, make_temperature
from loadfolio.jobs.settings.dates import add_months
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.storage.files import join, read_bytes, replacing
from loadfolio.storage.writers import write_parquet

CLOCK = Clock("Europe/Berlin", "DE-NW")
_WEATHER_YEARS = 10
_METERS_PER_ROW_GROUP = 8
_METERS_PER_CUSTOMER = 3
_RECENT_HOURS = 60 * 24


def write_book(folder: str, meters: int, end: date, seed: int = 0, years: int = 2) -> dict[str, str]:
    """Data up to `end`. Gives the settings that read it."""
    past = TimeGrid(CLOCK, add_months(end, -12 * years), end)
    climate = past.between(add_months(end, -12 * max(years, _WEATHER_YEARS)), end)
    temperature = make_temperature(climate, seed)
    outside = make_outside(past, temperature[-len(past) :], seed)
    prices = {"spot_price": outside.spot_price.round(2), "imbalance_price": outside.imbalance_price.round(2)}
    tables = {
        "meters": _readings(meters, past, outside, seed),
        "weather": [pd.DataFrame({"timestamp": climate.index, "temperature_c": temperature.round(1)})],
        "grid": [pd.DataFrame({"timestamp": past.index, "load_mw": outside.load_mw.round()})],
        "prices": [pd.DataFrame({"timestamp": past.index, **prices})],
        "contracts": [_contracts(meters)],
    }
    paths = {name: join(folder, f"{name}.parquet") for name in tables}
    for name, parts in tables.items():
        with replacing(paths[name]) as file:
            write_parquet(file, parts, synthetic=True)
    return paths | {"timezone": CLOCK.timezone, "holidays": str(CLOCK.holidays)}


def make_forwards(prices: str, start: date) -> pd.DataFrame:
    """Base and peak quotes for twelve months: each month's past spot prices, moved to the latest level."""
    past = pd.read_parquet(io.BytesIO(read_bytes(prices)))
    local, spot = pd.DatetimeIndex(past.timestamp).tz_convert(CLOCK.timezone), past.spot_price
    level = (
        spot.tail(_RECENT_HOURS).mean()
        / spot[local.day_of_year.isin(local[-_RECENT_HOURS:].day_of_year)].mean()
    )
    hours = {
        "base": np.full(len(spot), True),
        "peak": (local.day_of_week < 5) & (local.hour >= 8) & (local.hour < 20),
    }
    months = sorted({add_months(start, ahead).replace(day=1) for ahead in range(12 + (start.day > 1))})
    rows = [
        (f"{month:%Y-%m}", product, round(level * spot[chosen & (local.month == month.month)].mean(), 2))
        for month in months
        for product, chosen in hours.items()
    ]
    return pd.DataFrame(rows, columns=["period", "product", "price"])


def priced_contracts(meters: int, forwards: pd.DataFrame) -> pd.DataFrame:
    """Mostly fixed prices somewhat over base. The plants buy on an index."""
    table, base = _contracts(meters), forwards.price[forwards["product"] == "base"].mean()
    over_base = table.sector.map({"retail": 1.16, "office": 1.17, "two-shift": 1.18, "three-shift": 1.08})
    return table.assign(
        kind=np.where(table.sector == "three-shift", "indexed", "fixed"), price=(base * over_base).round(1)
    )


def _readings(meters: int, past: TimeGrid, outside: Outside, seed: int) -> Iterator[pa.Table]:
    in_order, stamps = sorted(range(meters), key=meter_id), pa.array(past.index)
    for first in range(0, meters, _METERS_PER_ROW_GROUP):
        numbers = in_order[first : first + _METERS_PER_ROW_GROUP]
        yield pa.table(
            {
                "meter_id": pa.concat_arrays([pa.repeat(meter_id(number), len(past)) for number in numbers]),
                "timestamp": pa.concat_arrays([stamps] * len(numbers)),
                "kwh": np.concatenate([make_load(number, past, outside, seed) for number in numbers]),
            }
        )


def _contracts(meters: int) -> pd.DataFrame:
    table = pd.DataFrame({"meter_id": map(meter_id, range(meters))})
    table["sector"] = [trade_of(number).sector for number in range(meters)]
    customer = table.groupby("sector").cumcount() // _METERS_PER_CUSTOMER
    return table.assign(
        customer="Synthetic " + table.sector + " " + (customer + 1).astype(str),
        balancing_group=np.where(customer % 2, "south", "north"),
        kind="fixed",
    )
