from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.jobs.profiles.job import profiles
from loadfolio.jobs.profiles.page import profile_page
from loadfolio.jobs.profiles.period import choose_period
from loadfolio.jobs.profiles.settings import ProfilePageSettings, ProfilesSettings
from loadfolio.meters.calendar import Period
from loadfolio.storage.fits import read_fits
from tests.planted_profiles import days, meter, readings, weather

GRID = days(end=date(2023, 5, 1))
ODD_NAME = "../<b>north</b>"
QUICK = {"timezone": "Europe/Berlin", "holidays": "DE", "workers": 0, "tracking": False, "max_components": 4}


def run(out, **settings):
    return profiles(ProfilesSettings.of(out=out, **QUICK | {"band_meters": 0} | settings))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("profiles")
    saver = meter("bar", GRID, 7, name="bar-saver")
    book = [
        *(meter("bakery", GRID, seed, kw=10 * (1 + seed)) for seed in range(3)),
        meter("bar", GRID, 4, name=ODD_NAME),
        meter("bar", replace(GRID, minutes=15), 5),
        replace(saver, kwh=saver.kwh * np.where(GRID.day >= 90, 0.9, 1)),
        meter("flat", GRID, noise=0, name="constant"),
        meter("shop", days(date(2023, 4, 25), GRID.end), name="short"),
    ]
    readings(book).to_parquet(folder / "meters.parquet")
    weather(GRID).to_parquet(folder / "weather.parquet")
    data = {name: folder / f"{name}.parquet" for name in ("meters", "weather")}
    return run(
        folder / "out", **data, latitude=52.5, longitude=13.4, saving_since="2023-04-01", band_meters=8
    )


def test_planted_groups_are_found_and_odd_meters_are_labelled(result):
    members = result.table("groups").groupby("group")["meter_id"].agg(sorted)
    assert members.pop("ungrouped") == ["constant", "short"]
    assert sorted(members) == [[ODD_NAME, "bar-5", "bar-saver"], ["bakery-0", "bakery-1", "bakery-2"]]
    meters = result.table("meters").set_index("meter_id")
    assert meters.loc[["constant", "short", "bar-5"], "status"].tolist() == ["excluded", "excluded", "ok"]
    assert "constant" in meters.loc["constant", "reason"]
    assert "only 6 days" in meters.loc["short", "reason"]


def test_the_large_meters_are_nearest_to_the_book(result):
    nearest = result.table("groups").nsmallest(3, "euclidean_to_book")["meter_id"]
    assert nearest.str.startswith("bakery").all()


def test_typical_days_are_in_kw_at_the_meters_own_resolution(result):
    rows = result.table("typical_days").query("meter_id == 'bar-5'").groupby("minute")["kw"].mean()
    assert len(rows) == 96
    assert (rows[15 * 60 + 45], rows[16 * 60]) == pytest.approx((10, 25), abs=0.4)


def test_every_fit_is_stored(result):
    assert len({(record.meter_id, record.model) for record in read_fits(result.folder)}) == 3 * (6 + 1)


def test_the_saving_is_found_and_the_bands_are_tested_on_later_days(result):
    savings = result.table("savings").set_index("meter_id")
    assert savings.loc[["bar-saver", "short"], "verdict"].tolist() == ["saving", "untested"]
    assert set(result.table("bands").query("by == 'month'")["group"]) == {4}


def test_a_page_stays_in_its_folder_and_keeps_text_as_text(result):
    pages = profile_page(ProfilePageSettings.of(folder=result.folder, meter=[ODD_NAME, "short"])).paths
    assert Path(pages[ODD_NAME]).resolve().parent == Path(result.folder, "meters").resolve()
    assert "coloured by mixture component" in Path(pages[ODD_NAME]).read_text()
    assert "has no profile: only 6 days" in Path(pages["short"]).read_text()
    assert not any("<b>north" in Path(page).read_text() for page in (pages[ODD_NAME], result.report))
    with pytest.raises(InputError, match="Did you mean bar-saver"):
        profile_page(ProfilePageSettings.of(folder=result.folder, meter="bar-savr"))


def test_new_meters_join_stored_groups_even_without_weather(result, tmp_path):
    new = readings([meter("bar", GRID, 20), meter("bakery", GRID, 21)])
    assigned = run(tmp_path, meters=new, assign_to=result.folder)
    before, after = (one.table("groups").set_index("meter_id")["group"] for one in (result, assigned))
    assert after[["bar-20", "bakery-21"]].tolist() == before[["bar-5", "bakery-0"]].tolist()
    to_book, earlier = (
        one.table("groups").set_index("meter_id")["euclidean_to_book"] for one in (assigned, result)
    )
    assert to_book["bakery-21"] == pytest.approx(earlier["bakery-0"], abs=0.02)
    assert any("temperature is dropped" in line for line in assigned.summary)
    with pytest.raises(InputError, match="Give --meters"):
        profile_page(ProfilePageSettings.of(folder=tmp_path, meter="bar-20"))


@pytest.mark.parametrize(("noise", "group"), [(0.05, "G01"), (0, "ungrouped")])
def test_a_book_of_one_meter_has_a_report(noise, group, tmp_path):
    result = run(
        tmp_path, meters=readings([meter("flat", days(end=date(2023, 2, 1)), noise=noise)]), band_meters=1
    )
    assert result.table("groups")["group"].tolist() == [group]
    assert any("stands in for daylight" in line for line in result.summary)
    assert any("flat-0: the load is constant" in line for line in result.summary) == (noise == 0)


def test_the_command_refuses_half_a_coordinate(command, tmp_path):
    done = command("profiles", meters="meters.parquet", timezone="UTC", latitude=52, out=tmp_path)
    assert done.returncode == 2
    assert "--latitude and --longitude go together" in done.stderr


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        (None, None, ("2023-01-01", "2024-01-01")),
        (None, "2021-06-01", ("2021-01-01", "2021-06-01")),
        ("2022-03-01", "2030-01-01", ("2022-03-01", "2024-01-01")),
        ("2024-02-01", "2025-02-01", ("2023-01-01", "2024-01-01")),
    ],
)
def test_the_period_is_cut_to_the_readings(start, end, expected):
    spans = [Period(date(2021, 1, 1), date(year, 1, 1)) for year in (2022, 2024, 2024)]
    period, notes = choose_period(spans, *(day and pd.Timestamp(day).date() for day in (start, end)))
    assert (str(period.start), str(period.end)) == expected
    assert bool(notes) == (start == "2024-02-01")
