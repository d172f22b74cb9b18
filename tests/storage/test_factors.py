import numpy as np
import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import TimeGrid, epoch_seconds
from loadfolio.storage.factors import read_factors, read_weather
from loadfolio.storage.hints import Hints

CLOCK = Clock("Europe/Berlin")
HOURS = pd.date_range("2024-10-26", periods=73, freq="h", tz="Europe/Berlin")
CELSIUS = np.round(8 + 12 * np.sin(np.arange(73) / 4), 1)
LOCAL = HOURS.tz_localize(None)


def weather(source, **hints):
    return read_weather(source, CLOCK, Hints(**hints))


def station(name, celsius, rows=slice(None), **more):
    return pd.DataFrame({"timestamp": HOURS, "station": name, "temperature_c": celsius, **more})[rows]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"timestamp": HOURS, "temperature_c": CELSIUS}, {}),
        ({"Datum": LOCAL.strftime("%d.%m.%Y"), "Zeit": LOCAL.strftime("%H:%M"), "Lufttemperatur °C": CELSIUS},
         {"sep": ";", "decimal": ",", "encoding": "cp1252"}),
        ({"Time (UTC)": HOURS.tz_convert("UTC").tz_localize(None), "Temp (F)": CELSIUS * 1.8 + 32,
          "Dew temp": 1}, {}),
        ({"time": epoch_seconds(HOURS), "t2m [K]": CELSIUS + 273.15}, {"sep": "\t"}),
        ({"Hour ending": LOCAL + pd.Timedelta(hours=1), "TEMPERATURE": CELSIUS}, {"encoding": "utf-16"}),
        ({"Period end": (HOURS + pd.Timedelta(hours=1)).tz_localize(None), "air_temp": CELSIUS}, {}),
    ],
)  # fmt: skip
def test_spellings_of_one_weather_file_agree(columns, options, tmp_path):
    pd.DataFrame(columns).to_csv(tmp_path / "w.csv", index=False, **options)
    signal = weather(tmp_path / "w.csv").signal("temperature_c")
    np.testing.assert_array_equal(signal.seconds, epoch_seconds(HOURS))
    np.testing.assert_allclose(signal.values, CELSIUS, atol=1e-9)


def test_marks_for_missing_become_holes():
    marked = np.where(np.arange(73) % 3 == 0, -999, CELSIUS)
    assert (
        weather(station("a", marked)).signal("temperature_c").values.tolist()
        == marked[marked > -999].tolist()
    )


def test_the_index_is_the_weighted_mean_of_the_stations():
    found = weather(pd.concat([station("coast", CELSIUS, weight=3), station("hill", CELSIUS - 8, weight=1)]))
    np.testing.assert_allclose(found.signal("temperature_c").values, CELSIUS - 2)
    np.testing.assert_allclose(found.signal("temperature_c", "hill").values, CELSIUS - 8)


def test_the_index_does_not_warm_when_a_cold_station_fails():
    found = weather(pd.concat([station("coast", CELSIUS), station("hill", CELSIUS - 8, slice(30))]))
    np.testing.assert_allclose(found.signal("temperature_c").values, CELSIUS - 4)


def test_a_three_hourly_station_is_interpolated():
    ramp = np.arange(73) / 4
    found = weather(pd.concat([station("a", ramp), station("b", ramp + 2, slice(None, None, 3))]))
    np.testing.assert_allclose(found.signal("temperature_c").values, ramp + 1)


def test_a_column_per_station():
    found = weather(
        pd.DataFrame({"time": HOURS, "Temperature Oslo": CELSIUS, "Temperature Bergen": CELSIUS + 2})
    )
    np.testing.assert_allclose(found.signal("temperature_c", "Bergen").values, CELSIUS + 2)
    np.testing.assert_allclose(found.signal("temperature_c").values, CELSIUS + 1)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (station("a", CELSIUS * 1.8 + 45), "temperature_f"),
        (station("a", CELSIUS + 273), "temperature_k"),
        (station("a", np.nan), "no values"),
        (station("a", CELSIUS).rename(columns={"temperature_c": "x"}), "--columns temperature_c=HEADING"),
        (pd.concat([station("a", 1.0), station("b", 2.0)]).drop(columns="station"), "several values"),
    ],
)
def test_unusable_weather_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        weather(table)


def test_prices_that_turn_quarter_hourly_keep_their_hours():
    times = HOURS[:24].append(pd.date_range(HOURS[24], HOURS[49], freq="15min", inclusive="left"))
    price = np.random.default_rng(0).normal(80, 60, len(times))
    table = pd.DataFrame({"timestamp": times, "spot_price": price})
    spot = read_factors(None, None, table, CLOCK, Hints()).spot_price
    hourly = spot.on(TimeGrid(CLOCK, HOURS[0].date(), HOURS[49].date()))
    np.testing.assert_allclose(hourly, [*price[:24], *price[24:].reshape(-1, 4).mean(axis=1)])


def test_stated_units_of_price_and_load_are_converted():
    prices = pd.DataFrame(
        {"Start": HOURS, "Day-ahead price (ct/kWh)": -1.25, "Imbalance price [EUR/MWh]": 90.0}
    )
    grid = pd.DataFrame({"Start": HOURS, "Load forecast (GW)": 1.0, "Actual load (GW)": 52.5})
    factors = read_factors(None, grid, prices, CLOCK, Hints())
    found = (factors.spot_price, factors.imbalance_price, factors.grid_mw)
    assert [set(signal.values) for signal in found] == [{-12.5}, {90}, {52_500}]
