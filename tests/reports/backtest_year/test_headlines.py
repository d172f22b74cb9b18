import pandas as pd
import pytest

from loadfolio.reports.backtest_year import bands, prices

METERS = pd.DataFrame({"meter_id": "a", "origin": [2015, 2016], "status": "ok"})


def scores(of_meters):
    rows = [
        ("book", "month", 24, 0.5),
        ("book", "term", 2, 0.0),
        ("meters", "month", 240, of_meters),
        ("meters", "term", 20, of_meters),
    ]
    frame = pd.DataFrame(rows, columns=["scope", "level", "cases", "in_90"])
    return frame.assign(model="calibrated", relative_bias=-0.088)


@pytest.mark.parametrize(
    ("held", "verdict"), [(0.8, "too narrow"), (0.88, "about right"), (0.99, "too wide")]
)
def test_the_book_comes_first_however_well_the_meters_did(held, verdict):
    book, meters, _ = bands.headline(scores(held), METERS)
    assert "0 of 2 years and 50% of months. Its expected volume was 8.8% below the actual." in book
    assert verdict in meters


def test_the_price_result_goes_by_volume_and_not_by_the_average_meter():
    row = {"model": "calibrated", "raroc_price": 40.34, "real_cost": 40.42, "mean_deviation": -0.004}
    (sentence,) = prices.headline(pd.DataFrame([row | {"breaches": 0, "cases": 20}]), "GBP")
    assert "0.08 GBP/MWh short of" in sentence


def test_a_few_years_do_not_outvote_many_months():
    table = scores(0.81)
    table.loc[(table.scope == "meters") & (table.level == "term"), "in_90"] = 1.0
    assert "too narrow:" in bands.headline(table, METERS)[1]
