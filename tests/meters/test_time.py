from datetime import date

import numpy as np
import pytest

from loadfolio.errors import InputError
from loadfolio.meters.calendar import calendar_of
from loadfolio.meters.clock import Clock
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid

BERLIN = Clock("Europe/Berlin", "DE-NW")


@pytest.mark.parametrize(
    ("zone", "short", "long"),
    [
        ("Europe/London", "2024-03-31", "2024-10-27"),
        ("America/New_York", "2024-03-10", "2024-11-03"),
        ("Australia/Sydney", "2024-10-06", "2024-04-07"),
        ("America/Santiago", "2024-09-08", "2024-04-06"),  # changes at midnight
    ],
)
def test_a_leap_year_has_one_short_and_one_long_day(zone, short, long):
    grid = TimeGrid(Clock(zone), date(2024, 1, 1), date(2025, 1, 1))
    hours = np.diff(grid.day_edges)
    assert len(grid) == 8784
    assert dict(zip(grid.dates[hours != 24].astype(str), hours[hours != 24], strict=True)) == {
        short: 23,
        long: 25,
    }
    assert np.diff(grid.month_edges)[1] == 29


def test_folding_averages_the_repeated_hour_and_blanks_the_skipped_one():
    autumn = TimeGrid(BERLIN, date(2024, 10, 27), date(2024, 10, 28))
    spring = TimeGrid(BERLIN, date(2024, 3, 31), date(2024, 4, 1))
    assert autumn.fold(np.arange(25.0))[0, :4].tolist() == [0, 1, 2.5, 4]
    np.testing.assert_array_equal(spring.fold(np.arange(23.0))[0, :4], [0, 1, np.nan, 2])


def test_bridge_days_of_north_rhine_westphalia_in_2023():
    calendar = calendar_of(BERLIN, date(2023, 1, 1), date(2024, 1, 1))
    assert calendar.dates[calendar.bridge_after].astype(str).tolist() == ["2023-05-19", "2023-06-09"]
    assert calendar.dates[calendar.bridge_before].astype(str).tolist() == ["2023-10-02"]
    assert calendar.year_end.sum() == 9


def test_a_saturday_that_hungary_made_a_working_day():
    assert calendar_of(Clock("Europe/Budapest", "HU"), date(2024, 8, 3), date(2024, 8, 4)).working[0]


@pytest.mark.parametrize(
    ("zone", "code", "message"),
    [("Europe/Londn", None, "Did you mean Europe/London"), ("UTC", "XX", "'XX'"), ("UTC", "GB-EN", "ENG")],
)
def test_an_unknown_clock_is_refused_by_name(zone, code, message):
    with pytest.raises(InputError, match=message):
        Clock(zone, code)


def test_a_signal_averages_finer_data_and_leaves_long_holes():
    grid = TimeGrid(Clock("UTC"), date(2024, 1, 1), date(2024, 1, 2))
    seconds = grid.seconds[0] + 1800 * np.r_[0:8, 40:48]
    hourly = Signal.of(seconds, np.arange(16.0)).on(grid)
    assert hourly[:4].tolist() == [0.5, 2.5, 4.5, 6.5]
    assert np.isnan(hourly[4:20]).all()
