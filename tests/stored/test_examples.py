"""What an earlier release stored still opens, and still means the same."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import loadfolio
from tests.stored.examples import CLOCK, JOBS, QUIET, TERM, predictions


@pytest.fixture(autouse=True, params=sorted(Path(__file__).parent.glob("*.zip")), ids=lambda path: path.stem)
def stored(request, tmp_path, monkeypatch):
    shutil.unpack_archive(request.param, tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("job", JOBS)
def test_every_table_opens_and_every_model_predicts_what_it_did(job):
    result = loadfolio.open_result(job)
    assert "meter_id" in {column for name in result.tables for column in result.table(name)}
    expected = pd.read_csv("predictions.csv").query("job == @job").reset_index(drop=True)
    pd.testing.assert_frame_equal(predictions(job), expected, rtol=1e-3)


def test_the_store_takes_a_correction_and_keeps_the_rest():
    before = pd.read_parquet("store")
    loadfolio.ingest(before.head(48)[["meter_id", "timestamp"]].assign(kwh=1.0), to="store", timezone="UTC")
    after = pd.read_parquet("store")
    assert len(after) == len(before) == 3 * 731 * 24
    assert after.kwh.sum() == pytest.approx(before.kwh[48:].sum() + 48)


def test_a_run_still_quotes_its_own_meters_at_their_prices():
    quoted = loadfolio.quote(book="recurring", meters="store", out="offer", **QUIET).table("quotes")
    both = quoted.merge(loadfolio.open_result("recurring").table("quotes"), on="meter_id")
    assert len(both) >= 3
    assert both.raroc_price_x.tolist() == pytest.approx(both.raroc_price_y.tolist(), rel=0.01)


def test_later_jobs_build_on_the_stored_ones():
    data = {"meters": "store", "weather": "weather.parquet"} | CLOCK | QUIET
    again = loadfolio.run(**data, **TERM, prices="prices.parquet", out="recurring", recurring=True)
    assert again.table("meters").reused_fit.all()
    assert "changes" in again.tables
    assigned = loadfolio.profiles(
        **data, max_components=2, band_meters=0, assign_to="profiles", out="assigned"
    )
    assert (
        assigned.table("groups").group.tolist()
        == loadfolio.open_result("profiles").table("groups").group.tolist()
    )
    assert len(
        loadfolio.forecast(**data, reuse_fits="forecast", challenge=False, out="next").table("forecasts")
    )
