from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.meters.calendar import Period
from loadfolio.storage.forwards import read_forwards
from loadfolio.storage.hints import Hints
from loadfolio.storage.positions import read_positions
from tests.made_up_market import CLOCK, TERM


@pytest.fixture
def csv(tmp_path):
    def write(*lines):
        (tmp_path / "table.csv").write_text("\n".join(lines))
        return str(tmp_path / "table.csv")

    return write


def quotes(source):
    return [(str(one.product), one.price) for one in read_forwards(source, CLOCK, Hints()).quotes]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2026", "2026"),
        ("Cal-26", "2026"),
        ("CAL 2026", "2026"),
        ("2026-Q2", "2026-Q2"),
        ("Q4-26", "2026-Q4"),
        ("2026-11", "2026-11"),
        ("03/2026", "2026-03"),
        ("March 2026", "2026-03"),
        ("Dec-26", "2026-12"),
        ("Win-26", "2026-10-01 up to 2027-04-01"),
    ],
)
def test_the_trades_names_for_periods(csv, written, meant):
    assert quotes(csv("period,product,price", f"{written},Peakload,81.5")) == [(f"{meant} peak", 81.5)]


def test_base_and_peak_side_by_side_with_decimal_commas(csv):
    found = quotes(csv("Delivery;Base;Peak", "Q1-26;90,5;110,25", "Q2-26;70,1;"))
    assert found == [("2026-Q1 base", 90.5), ("2026-Q1 peak", 110.25), ("2026-Q2 base", 70.1)]


def test_period_and_load_in_one_name(csv):
    assert quotes(csv("product,price", "Cal-26 Base,80", "Peak Jan-26,99")) == [
        ("2026 base", 80),
        ("2026-01 peak", 99),
    ]


def test_a_workbook_with_years_as_numbers_and_months_as_dates(tmp_path):
    frame = pd.DataFrame({"period": [2026, datetime(2026, 2, 1), "Q3-26"], "price": [80.0, 95.0, 60.0]})
    frame.to_excel(tmp_path / "quotes.xlsx", index=False)
    assert quotes(str(tmp_path / "quotes.xlsx")) == [
        ("2026 base", 80),
        ("2026-02 base", 95),
        ("2026-Q3 base", 60),
    ]


def test_an_hourly_curve():
    price = np.arange(len(TERM)) / 10
    forwards = read_forwards(pd.DataFrame({"timestamp": TERM.index, "price": price}), CLOCK, Hints())
    np.testing.assert_allclose(forwards.curve.on(TERM), price)


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (("period,product,price", "2026,base,80", "soon,base,70"), "line 3.*'soon' is not a delivery period"),
        (("period,product,price", "2026,off-peak,80"), "'off-peak' is not a product"),
        (("period,product,price", "2026,base,80", "2027,base,"), "price is empty"),
        (("start,end,price", "2026-01-01,2026-12-31,80"), "last_day"),
        (("period,product,volume", "2026,base,80"), "has no prices"),
        (("timestamp,price", "2026-01-01,80", "2026-02-01,70"), "a price for every hour"),
        (("timestamp,price", "2026-01-01 00:00,80", "2026-01-01 00:00,70"), "two prices"),
    ],
)
def test_mistakes_name_the_file_and_the_cause(csv, lines, problem):
    with pytest.raises(InputError, match=f"table.csv.*{problem}"):
        quotes(csv(*lines))


def test_positions_bought_and_sold(csv):
    source = csv(
        "start,last_day,product,mw,price,side",
        "2026-01-01,2026-03-31,base,5,80,buy",
        "2026-02-02,2026-02-08,peak,1.5,,sell",
    )
    bought, sold = read_positions(source, CLOCK, Hints())
    assert (str(bought.product), bought.mw, bought.price) == ("2026-Q1 base", 5, 80)
    assert (sold.product.period, sold.mw, sold.price) == (
        Period(date(2026, 2, 2), date(2026, 2, 9)),
        -1.5,
        None,
    )


def test_headings_alone_mean_that_nothing_is_held(csv):
    assert read_positions(csv("period,mw"), CLOCK, Hints()) == ()
    assert read_positions(pd.DataFrame(columns=["period", "mw"]), CLOCK, Hints()) == ()


def test_positions_in_another_unit_are_refused(csv):
    with pytest.raises(InputError, match="not in MW"):
        read_positions(csv("period,volume (MWh)", "2026,8760"), CLOCK, Hints(columns={"mw": "volume"}))


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (("period,mw,block", "2026,5,base", "2026,2,Peak"), "line 3: 'Peak' under 'block'.*product"),
        (("period,mw,action", "2026,5,Buy", "2026,2,Sell"), "line 3: 'Sell' under 'action'.*side"),
        (("delivery,length,mw", "2026-01-01,Quarter,5"), "line 2: 'Quarter' under 'length'"),
    ],
)
def test_a_column_that_changes_a_trade_is_never_passed_over(csv, lines, problem):
    with pytest.raises(InputError, match=problem):
        read_positions(csv(*lines), CLOCK, Hints())


def test_a_blotters_headings(csv):
    (sold,) = read_positions(csv("Delivery,Base/Peak,B/S,MW,Strike", "Q2-26,Peak,S,2,70"), CLOCK, Hints())
    assert (str(sold.product), sold.mw, sold.price) == ("2026-Q2 peak", -2, 70)
