from datetime import date

import numpy as np
import pandas as pd

from loadfolio.meters.calendar import Period
from loadfolio.meters.clock import Clock
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.timegrid import TimeGrid, days_covering, shifted

BERLIN = Clock("Europe/Berlin", "DE")
SPRING = TimeGrid(BERLIN, date(2024, 3, 30), date(2024, 4, 3))  # 31 March has 23 hours


def test_periods_start_at_local_midnight_and_a_part_month_counts():
    starts = pd.to_datetime(["2024-03-30", "2024-04-01"]).tz_localize("Europe/Berlin")
    assert list(SPRING.period_starts("month")) == list(starts)
    assert list(SPRING.period_starts("term")) == [starts[0]]
    assert SPRING.first_intervals("day").tolist() == [0, 24, 47, 71]
    assert SPRING.months == [slice(0, 47), slice(47, 95)]


def test_a_day_of_23_hours_is_averaged_over_23():
    assert SPRING.mean_by_day(np.full((95, 2), 3.0)).tolist() == [[3.0, 3.0]] * 4


def test_a_history_keeps_its_readings_at_their_instants_on_other_days():
    history = History("m", SPRING, SPRING.seconds.astype(float))
    moved = history.between(date(2024, 3, 31), date(2024, 4, 5))
    assert np.array_equal(moved.kwh[:71], moved.grid.seconds[:71])
    assert np.isnan(moved.kwh[71:]).all() and len(moved.kwh) == 71 + 48
    assert np.isnan(history.between(date(2023, 1, 1), date(2023, 1, 2)).kwh).all()


def test_rows_before_the_first_are_unknown():
    assert np.array_equal(shifted(np.eye(2), -1, 2), [[np.nan, np.nan], [1, 0]], equal_nan=True)


def test_the_days_that_cover_some_instants_are_local():
    seconds = SPRING.seconds[[0, 47]]  # both are 23:00 or 22:00 UTC on the day before
    assert days_covering(seconds, BERLIN).period == Period(date(2024, 3, 30), date(2024, 4, 2))
    assert days_covering(seconds, BERLIN, most_days=1).start == date(2024, 4, 1)


def test_a_meter_is_supplied_throughout_unless_periods_say_otherwise():
    april = Period(date(2024, 4, 1), date(2024, 5, 1))
    assert MeterFacts().supplied_days(SPRING.calendar).all()
    assert MeterFacts(supplied=(april,)).supplied_days(SPRING.calendar).tolist() == [False, False, True, True]
    assert april.overlaps(SPRING.period)
    assert not april.overlaps(Period(date(2024, 3, 1), date(2024, 4, 1)))


def test_the_weekend_follows_the_country():
    week = (date(2024, 1, 1), date(2024, 1, 8))
    assert np.flatnonzero(TimeGrid(BERLIN, *week).calendar.weekend).tolist() == [5, 6]
    assert np.flatnonzero(TimeGrid(Clock("Asia/Riyadh", "SA"), *week).calendar.weekend).tolist() == [4, 5]
