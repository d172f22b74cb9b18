import math

import pytest

from loadfolio.reports import words


@pytest.mark.parametrize(
    ("amount", "text"),
    [
        (146_611, "147,000 EUR"),
        (-9_062.4, "-9,060 EUR"),
        (3_014_000, "3.01 million EUR"),
        (9.996, "10.0 EUR"),
        (-1e-12, "0 EUR"),
        (math.nan, "–"),
    ],
)
def test_money_has_three_significant_digits(amount, text):
    assert words.money(amount, "EUR") == text


def test_money_without_a_currency_is_a_bare_number():
    assert (words.money(1234), words.money(2e6)) == ("1,230", "2.00 million")


def test_a_unit_suits_the_largest_known_size_of_either_sign():
    assert words.energy_unit([math.nan, 3, -2500]).name == "MWh"
    assert words.energy_unit([0, math.nan]).name == "kWh"
    assert words.power(1.5e6) == "1.50 GW"


def test_close_values_get_the_digits_that_tell_them_apart():
    unit = words.energy_unit(11.1e6)
    assert unit.write_apart(11.08e6, 11.12e6) == ["11.08 GWh", "11.12 GWh"]
    assert unit.write_apart(11.08e6, 11.08e6, 12e6) == ["11.1 GWh", "11.1 GWh", "12.0 GWh"]


def test_a_small_part_does_not_read_as_nothing():
    assert [words.part(share) for share in (0, 0.004, 0.86)] == ["0%", "under 1%", "86%"]


def test_lists_and_times_of_day():
    assert [words.listed("abc"[:count]) for count in (1, 2, 3)] == ["a", "a and b", "a, b and c"]
    assert words.clock(9.25) == "09:15"
