"""Runs with prices, and quotes against them, end to end."""

import openpyxl
import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.jobs.quote.job import quote
from loadfolio.jobs.quote.settings import QuoteSettings
from loadfolio.jobs.run.job import run
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.meters.history import BOOK

QUICK = {"workers": 0, "tracking": False}
TERM = {"start": "2025-01-01", "end": "2025-04-01", "scenarios": 200}
FORWARDS = pd.DataFrame(
    {
        "period": ["2025-Q1", "2025-Q1", "2025-02"],
        "product": ["base", "peak", "base"],
        "price": [100.0, 125.0, 104.0],
    }
)


@pytest.fixture(scope="module")
def readings(small_book):
    """The small book, a meter named like a formula, one that exports and one that uses nothing."""
    book = pd.read_parquet(small_book["meters"]).astype({"meter_id": str})
    first = book[book.meter_id == book.meter_id.iloc[0]]
    others = {"=1+1": 0.5 * first.kwh, "export": -0.1 * first.kwh, "idle": 0.0}
    return pd.concat([book, *(first.assign(meter_id=name, kwh=kwh) for name, kwh in others.items())])


@pytest.fixture(scope="module")
def book(small_book, readings, tmp_path_factory):
    names = readings.meter_id.unique()[:3]
    contracts = pd.DataFrame(
        {
            "meter_id": [*names, "nobody"],
            "customer": ["Ash", "Ash", "Birch", "Birch"],
            "start": ["2025-02-10", None, None, None],
            "kind": ["fixed", "indexed", "structured", "fixed"],
            "price": [120.0, 115.0, 2.0, 99.0],
        }
    )
    money = {"forwards": FORWARDS, "margin": 3, "imbalance_fee": 5, "contracts": contracts}
    out = tmp_path_factory.mktemp("book")
    return run(RunSettings.of(**small_book | TERM | QUICK | money | {"meters": readings, "out": out}))


def quoted(book, meters, out, **settings):
    return quote(QuoteSettings.of(book=book.folder, meters=meters, out=out, **QUICK | settings))


def test_the_runs_curve_reprices_the_quotes(book):
    assert book.table("forward_curve").price.mean() == pytest.approx(100)
    assert str(book.table("forward_curve").timestamp[0]) == "2025-01-01 00:00:00+01:00"
    february = book.table("hedges").query("period == '2025-02'")
    assert february.base_price.to_numpy() == pytest.approx(104)


def test_the_runs_tables_agree_with_each_other(book):
    quotes = book.table("quotes").set_index("meter_id")
    risk = book.table("risk").query("measure == 'cost_es'").set_index("meter_id")
    cost = book.table("at_risk").query("strategy == 'none' and measure == 'cost' and level == 'term'").iloc[0]
    volume = book.table("volume").query("level == 'term'").set_index("meter_id")["mean"]
    assert quotes.total_cost.drop(BOOK).sum() == pytest.approx(cost["mean"])
    assert risk.contribution.drop(BOOK).sum() == pytest.approx(cost.es, rel=1e-5)
    assert 1000 * quotes.mwh.to_numpy() == pytest.approx(volume[quotes.index].to_numpy(), rel=1e-5)


def test_meters_without_net_offtake_and_unknown_meters_are_named(book):
    quotes = book.table("quotes").set_index("meter_id")
    assert set(quotes.index[quotes.raroc_price.isna()]) == {"export", "idle"}
    assert quotes.total_cost["export"] < quotes.total_cost["idle"] == 0
    assert "export, idle" in " ".join(book.summary)
    assert "nobody" in " ".join(book.summary)


def test_an_id_like_a_formula_is_text_in_the_workbook(book):
    sheet = openpyxl.load_workbook(f"{book.folder}/prices.xlsx")["quotes"]
    assert [cell.data_type for cell in sheet["A"] if cell.value == "=1+1"] == ["s"]


def test_meters_of_the_book_are_quoted_their_prices_from_the_run(book, readings, tmp_path):
    chosen = readings[readings.meter_id.isin([*readings.meter_id.unique()[:4], "export"])]
    result = quoted(book, chosen, tmp_path)
    found = result.table("quotes").set_index("meter_id")
    pd.testing.assert_frame_equal(
        found, book.table("quotes").set_index("meter_id").loc[found.index], rtol=1e-6
    )
    assert len(found) == 5
    assert result.table("book_change").change.to_numpy() == pytest.approx(0, abs=1e-6)


def test_a_prospect_adds_its_volume_and_pays_the_margin_asked(book, readings, tmp_path):
    result = quoted(book, readings[readings.meter_id == "=1+1"].assign(meter_id="new"), tmp_path, margin=7)
    offer, change = result.table("quotes").iloc[0], result.table("book_change").query("meter_id == 'new'")
    change = change.set_index("measure").change
    assert offer.price == pytest.approx(offer.raroc_price + 7)
    assert change["mwh"] == pytest.approx(offer.mwh, rel=1e-5)
    assert change["cost_es"] > 0


def test_a_prospect_with_old_readings_is_priced_with_a_warning(book, readings, tmp_path):
    old = readings[(readings.meter_id == "=1+1") & (readings.timestamp < "2024-06-01")].assign(meter_id="old")
    result = quoted(book, old, tmp_path)
    assert result.table("quotes").price.notna().all()
    assert any("end long before" in line for line in result.summary)


def test_a_prospect_with_no_readings_before_the_term_is_refused(book, readings, tmp_path):
    late = readings[readings.meter_id == "=1+1"]
    with pytest.raises(InputError, match="No prospect can be priced"):
        quoted(book, late.assign(timestamp=late.timestamp + pd.Timedelta(days=1000)), tmp_path)


def test_a_quote_never_replaces_its_run(book, readings):
    with pytest.raises(InputError, match="would replace the run"):
        quoted(book, readings, book.folder + "/")


def test_a_run_without_prices_cannot_quote(small_book, tmp_path):
    volume_only = small_book | TERM | QUICK | {"prices": None, "model": "like-days", "out": tmp_path / "run"}
    with pytest.raises(InputError, match="had no prices"):
        quoted(run(RunSettings.of(**volume_only)), small_book["meters"], tmp_path / "quote")


def test_a_weekend_has_no_peak_to_buy(small_book, tmp_path):
    weekend = {"start": "2025-01-04", "end": "2025-01-06", "scenarios": 10, "model": "like-days"}
    result = run(RunSettings.of(**small_book | QUICK | weekend | {"contracts": None, "out": tmp_path}))
    assert not result.table("hedges").peak_mw.any()
    assert result.table("quotes").price.notna().all()


@pytest.mark.parametrize("wrong", [{"peak_hours": "20-8"}, {"peak_hours": "noon"}, {"peak_days": "mo-fr"}])
def test_peak_hours_that_make_no_sense_are_refused(small_book, wrong):
    with pytest.raises(InputError, match=r"--peak-.*Write it like"):
        RunSettings.of(**small_book | TERM | wrong, out="unused")


def test_a_price_from_too_few_scenarios_for_its_value_at_risk_carries_a_warning(book, readings, tmp_path):
    offer = quoted(book, readings[readings.meter_id == "=1+1"], tmp_path)
    assert any(
        line.startswith("Warning: 200 scenarios are too few for figures at 99%") for line in offer.summary
    )
