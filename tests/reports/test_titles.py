from math import inf, nan

import pandas as pd
import pytest

from loadfolio.reports import titles, words


@pytest.mark.parametrize(
    ("kw", "title"),
    [
        ([1, nan, 7, inf], "Load is highest at 02:00 (7.00 kW)"),
        ([5, 5 + 1e-9, 5], "Load is 5.00 kW throughout"),
        ([nan, 5], "Load is 5.00 kW at 01:00"),
        ([nan, nan], "Load is not known"),
    ],
)
def test_a_highest_value_is_named_only_if_there_is_one(kw, title):
    assert titles.highest("Load", pd.Series(kw, dtype=float), words.power, titles.at_hour) == title


@pytest.mark.parametrize(
    ("kw", "title"),
    [
        ([7, nan, -1], "Load runs from -1.00 kW to 7.00 kW"),
        ([0, 0], "Load is 0 kW"),
        ([nan], "Load is not known"),
    ],
)
def test_an_extent_needs_two_ends(kw, title):
    assert titles.extent("Load", pd.Series(kw, dtype=float), words.power) == title


def test_a_generator_peaks_when_it_feeds_in_most():
    kw = pd.Series(
        [2.0, -30.0, -5.0], pd.date_range("2025-06-01 11:00", periods=3, freq="h", tz="Europe/Berlin")
    )
    assert titles.peak("pv", kw) == "The expected feed-in of pv is highest on 1 June 2025 at 12:00 (30.0 kW)"


def test_cells_are_labelled_by_row_and_then_column():
    assert titles.cells(["winter", "summer"], [0, 1, 2], [[1, 2, 9], [4, 5, 6]]).idxmax() == ("winter", 2)
