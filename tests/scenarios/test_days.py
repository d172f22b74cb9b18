from datetime import date, timedelta

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from loadfolio.meters.calendar import Period
from loadfolio.scenarios.days import draw_days
from tests.planted_meters import ALL, ORIGIN, TERM

PAST = ALL.between(ALL.start, ORIGIN).calendar
INDEX = draw_days(TERM, Period(ALL.start, ORIGIN), 200, seed=1).index
ORDINARY = ~TERM.calendar.holiday & ~TERM.calendar.year_end


def test_an_ordinary_day_replays_its_weekday_and_never_a_holiday():
    assert (PAST.weekday[INDEX] == TERM.calendar.weekday[:, None])[ORDINARY].all()
    assert not PAST.holiday[INDEX[ORDINARY]].any()
    assert PAST.holiday[INDEX[TERM.calendar.on(5, 17)]].all()
    assert PAST.year_end[INDEX[TERM.calendar.year_end]].all()


def test_days_come_from_the_same_season_of_every_year():
    july = INDEX[TERM.calendar.on(7, 15)]
    assert set(PAST.month[july].ravel()) <= {5, 6, 7, 8, 9}
    assert set(PAST.dates[july].astype("datetime64[Y]").astype(str).ravel()) == {"2020", "2021", "2022"}


def test_a_week_is_replayed_whole():
    week = INDEX[TERM.calendar.on(9, *range(11, 18))]  # Monday to Sunday, far from holidays
    assert (np.diff(week, axis=0) == 1).all()


@given(st.integers(0, 400), st.integers(1, 40), st.integers(1, 40))
def test_any_term_can_be_drawn_from_any_pool(offset, term_days, pool_days):
    start = date(2023, 1, 1) + timedelta(days=offset)
    term = ALL.between(start, start + timedelta(days=term_days))
    index = draw_days(term, Period(ORIGIN - timedelta(days=pool_days), ORIGIN), 3, 0).index
    assert index.shape == (term_days, 3)
    assert index.min() >= 0 and index.max() < pool_days
