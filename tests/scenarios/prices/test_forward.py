from datetime import date

import numpy as np
import pytest

from loadfolio.errors import InputError
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.prices.forward import Forwards, forward_curve
from loadfolio.scenarios.prices.products import (
    ForwardQuote,
    PeakHours,
    Product,
    delivery_periods,
    months_from,
    period_name,
)
from tests.made_up_market import CLOCK

YEAR = TimeGrid(CLOCK, date(2023, 1, 1), date(2024, 1, 1))
QUARTER_HOURS = (2159, 2184, 2208, 2209)  # the clocks change in the first and in the last


def quote(month, months, price, load="base"):
    return ForwardQuote(Product(months_from(2023, month, months), load), price)


def shape(grid):
    return 40 + 15 * np.sin(2 * np.pi * (grid.slot - 6) / 24) + 5 * grid.calendar.harmonics(1)[grid.day, 0]


def curve(*quotes, term=YEAR):
    return forward_curve(Forwards("quotes.csv", quotes), shape, term, PeakHours())


def test_peak_hours_of_a_year_are_those_of_the_exchange():
    assert PeakHours().on(YEAR).sum() == 260 * 12
    assert PeakHours(on_holidays=False).on(YEAR).sum() == (260 - 8) * 12


def test_delivery_periods_are_cut_at_the_ends_of_the_term():
    term = YEAR.between(date(2023, 2, 15), date(2023, 8, 1))
    names = [period_name(period) for period in delivery_periods(term, "quarter")]
    assert names == ["2023-02-15 up to 2023-04-01", "2023-Q2", "2023-07"]


def test_overlapping_months_quarters_and_year_are_repriced_exactly():
    quotes = [quote(1, 12, 80), quote(1, 12, 95, "peak"), quote(1, 3, 100), quote(1, 3, 125, "peak")]
    quotes += [quote(1, 1, 110), quote(2, 1, 105), quote(2, 1, 131, "peak"), quote(7, 3, 60)]
    price, peak = curve(*quotes).price, PeakHours().on(YEAR)
    for each in quotes:
        assert price[each.product.hours(YEAR, peak)].mean() == pytest.approx(each.price, abs=1e-9)


def test_one_base_quote_scales_the_shape():
    np.testing.assert_allclose(curve(quote(1, 12, 90)).price, shape(YEAR) * 90 / shape(YEAR).mean())


def test_a_term_within_a_quoted_year_gets_that_part_of_the_years_curve():
    half = YEAR.between(date(2023, 7, 1), YEAR.end)
    quotes = quote(1, 12, 80), quote(1, 3, 120)
    np.testing.assert_allclose(curve(*quotes, term=half).price, curve(*quotes).price[-len(half) :])


def test_a_year_that_agrees_with_its_quarters_is_accepted_and_one_that_does_not_is_named():
    prices = (100, 60, 55, 90)
    quarters = [quote(1 + 3 * index, 3, price) for index, price in enumerate(prices)]
    implied = np.average(prices, weights=QUARTER_HOURS)
    assert curve(quote(1, 12, round(implied, 2)), *quarters).price.mean() == pytest.approx(implied)
    with pytest.raises(InputError, match=r"quotes.csv.*2023 base is quoted at 80.*2023-Q1 base at 100"):
        curve(quote(1, 12, 80), *quarters)


def test_the_same_product_at_two_prices_is_named():
    with pytest.raises(InputError, match="contradict"):
        curve(quote(1, 12, 80), quote(1, 12, 81))


def test_a_hole_in_the_quotes_is_named():
    with pytest.raises(InputError, match="no base quote for 2023-Q3"):
        curve(quote(1, 6, 80), quote(10, 3, 80), quote(7, 3, 90, "peak"))


def test_quotes_for_another_year_leave_the_whole_term_open():
    with pytest.raises(InputError, match="no base quote for 2023"):
        curve(ForwardQuote(Product(months_from(2025, 1, 12), "base"), 80))


def test_a_peak_quote_that_drives_off_peak_below_zero_is_pointed_out():
    assert "negative" in curve(quote(1, 12, 50), quote(1, 12, 600, "peak")).warnings[0]


def test_a_users_curve_must_cover_the_term():
    forwards = Forwards("curve.csv", curve=Signal(YEAR.seconds[:-744], shape(YEAR)[:-744]))
    with pytest.raises(InputError, match="no price for 2023-12"):
        forward_curve(forwards, shape, YEAR, PeakHours())
