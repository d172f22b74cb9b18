"""Any load, written in any unit and on any clock, comes back with its energy in the right intervals."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from loadfolio.meters.clock import Clock
from loadfolio.meters.flows import Direction, net
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import TimeGrid, epoch_seconds
from loadfolio.storage.exports import read_meters
from loadfolio.storage.hints import Hints

ZONES = ["Europe/Berlin", "Europe/London", "America/New_York", "Australia/Adelaide", "America/Santiago"]
MINUTES = st.sampled_from([5, 10, 15, 30, 60])
IN_KILO = {"Wh": 1e-3, "kWh": 1, "MWh": 1e3, "W": 1e-3, "kW": 1, "MW": 1e3}


def clock_changes(zone, year):
    hours = pd.date_range(f"{year}-01-01", f"{year}-12-31", freq="h", tz="UTC")
    offsets = epoch_seconds(hours.tz_convert(zone).tz_localize(None)) - epoch_seconds(hours)
    return hours[1:][np.diff(offsets) != 0]


@given(
    zone=st.sampled_from(ZONES),
    year=st.integers(2016, 2030),
    which=st.integers(0, 1),
    minutes=MINUTES,
    hours_before=st.integers(4, 30),
    stamp=st.sampled_from(["start", "end on the new clock", "end on its own clock"]),
    newest_first=st.booleans(),
)
def test_local_times_survive_clock_changes(zone, year, which, minutes, hours_before, stamp, newest_first):
    first = clock_changes(zone, year)[which] - pd.Timedelta(hours=hours_before)
    starts, length = (
        pd.date_range(first, periods=40 * 60 // minutes, freq=f"{minutes}min"),
        pd.Timedelta(minutes=minutes),
    )
    written = {
        "start": starts.tz_convert(zone).tz_localize(None),
        "end on the new clock": (starts + length).tz_convert(zone).tz_localize(None),
        "end on its own clock": starts.tz_convert(zone).tz_localize(None) + length,
    }[stamp]
    kwh = np.random.default_rng(year).uniform(1, 2, len(starts))
    table = pd.DataFrame({stamp.split()[0]: written.strftime("%d.%m.%Y %H:%M"), "kwh": kwh})

    (read,) = read_meters(table[::-1] if newest_first else table, Clock(zone), Hints()).readings

    np.testing.assert_array_equal(read.seconds, epoch_seconds(starts))
    np.testing.assert_array_equal(read.kwh, kwh)


@given(
    lengths=st.lists(MINUTES, min_size=1, max_size=3),
    unit=st.sampled_from(list(IN_KILO)),
    stamp=st.sampled_from(["start", "end"]),
    resampled=MINUTES,
)
def test_energy_is_conserved_when_the_interval_changes_within_a_meter(lengths, unit, stamp, resampled):
    minutes = np.concatenate([np.full(1440 // length, length) for length in lengths])
    ends = pd.Timestamp("2024-05-01", tz="UTC") + pd.to_timedelta(np.cumsum(minutes), "min")
    kwh = np.random.default_rng(len(minutes)).uniform(-1, 5, len(minutes))
    values = kwh / IN_KILO[unit] * (1 if unit.endswith("h") else 60 / minutes)
    table = pd.DataFrame(
        {stamp: ends if stamp == "end" else ends - pd.to_timedelta(minutes, "min"), unit: values}
    )

    (read,) = read_meters(table, Clock("UTC"), Hints()).readings

    grid = read.span(Clock("UTC"), resampled)
    assert grid == TimeGrid(Clock("UTC"), ends[0].date(), ends[-1].date(), resampled)
    by_day = np.add.reduceat(kwh, np.cumsum([0, *(1440 // length for length in lengths[:-1])]))
    np.testing.assert_allclose(grid.sum_by_day(read.on(grid)), by_day)


@given(MINUTES, MINUTES)
def test_channels_of_different_intervals_net_without_losing_energy(taken, injected):
    def channel(minutes):
        kwh = np.random.default_rng(minutes).uniform(0, 3, 360 // minutes)
        return Readings.of("m", 60 * np.arange(0, 360, minutes), kwh)

    flows = net([(Direction.OFFTAKE, channel(taken)), (Direction.INJECTION, channel(injected))])

    assert flows.minutes.sum() == 360
    np.testing.assert_allclose(
        flows.kwh.sum(), channel(taken).kwh.sum() - channel(injected).kwh.sum(), atol=1e-7
    )
