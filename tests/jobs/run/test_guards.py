"""Mistakes that would lose a user's files or give a wrong number without a word."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import loadfolio
from loadfolio.errors import InputError
from loadfolio.scenarios.calibrated import Calibrated

QUICK = {"scenarios": 100, "workers": 0, "tracking": False}
TERM = {"timezone": "Europe/Berlin", "start": "2025-01-01", "end": "2025-01-15", "model": "like-days"}
HOURS = pd.date_range("2023-12-01", "2025-01-01", freq="h", tz="Europe/Berlin", inclusive="left")
READINGS = pd.DataFrame(
    {"meter_id": "a", "timestamp": HOURS, "kwh": np.random.default_rng(0).uniform(9, 11, len(HOURS))}
)
PRICES = pd.DataFrame({"timestamp": HOURS, "spot_price": 70.0 + HOURS.hour})
TERM_KWH = 10 * 24 * 14


def run(out, meters=READINGS, **changes):
    return loadfolio.run(meters=meters, out=out, **QUICK | TERM | changes)


def term_mean(result):
    return result.table("volume").query("meter_id == '_book' and level == 'term'")["mean"].item()


@pytest.mark.parametrize("is_the_input", [True, False])
def test_the_users_meters_file_is_never_replaced(is_the_input, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    READINGS.to_parquet("meters.parquet")
    with pytest.raises(InputError, match=r"meters\.parquet.*would replace it"):
        run(".", "meters.parquet" if is_the_input else READINGS)
    assert len(pd.read_parquet("meters.parquet")) == len(READINGS)


def test_the_users_workbook_is_never_replaced(tmp_path):
    (tmp_path / "prices.xlsx").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"prices\.xlsx is not from an earlier job"):
        run(tmp_path, prices=PRICES)
    assert (tmp_path / "prices.xlsx").read_bytes() == b"mine"


def test_a_run_that_was_cut_off_is_replaced_and_other_files_stay(tmp_path):
    READINGS.to_parquet(tmp_path / "load.parquet")
    (tmp_path / "_work").mkdir()
    (tmp_path / "_work" / "mine.txt").write_text("mine")
    run(tmp_path, tmp_path / "load.parquet")
    (tmp_path / "run.json").unlink()
    assert term_mean(run(tmp_path, tmp_path / "load.parquet")) == pytest.approx(TERM_KWH, rel=0.03)
    assert [path.name for path in (tmp_path / "_work").iterdir()] == ["mine.txt"]


@pytest.mark.parametrize(("below", "recurring"), [("", False), ("results", False), ("results", True)])
def test_results_never_land_in_the_meter_store(below, recurring, tmp_path):
    READINGS.to_parquet(tmp_path / "a.parquet")
    with pytest.raises(InputError, match="lies in --meters"):
        run(tmp_path / below, tmp_path, recurring=recurring)
    assert len(pd.read_parquet(tmp_path)) == len(READINGS)


def test_the_demo_never_replaces_real_data(small_book, tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(small_book["meters"], tmp_path / "data")
    PRICES.to_parquet(tmp_path / "data" / "prices.parquet")
    with pytest.raises(InputError, match=r"prices\.parquet is not made-up"):
        loadfolio.demo(out=tmp_path, meters=1, **QUICK)
    assert (tmp_path / "data" / "meters.parquet").read_bytes() == Path(small_book["meters"]).read_bytes()


def test_a_single_run_does_not_hide_behind_a_pointer(tmp_path):
    run(tmp_path, recurring=True)
    with pytest.raises(InputError, match="Add --recurring"):
        run(tmp_path)


@pytest.mark.parametrize(("span", "minutes"), [("2h", None), ("D", None), ("D", 1440)])
def test_totals_over_more_than_an_hour_are_not_taken_for_hours(span, minutes, tmp_path):
    totals = READINGS.resample(span, on="timestamp").kwh.sum().reset_index()
    totals = totals.drop([9, 12]).assign(meter_id="totals", minutes=minutes or 0)
    result = run(tmp_path, pd.concat([READINGS.assign(minutes=0), totals]))
    verdict = result.table("meters").set_index("meter_id").loc["totals"]
    assert (verdict.status, "only hourly or finer" in verdict.reason) == ("excluded", True)
    assert verdict.past_kwh_per_year == pytest.approx(10 * 8766, rel=0.01)
    assert term_mean(result) == pytest.approx(TERM_KWH, rel=0.03)


def test_a_meter_that_changed_from_daily_totals_is_fitted_on_its_hours(tmp_path):
    early = READINGS.timestamp < "2024-11-15 00:00+01:00"
    totals = READINGS[early].resample("D", on="timestamp").kwh.sum().reset_index().assign(meter_id="a")
    result = run(tmp_path, pd.concat([totals, READINGS[~early]]))
    assert "350 readings span 24 hours" in result.table("meters").reason.item()
    assert term_mean(result) == pytest.approx(TERM_KWH, rel=0.03)


@pytest.mark.parametrize("model", ["like-days", "deterministic", "calibrated"])
def test_a_level_change_of_last_week_holds_for_the_term(model, tmp_path):
    doubled = READINGS.assign(kwh=READINGS.kwh * np.where(HOURS >= "2024-12-20", 2, 1))
    changes = pd.DataFrame({"meter_id": ["a"], "start": ["2024-12-20"], "factor": [2]})
    result = run(tmp_path, doubled, model=model, level_changes=changes)
    assert result.table("meters").model.item() == model
    assert term_mean(result) == pytest.approx(2 * TERM_KWH, rel=0.04)


@pytest.mark.parametrize(
    ("in_readings", "in_contracts"), [(51234567890123.0, 51234567890123), ("a  ", "a  ")]
)
def test_contracts_find_ids_that_a_database_has_padded_or_made_floats(in_readings, in_contracts, tmp_path):
    contracts = pd.DataFrame({"meter_id": [in_contracts], "start": ["2025-01-08"]})
    result = run(tmp_path, READINGS.assign(meter_id=in_readings), contracts=contracts)
    assert term_mean(result) == pytest.approx(TERM_KWH / 2, rel=0.03)


def test_a_readme_does_not_change_how_a_folder_is_read(tmp_path):
    READINGS.to_parquet(tmp_path / "store", partition_cols=["meter_id"])
    (tmp_path / "store" / "README.md").write_text("Our meters.")
    assert run(tmp_path / "out", tmp_path / "store").table("meters").meter_id.tolist() == ["a"]


def test_forwards_in_cents_per_kwh_are_pointed_out(tmp_path):
    forwards = pd.DataFrame({"period": ["2025-01"], "price": [8.2]})
    assert "Check that both are per MWh" in " ".join(run(tmp_path, prices=PRICES, forwards=forwards).summary)


def test_a_fee_is_not_averaged_with_a_fixed_price(tmp_path):
    contracts = pd.DataFrame(
        {"meter_id": "a", "kind": ["fixed", "structured"], "price": [130, 2]}
        | {"start": ["2025-01-01", "2025-01-08"], "end": ["2025-01-08", "2025-01-15"]}
    )
    result = run(tmp_path, prices=PRICES, contracts=contracts)
    assert result.table("quotes").contract_price.isna().all()
    assert "no contract price" not in " ".join(result.summary)


def test_a_customer_whose_contract_has_run_out_can_be_quoted(tmp_path):
    both = pd.concat([READINGS, READINGS.assign(meter_id="b")])
    contracts = pd.DataFrame({"meter_id": ["a", "b"], "end": ["2025-01-01", "2025-01-08"], "price": 90})
    book = run(tmp_path / "book", both, prices=PRICES, contracts=contracts)
    offer = loadfolio.quote(book=book.folder, meters=both, out=tmp_path / "offer", workers=0, tracking=False)
    assert 1000 * offer.table("quotes").mwh.to_numpy() == pytest.approx([TERM_KWH, TERM_KWH / 2], rel=0.03)
    assert "not for all 14: b (7)" in " ".join(offer.summary)


def test_another_kind_of_job_never_replaces_a_run(tmp_path):
    before = run(tmp_path).files
    with pytest.raises(InputError, match="holds the results of `run`, which `forecast` would replace"):
        loadfolio.forecast(meters=READINGS, timezone="Europe/Berlin", out=tmp_path, workers=0, tracking=False)
    assert loadfolio.open_result(tmp_path).files == before


def test_a_missing_file_is_named_with_its_flag(tmp_path):
    with pytest.raises(InputError, match=r"^--weather .*nope\.csv"):
        run(tmp_path, weather=tmp_path / "nope.csv")


def test_a_start_before_the_readings_says_where_they_begin(tmp_path):
    with pytest.raises(InputError, match="the first is on 2023-12-01"):
        run(tmp_path, start="2020-01-01", end="2020-02-01")


def test_running_out_of_memory_stops_the_run_instead_of_changing_its_models(tmp_path, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(Calibrated, "fit", exhausted)
    with pytest.raises(MemoryError):
        run(tmp_path, model="calibrated")


def test_a_result_stands_for_its_folder(tmp_path):
    again = run(tmp_path / "second", reuse_fits=run(tmp_path / "first"))
    assert again.table("meters").reused_fit.all()


@pytest.mark.parametrize(
    ("changes", "line"),
    [
        ({"meters": READINGS.tail(7 * 24)}, "Warning: 100% of the volume rests on under eight weeks"),
        ({"start": "2025-06-01", "end": "2025-06-08"}, "Warning: Most readings end 151 days before the term"),
        ({"margin": 3}, "Note: Without --prices, these were ignored: --margin."),
        ({"holidays": "US-NY"}, "Note: No clock in the country of --holidays US-NY keeps Europe/Berlin time"),
    ],
)
def test_what_is_easy_to_miss_is_said_only_where_it_holds(changes, line, tmp_path):
    assert any(said.startswith(line) for said in run(tmp_path, **changes).summary)
    assert not any(said.startswith(line[:30]) for said in run(tmp_path, holidays="AT").summary)


def test_a_model_that_reads_no_weather_does_not_miss_it(tmp_path):
    assert not any("No usable weather" in line for line in run(tmp_path).summary)
    assert any("No usable weather" in line for line in run(tmp_path, model="calibrated").summary)


def test_a_generator_can_be_the_largest_customer(tmp_path):
    meters = pd.concat([READINGS, READINGS.assign(meter_id="pv", kwh=READINGS.kwh * -3)])
    stress = (
        run(tmp_path, meters, stress_leavers=1).table("stress").query("kind == 'leavers' and level == 'term'")
    )
    assert stress.change_kwh.item() == pytest.approx(3 * TERM_KWH, rel=0.02)


def test_made_up_readings_stay_labelled_through_pandas(small_book, tmp_path):
    meters = pd.read_parquet(small_book["meters"]).query("meter_id == 'shop-00001'")
    meters.to_parquet(tmp_path / "copy.parquet")
    for source in (meters, tmp_path / "copy.parquet"):
        assert run(tmp_path / "out", source).summary[0].startswith("Synthetic data")


def test_a_stress_case_that_is_asked_for_twice_is_shown_once(tmp_path):
    stress = run(tmp_path, stress_shock_pct="-15,-15").table("stress")
    assert len(stress.query("kind == 'shock' and level == 'term'")) == 1


def test_a_share_of_volume_counts_injection_as_volume(tmp_path):
    meters = pd.concat([READINGS, READINGS.assign(meter_id="pv", kwh=READINGS.kwh * -0.9)])
    (line,) = (line for line in run(tmp_path, meters).summary if "of the volume risk" in line)
    assert line.endswith(("with 53% of the volume.", "with 47% of the volume."))


def test_groups_find_meters_whose_ids_are_padded(tmp_path):
    groups = pd.DataFrame({"meter_id": ["a  "], "group": ["all"]})
    assert set(run(tmp_path, READINGS.assign(meter_id="a  "), groups=groups).table("group_risk").group) == {
        "all"
    }
