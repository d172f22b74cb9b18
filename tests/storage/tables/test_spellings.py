"""Dates, times and numbers in the ways that people write them."""

import pandas as pd
import pytest

from loadfolio.meters.clock import Clock
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables import Column, read_table


def read(cells, kind, **hints):
    table = read_table(
        pd.DataFrame({"x": cells}), [Column("x", kind)], Hints(**hints), clock=Clock("Europe/Berlin")
    )
    return table.frame["x"].tolist()


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-13T14:30:00+01:00", "2024-03-13 13:30Z", "2024-03-13T08:30:00.000-0500", "2024/03/13 14:30",
        "13.03.2024 14:30 Uhr", "13.3.24 14.30", "13/03/2024 14h30", "3/13/2024 2:30 PM", "13-Mar-24 14:30",
        "13MAR2024 14:30:00", "Wed, 13 Mar 2024 13:30:00 GMT", "March 13th, 2024 at 2:30pm",
        "mercredi 13 mars 2024 14:30", "13. März 2024, 14:30", "13 de marzo de 2024 14:30", "202403131430",
        "20240313T143000", "20240313T133000Z", "20240313 14:30", "1710336600", "1710336600000",
        "45364.6041667",
        "2024-03-13 14:30:00 CET", "2024-03-13 14:30 UTC+1", "2024-03-13T14:30:00+01:00[Europe/Berlin]",
    ],
)  # fmt: skip
def test_spellings_of_one_instant(text):
    assert read([text], "instant") == [pd.Timestamp("2024-03-13 13:30", tz="UTC")]


@pytest.mark.parametrize(
    "text",
    [
        "-1234.5",
        "-1,234.5",
        "-1.234,5",
        "−1 234,5",
        "-1'234.50",
        "(1,234.50)",
        "1234,5-",
        "-1.2345E+03",
        "-€1234.5",
    ],
)
def test_spellings_of_one_number(text):
    assert read([text], "number") == [-1234.5]


@pytest.mark.parametrize(
    ("cells", "hints", "expected"),
    [
        (["1,234", "0,5"], {}, [1.234, 0.5]),
        (["1,234", "0.5"], {}, [1234, 0.5]),
        (["1.234", "1.000.000"], {}, [1234, 1e6]),
        (["1,234"], {"decimal": "point"}, [1234]),
        (["1.234"], {"decimal": "comma"}, [1234]),
    ],
)
def test_the_decimal_mark_follows_the_other_numbers_or_the_flag(cells, hints, expected):
    assert read(cells, "number", **hints) == expected


def test_ids_keep_their_zeros_and_lose_a_spreadsheets_guards():
    assert read(["007", '="007"', "'007", " 007 ", "NA"], "text") == ["007", "007", "007", "007", "NA"]
