import re
from math import inf, nan

import pandas as pd
import pytest

from loadfolio.reports import words
from loadfolio.reports.page import Column, Report, Section, Table, Text
from loadfolio.reports.render import render


def body(*sections):
    page = render(Report("Title", ["Answer."], sections=sections)).decode()
    return page[page.index("<nav>") : page.index("<footer>")]


def texts(tag, *columns, **options):
    return re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", body(Section("S", [Table("T", columns, **options)])))


def test_a_column_converts_to_its_unit_and_has_one_number_of_decimals():
    column = Column("Volume", [757_200.0, 84_200.0, 3.68e-6, nan, inf], unit=words.energy_unit(1e3))
    assert texts("th", column) == ["Volume (MWh)"]
    assert texts("td", column) == ["757.2", "84.2", "0.0", "–", "–"]


def test_values_go_by_position_and_must_fill_every_row():
    assert texts("td", Column("A", pd.Series(["x", "y"], [1, 0])), Column("B", [True, False])) == [
        "x",
        "yes",
        "y",
        "no",
    ]
    with pytest.raises(ValueError, match="shorter"):
        texts("td", Column("A", [1, 2]), Column("B", [1]))


def test_empty_columns_and_sections_are_left_out():
    assert texts("th", Column("Meter", ["a"]), Column("Reason", [""]), Column("Price", [nan])) == ["Meter"]
    assert "Empty" not in body(Section("Empty", []), Section("Full", [Text("Words.")]))


def test_a_long_table_says_that_it_is_cut():
    column = Column("Number", range(5000))
    assert len(texts("td", column, most_rows=3)) == 3
    assert "The first 3 of 5,000 rows." in texts("figcaption", column, most_rows=3)[0]
