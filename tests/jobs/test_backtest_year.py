from datetime import date

import numpy as np
import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.jobs.backtest.settings import BacktestSettings
from loadfolio.jobs.backtest_year.job import backtest_year
from loadfolio.jobs.backtest_year.outcomes import last_year
from loadfolio.jobs.backtest_year.trial import Backtester
from loadfolio.jobs.demo.data import CLOCK, write_book
from loadfolio.jobs.run.job import run
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.meters.history import History
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.quantiles import QUANTILES

QUICK = {"scenarios": 60, "workers": 0, "tracking": False}
LAST_YEAR = {"start": "2024-01-01", "end": "2025-01-01"}
HOURS = TimeGrid(CLOCK, date(2022, 1, 1), date(2025, 1, 1))
ORIGIN = pd.Timestamp("2024-01-01", tz=CLOCK.timezone)


def backtest(out, **flags):
    return backtest_year(BacktestSettings.of(**QUICK | LAST_YEAR | {"horizon": "1y", "out": out} | flags))


def readings(**kwh):
    parts = [
        pd.DataFrame({"meter_id": name, "timestamp": HOURS.index, "kwh": load}) for name, load in kwh.items()
    ]
    return {"meters": pd.concat(parts).dropna(), "timezone": CLOCK.timezone, "holidays": CLOCK.holidays}


def steady(seed, sd=0.1):
    return np.where(HOURS.slot >= 8, 80, 50) * np.random.default_rng(seed).lognormal(0, sd, len(HOURS))


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return write_book(str(tmp_path_factory.mktemp("book")), 3, date(2025, 1, 1), years=3)


@pytest.fixture(scope="module")
def two_years(book, tmp_path_factory):
    return backtest(
        tmp_path_factory.mktemp("out"), **book, start="2023-01-01", end="2025-03-01", models="all"
    )


def test_a_meter_counted_twice_is_pointed_out(tmp_path):
    result = backtest(tmp_path, **readings(a=steady(1), b=steady(1), c=steady(2)), models="calibrated")
    assert result.table("quality").set_index("meter_id").copy_of.dropna().to_dict() == {"b": "a"}
    assert any("may be counted twice: b." in line for line in result.summary)


def test_every_model_is_scored_on_the_same_cases(two_years):
    cases = two_years.table("scores").pivot(index=["scope", "level"], columns="model", values="cases")
    assert len(cases.columns) == 4
    assert (cases.nunique(axis=1) == 1).all()
    assert cases.loc["meters", "calibrated"][["day", "month", "term"]].tolist() == [3 * 731, 3 * 24, 3 * 2]
    assert two_years.table("pit").groupby(["model", "scope", "level"]).share.sum().tolist() == pytest.approx(
        [1] * 32
    )
    assert any("not a whole year" in line for line in two_years.summary)


def test_scores_follow_from_the_forecasts_and_the_readings(two_years, book):
    rows = two_years.table("forecasts").query(
        "model == 'one-factor' and level == 'month' and meter_id != '_book'"
    )
    assert two_years.metrics["one-factor/meters/month/in_90"] == pytest.approx(
        rows.actual_kwh.between(rows.q05, rows.q95).mean()
    )
    raw = pd.read_parquet(book["meters"]).query("timestamp >= @ORIGIN")
    assert rows[rows.origin == ORIGIN].actual_kwh.sum() == pytest.approx(raw.kwh.sum())


def test_it_tests_the_very_forecasts_and_prices_that_a_run_gives(two_years, book, tmp_path):
    result = run(
        RunSettings.of(
            **book | QUICK | LAST_YEAR | {"contracts": None}, model="white-noise", out=tmp_path / "run"
        )
    )
    tested = backtest(tmp_path / "backtest", **book | {"contracts": None}, models="white-noise")
    theirs = result.table("volume").query("level == 'term'").set_index("meter_id")
    ours = tested.table("forecasts").query("level == 'term'").set_index("meter_id")
    np.testing.assert_allclose(ours.loc[theirs.index, list(QUANTILES)], theirs[list(QUANTILES)], rtol=1e-5)
    prices = tested.table("price_checks").set_index("meter_id").raroc_price
    np.testing.assert_allclose(
        prices, result.table("quotes").set_index("meter_id").raroc_price[prices.index], rtol=1e-6
    )


def test_the_future_changes_outcomes_but_no_forecast_or_price(two_years, book, tmp_path):
    changed = {}
    for name, column in {
        "meters": "kwh",
        "weather": "temperature_c",
        "grid": "load_mw",
        "prices": "spot_price",
    }.items():
        changed[name] = pd.read_parquet(book[name])
        changed[name].loc[changed[name].timestamp >= ORIGIN, column] *= 1.3
    result = backtest(tmp_path, **book | changed)
    for table, same, moved in (
        ("forecasts", "q95", "actual_kwh"),
        ("price_checks", "raroc_price", "real_cost"),
    ):
        after = result.table(table)
        before = two_years.table(table).query("origin == @ORIGIN and model in ('calibrated', 'one-factor')")
        np.testing.assert_array_equal(after[same], before[same])
        assert (after[moved].to_numpy() != before[moved].to_numpy()).all()


def test_the_true_model_holds_its_hours_and_one_without_spread_does_not(tmp_path):
    result = backtest(
        tmp_path, **readings(a=steady(1), b=steady(2)), models="white-noise,deterministic", scenarios=400
    )
    for scope in ("meters", "book"):
        assert result.metrics[f"white-noise/{scope}/hour/in_90"] == pytest.approx(0.89, abs=0.02)
        assert result.metrics[f"white-noise/{scope}/hour/loss_ratio"] == pytest.approx(
            1 / np.sqrt(2), abs=0.04
        )
        assert result.metrics[f"deterministic/{scope}/hour/in_90"] < 0.001


def test_gaps_are_left_out_of_both_sides_and_no_meter_vanishes(tmp_path):
    holed, left, new, exporter = steady(1), steady(2), steady(3), steady(4) - 70
    holed[-3000:-2400], left[-3000:], new[:-8784] = np.nan, np.nan, np.nan
    data = readings(holed=holed, left=left, new=new, exporter=exporter)
    result = backtest(tmp_path, **data, models="one-factor", shard_size=1)
    status = result.table("meters").set_index("meter_id").status.to_dict()
    assert status == {"holed": "ok", "left": "excluded", "new": "excluded", "exporter": "fallback"}
    rows = result.table("forecasts").query("meter_id == 'holed'")
    assert (rows.level == "month").sum() == 11  # September lacks three weeks, and August three days
    assert rows.kwh.to_numpy() == pytest.approx(rows.actual_kwh.to_numpy(), rel=0.02)
    assert any("could not fit 1 of 2" in line for line in result.summary)


def test_a_flat_load_at_a_flat_price_costs_that_price_under_a_baseload_hedge(book, tmp_path):
    forwards = pd.DataFrame({"timestamp": HOURS.index, "price": 77.0})
    prices = pd.read_parquet(book["prices"]).drop(columns="imbalance_price")
    data = readings(flat=np.full(len(HOURS), 10.0))
    row = (
        backtest(tmp_path, **data, prices=prices, forwards=forwards, models="deterministic")
        .table("price_checks")
        .iloc[0]
    )
    assert (row.raroc_price, row.real_cost) == pytest.approx((77, 77), rel=1e-4)
    assert not row.breach


def test_a_year_without_prices_is_scored_on_volume_alone(book, tmp_path):
    prices = pd.read_parquet(book["prices"]).query("timestamp < @ORIGIN")
    result = backtest(tmp_path, **book | {"prices": prices}, models="deterministic")
    assert "price_checks" not in result.tables
    assert any("No price backtest from 1 January 2024" in line for line in result.summary)


def test_the_yardstick_is_the_same_weekday_a_year_before():
    past, term = (
        HOURS.between(date(2023, 1, 1), date(2024, 1, 1)),
        HOURS.between(date(2024, 1, 1), date(2025, 1, 1)),
    )
    source_day = term.fold(last_year(History("m", past, past.day.astype(float)), term))[:, 12]
    back = np.arange(366) + 365 - source_day
    assert back.tolist() == [364] * 364 + [371] * 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"end": "2024-07-01"}, "needs a whole year"),
        ({"models": "one_factor"}, "Did you mean one-factor"),
        (
            {"start": "2030-01-01", "end": "2031-01-01", "models": "deterministic"},
            "No meter in --meters can be scored",
        ),
        ({"peak_hours": "20-8"}, "--peak-hours"),
        ({"hurdle": 3}, "--hurdle"),
        ({"scenarios": 3}, "--scenarios"),
    ],
)
def test_mistakes_are_refused_by_name(book, tmp_path, flags, message):
    with pytest.raises(InputError, match=message):
        backtest(tmp_path, **book, **flags)


def test_an_interrupted_backtest_goes_on_from_the_model_that_it_had_reached(book, tmp_path, monkeypatch):
    flags, tried, working = book | {"models": "deterministic,like-days"}, [], Backtester._trial
    whole = backtest(tmp_path / "whole", **flags)

    def dying_once(self, model, *rest):
        tried.append(model.name)
        if len(tried) == 2:
            raise KeyboardInterrupt
        return working(self, model, *rest)

    monkeypatch.setattr(Backtester, "_trial", dying_once)
    with pytest.raises(KeyboardInterrupt):
        backtest(tmp_path / "resumed", **flags)
    resumed = backtest(tmp_path / "resumed", **flags)
    assert tried == ["deterministic", "like-days", "like-days"]
    for name in whole.tables:
        pd.testing.assert_frame_equal(resumed.table(name), whole.table(name))
