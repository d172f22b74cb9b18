import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.jobs.run import job
from loadfolio.jobs.run.job import run
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.quantiles import QUANTILES
from loadfolio.scenarios.calibrated import Calibrated

TERM = {"start": "2025-02-15", "end": "2025-04-15"}
QUICK = {"scenarios": 200, "workers": 0, "tracking": False, "shard_size": 2}


def run_into(out, book, **changes):
    return run(RunSettings.of(**book | TERM | QUICK | {"prices": None} | changes, out=out))


def term_means(result):
    return result.table("volume").query("level == 'term'").set_index("meter_id")["mean"]


def assert_same_tables(first, second):
    assert first.tables == second.tables
    for name in first.tables:
        pd.testing.assert_frame_equal(first.table(name), second.table(name), check_exact=True)


@pytest.fixture(scope="module")
def plain(small_book, tmp_path_factory):
    return run_into(tmp_path_factory.mktemp("plain"), small_book)


@pytest.fixture(scope="module")
def detailed(small_book, tmp_path_factory):
    return run_into(
        tmp_path_factory.mktemp("detailed"), small_book, hourly_meters=True, fine_contributions=True
    )


def test_periods_follow_the_local_calendar(detailed):
    book = detailed.table("volume").query("meter_id == '_book'")
    assert book.level.value_counts().to_dict() == {"day": 59, "month": 3, "term": 1}
    assert [str(start) for start in book[book.level == "month"].period_start] == [
        "2025-02-15 00:00:00+01:00",
        "2025-03-01 00:00:00+01:00",
        "2025-04-01 00:00:00+02:00",
    ]
    assert set(detailed.table("hourly").groupby("meter_id").size()) == {59 * 24 - 1}


def test_means_add_up_over_meters_and_over_time(detailed):
    table = pd.concat([detailed.table("volume"), detailed.table("hourly").assign(level="hour")])
    sums = table.pivot_table("mean", "meter_id", "level", aggfunc="sum")
    np.testing.assert_allclose(sums, np.tile(sums[["term"]], 4), rtol=1e-5)
    np.testing.assert_allclose(sums.drop("_book").sum(), sums.loc["_book"], rtol=1e-5)
    assert (np.diff(table[list(QUANTILES)]) >= 0).all()
    assert (table.es_low <= table.q05).all() and (table.es_high >= table.q95).all()


@pytest.mark.parametrize("name", ["risk", "risk_by_month", "risk_by_day", "risk_by_hour"])
def test_contributions_add_up_to_the_book_and_none_exceeds_the_meters_own_risk(detailed, name):
    table = detailed.table(name)
    keys = [key for key in ("measure", "period_start") if key in table]
    book, meters = (
        table[table.meter_id == "_book"].set_index(keys).sort_index(),
        table[table.meter_id != "_book"],
    )
    np.testing.assert_allclose(meters.groupby(keys).contribution.sum(), book.standalone, rtol=1e-3)
    assert (meters.contribution <= meters.standalone * 1.001).all()


def test_the_diversification_benefit_compares_the_meters_sds_with_the_books(detailed):
    hourly = detailed.table("hourly")
    alone = hourly[hourly.meter_id != "_book"].groupby("timestamp").sd.sum().to_numpy()
    table = detailed.table("diversification_benefit").query("level == 'hour'")
    np.testing.assert_allclose(table.benefit, 1 - hourly[hourly.meter_id == "_book"].sd / alone, atol=1e-3)


def test_stress_cases(plain):
    cases, means = plain.table("stress").query("level == 'term'").set_index("case"), term_means(plain)
    assert cases.loc["All demand falls by 15%", "mean"] == pytest.approx(0.85 * means["_book"])
    assert cases.loc["Churn of 10% a year", "mean"] == pytest.approx(
        0.9 ** (29.5 / 365) * means["_book"], rel=1e-3
    )
    assert cases.change_kwh["2 °C colder throughout"] > 0 > cases.change_kwh["2 °C warmer throughout"]
    by_customer = means.drop("_book").groupby(lambda name: name.partition("-")[0]).sum()
    assert len(by_customer) == 3  # so only two can leave
    assert cases.loc["The 2 largest customers leave", "mean"] == pytest.approx(by_customer.min(), rel=1e-5)


def test_the_folder_says_what_made_it_and_that_it_is_synthetic(plain):
    manifest = json.loads(Path(plain.folder, "run.json").read_text())
    assert set(manifest["inputs"]) == {"meters", "weather", "grid", "contracts"}
    assert (manifest["format_version"], manifest["settings"]["scenarios"]) == (1, 200)
    on_disk = {
        str(path.relative_to(plain.folder)) for path in Path(plain.folder).rglob("*") if path.is_file()
    }
    assert on_disk == {*manifest["files"], "run.json"}
    assert plain.summary[0].startswith("Synthetic")
    assert any("too few for figures at 99%" in line for line in plain.summary)


def test_data_from_the_term_itself_changes_nothing(small_book, tmp_path):
    term = {"start": "2024-10-01", "end": "2024-11-01"}
    tables = {name: pd.read_parquet(small_book[name]) for name in ("meters", "weather", "grid", "prices")}
    first = run_into(tmp_path / "first", small_book | tables, **term)
    for table in tables.values():
        table.loc[table.timestamp >= pd.Timestamp("2024-10-01", tz="Europe/Berlin"), table.columns[-1]] *= 3
    tables["prices"].loc[tables["prices"].timestamp >= "2024-09-30T22:00Z", "spot_price"] += 500
    assert_same_tables(first, run_into(tmp_path / "second", small_book | tables, **term))


def test_planned_changes_and_contract_dates_scale_the_right_days(plain, small_book, tmp_path):
    contracts = pd.read_parquet(small_book["contracts"])
    contracts["end"] = contracts.meter_id.map({"office-00002": "2025-03-10", "shop-00003": "2025-01-01"})
    changes = pd.DataFrame({"meter_id": ["shop-00001"], "start": ["2025-04-01"], "factor": [1.5]})
    changed = run_into(tmp_path, small_book, contracts=contracts, level_changes=changes)
    before, after = (
        result.table("volume")
        .query("level == 'day'")
        .pivot(index="period_start", columns="meter_id", values="mean")
        for result in (plain, changed)
    )
    np.testing.assert_allclose((after / before)["shop-00001"], [1] * 45 + [1.5] * 14, rtol=1e-5)
    np.testing.assert_allclose((after / before)["office-00002"], [1] * 23 + [0] * 36, rtol=1e-5)
    assert "No contract" in changed.table("meters").set_index("meter_id").reason["shop-00003"]


def test_a_model_that_breaks_midway_falls_back_and_leaves_no_trace_in_the_book(
    small_book, tmp_path, monkeypatch
):
    working = Calibrated.paths

    def breaking(self, fit, facts, world):
        for month, block in enumerate(working(self, fit, facts, world)):
            yield block * np.float32("nan") if (fit.meter_id, month) == ("shop-00001", 1) else block

    monkeypatch.setattr(Calibrated, "paths", breaking)
    result = run_into(tmp_path, small_book)
    row = result.table("meters").set_index("meter_id").loc["shop-00001"]
    assert (row.status, row.model) == ("fallback", "like-days")
    assert row.reason == "calibrated: its simulation did not stay finite."
    assert result.table("hourly")["mean"].sum() == pytest.approx(
        term_means(result).drop("_book").sum(), rel=1e-5
    )
    assert any("1 meter" in line and "fell back" in line for line in result.summary)


def test_an_interrupted_run_resumes_but_never_from_other_inputs(plain, small_book, tmp_path, monkeypatch):
    simulated, working = [], job.run_shard

    def dying_once(assignment, *rest):
        simulated.append(assignment.shard.number)
        if simulated in ([0, 1], [0, 1, 0, 1]):
            raise KeyboardInterrupt
        return working(assignment, *rest)

    monkeypatch.setattr(job, "run_shard", dying_once)
    for seed in (0, 1):
        with pytest.raises(KeyboardInterrupt):
            run_into(tmp_path, small_book, seed=seed)
    assert not (tmp_path / "run.json").exists()
    assert_same_tables(run_into(tmp_path, small_book), plain)
    assert simulated == [0, 1, 0, 1, 1, 2]
    assert len(list((tmp_path / "fits").iterdir())) == 3


def test_only_meters_whose_data_changed_are_fitted_again(plain, small_book, tmp_path):
    meters = pd.read_parquet(small_book["meters"])
    meters.loc[(meters.meter_id == "shop-00003") & (meters.timestamp > "2024-12-01"), "kwh"] *= 1.1
    result = run_into(tmp_path, small_book, meters=meters, reuse_fits=plain.folder)
    assert result.table("meters").query("not reused_fit").meter_id.tolist() == ["shop-00003"]


def test_a_second_run_replaces_its_own_files_and_spares_the_users(small_book, tmp_path):
    first = run_into(tmp_path, small_book, model="like-days", fine_contributions=True)
    (tmp_path / "notes.txt").write_text("mine")
    second = run_into(tmp_path, small_book, model="like-days")
    assert "risk_by_day" in first.tables and not (tmp_path / "risk_by_day.parquet").exists()
    assert len(list((tmp_path / "fits").iterdir())) == sum(name.startswith("fits/") for name in second.files)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_term_before_all_readings_is_refused(small_book, tmp_path):
    with pytest.raises(InputError, match="No usable readings before 2001-01-01"):
        run_into(tmp_path, small_book, start="2001-01-01", end="2001-02-01")


@pytest.mark.servers
def test_object_storage_gives_the_same_tables(plain, small_book, s3_folder):
    from loadfolio.storage.files import write_bytes

    remote = {name: f"{s3_folder}/{name}.parquet" for name in ("meters", "weather", "grid", "contracts")}
    for name, path in remote.items():
        write_bytes(path, Path(small_book[name]).read_bytes())
    assert_same_tables(run_into(f"{s3_folder}/out", small_book | remote), plain)
