from datetime import date

import numpy as np
import pandas as pd
import pytest

import loadfolio
from loadfolio.cluster.fan_out import InProcess
from loadfolio.errors import InputError
from loadfolio.fitters.short_term.stored import predict_frame
from loadfolio.meters.clock import Clock
from loadfolio.storage.fits import read_fits
from tests.planted_series import CLOCK, make_grid, office, table, weather_table

GRID = make_grid(150)  # to 4 November 2024; the clocks go back on 27 October
READINGS = table(GRID, a=office(GRID, 1), b=3 * office(GRID, 2))
ONE = READINGS[READINGS.meter_id == "a"]
WEATHER = weather_table(GRID)
QUANTILES = ["q01", "q05", "q25", "q50", "q75", "q95", "q99"]
USUAL = {"timezone": CLOCK.timezone, "holidays": CLOCK.holidays, "workers": 0, "tracking": False}
CHEAP = {"candidates": "adaptive,weekly-naive"}


def local(text):
    return pd.Timestamp(text, tz=CLOCK.timezone)


def forecast(out, meters=ONE, weather=WEATHER, **settings):
    return loadfolio.forecast(meters=meters, weather=weather, out=out, **USUAL | CHEAP | settings)


def backtest(out, meters=ONE, weather=WEATHER, start="2024-10-21", end="2024-11-04", **settings):
    return loadfolio.backtest(
        meters=meters, weather=weather, out=out, start=start, end=end, **USUAL | CHEAP | settings
    )


def rows(result, meter_id="a", model=None):
    frame = result.table("forecasts")
    return frame[(frame.meter_id == meter_id) & ((frame.model == model) | (model is None))].reset_index(
        drop=True
    )


def said(result, words):
    return any(words in line for line in result.summary)


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    settings = {"models": "auto,hour-of-week,arx,seasonal", "short_cost": 90, "long_cost": 10}
    return backtest(tmp_path_factory.mktemp("compared"), READINGS, **settings)


def test_every_interval_is_answered_once_also_on_the_long_day(compared):
    found = rows(compared, model="auto")
    np.testing.assert_array_equal(found.timestamp, GRID.index[GRID.index >= local("2024-10-21")])
    assert (found.origin == found.timestamp.dt.tz_convert(CLOCK.timezone).dt.normalize()).all()
    assert (found.origin == local("2024-10-27")).sum() == 25
    assert (np.diff(found[QUANTILES], axis=1) >= 0).all()
    assert said(compared, "Observed weather stands in")


def test_the_book_is_the_sum_of_its_meters(compared):
    a, b, book = (rows(compared, meter_id, "auto") for meter_id in ("a", "b", "_book"))
    np.testing.assert_allclose(book.kwh, a.kwh + b.kwh)
    assert (book.q95 - book.q05).mean() < (a.q95 - a.q05 + b.q95 - b.q05).mean()


def test_scores_are_those_of_the_rows(compared):
    found = (
        rows(compared, "b", "arx")
        .dropna(subset="actual_kwh")
        .merge(READINGS, on=["meter_id", "timestamp"], suffixes=("", "_read"))
    )
    miss = (found.kwh - found.kwh_read).abs()
    scores = (
        compared.table("scores").query("meter_id == 'b' and model == 'arx'").set_index(["by", "group"]).mae
    )
    assert scores["all", "all"] == pytest.approx(miss.mean())
    assert scores["slot", "13:00"] == pytest.approx(
        miss[found.timestamp.dt.tz_convert(CLOCK.timezone).dt.hour == 13].mean()
    )
    assert set(scores.index.get_level_values(0)) == {"all", "lead", "slot", "season", "day_type"}
    assert set(compared.table("diagnostics").model) == {"arx"}


def test_a_model_that_cannot_fit_fails_under_its_own_name(compared):
    models = compared.table("models").set_index(["meter_id", "model"])
    assert models.status["a", "seasonal"] == "failed"
    assert "270 are needed" in models.reason["a", "seasonal"]
    assert rows(compared, model="seasonal").empty
    assert len(rows(compared, model="last-week")) == len(rows(compared, model="auto"))
    assert said(compared, "seasonal on 2 meters")
    assert rows(compared, "_book", "seasonal").empty
    assert set(rows(compared, "_book", "seasonal+last-week").fallback_share) == {1.0}
    assert set(rows(compared, "_book", "auto").fallback_share) == {0.0}


def test_the_schedule_leans_to_the_cheaper_side_and_saves_money(compared):
    schedule, book = pd.read_csv(f"{compared.folder}/schedule.csv"), rows(compared, "_book", "auto")
    assert book.schedule_kwh.between(book.q75, book.q95).all()
    np.testing.assert_allclose(schedule.schedule_mw, book.schedule_kwh / 1000, atol=1e-5)
    excess = book.actual_kwh - book.schedule_kwh
    cost = compared.table("imbalance").set_index("model").loc["auto"]
    assert cost.schedule_cost == pytest.approx(
        (90 * excess.clip(lower=0) - 10 * excess.clip(upper=0)).sum() / 1000
    )
    assert cost.saved > 0


def test_each_model_is_stored_with_the_same_metrics_and_one_winner(compared):
    records = [record for record in read_fits(compared.folder) if record.meter_id == "a"]
    assert {record.model for record in records} == {"auto", "hour-of-week", "arx", "last-week"}
    best = min(records, key=lambda record: record.summary.metrics["mae"])
    assert [record.model for record in records if record.tags["winner"] == "true"] == [best.model]
    assert all(
        {"mae", "mape", "pinball", "in_90", "rmwse"} <= record.summary.metrics.keys() for record in records
    )
    assert predict_frame(best.data, ONE).normal_weather.all()
    with pytest.raises(InputError, match=r"from 00:00 local time.*end at 21:00"):
        predict_frame(best.data, ONE[:-3])


@pytest.mark.parametrize("gate", [None, "10:00"])
def test_a_forecast_is_the_first_day_of_a_backtest_and_blind_to_later_readings(gate, tmp_path):
    origin = local("2024-10-20 10:00" if gate else "2024-10-21")
    spoilt = ONE.assign(kwh=ONE.kwh.where(ONE.timestamp < origin, 7.0))
    live = rows(forecast(tmp_path / "live", ONE[ONE.timestamp < origin], gate=gate))
    past = rows(backtest(tmp_path / "past", spoilt, end="2024-10-23", gate=gate))[:24]
    assert (live.origin == origin).all()
    assert live.timestamp[0] == local("2024-10-21")
    pd.testing.assert_frame_equal(live, past[live.columns], rtol=1e-6)


def test_short_horizons_run_back_to_back_and_beat_long_ones(tmp_path):
    found = rows(backtest(tmp_path / "2h", horizon="2h", models="weekly-naive"))
    week = rows(backtest(tmp_path / "7d", horizon="7d", models="weekly-naive"))
    np.testing.assert_array_equal(found.timestamp, GRID.index[GRID.index >= local("2024-10-21")])
    assert (found.timestamp >= found.origin).all()
    assert (week.origin == local("2024-10-21")).sum() == 169
    assert week.timestamp.max() < local("2024-11-04")
    assert (found.kwh - found.actual_kwh).abs().mean() < 0.8 * (week.kwh - week.actual_kwh).abs().mean()


def test_weather_that_ends_early_gives_normal_weather_wider_bands_and_a_note(tmp_path):
    known = forecast(tmp_path / "known", start="2024-10-28", horizon="3d")
    normal = forecast(
        tmp_path / "normal",
        weather=WEATHER[WEATHER.timestamp < local("2024-10-28")],
        start="2024-10-28",
        end="2024-10-31",
    )
    assert said(normal, "normal weather stands in for all forecasts")
    assert not said(known, "normal weather")
    assert (rows(normal).q95 - rows(normal).q05).mean() > 1.1 * (rows(known).q95 - rows(known).q05).mean()


def test_only_weather_forecasts_issued_before_the_origin_are_used(tmp_path):
    def issue(at, colder):
        day = WEATHER[WEATHER.timestamp >= local("2024-10-21")]
        return day.assign(issued_at=local(at), temperature_c=day.temperature_c - colder)

    def run(name, weather=WEATHER, *issues):
        given = pd.concat(issues) if issues else None
        return backtest(
            tmp_path / name, weather=weather, end="2024-10-22", models="hour-of-week", weather_forecast=given
        )

    exact = run(
        "exact",
        WEATHER[WEATHER.timestamp < local("2024-10-21")],
        issue("2024-10-20 18:00", 0),
        issue("2024-10-21 06:00", 9),
    )
    cold = run("cold", WEATHER, issue("2024-10-19 18:00", 0), issue("2024-10-20 18:00", 9))
    np.testing.assert_allclose(rows(exact).kwh, rows(run("observed")).kwh)
    assert rows(cold).kwh.sum() > 1.03 * rows(exact).kwh.sum()
    assert not said(exact, "stands in")


def test_a_stored_winner_is_kept_unless_a_challenger_is_clearly_better(tmp_path):
    poor, good = (forecast(tmp_path / name, models=name) for name in ("last-week", "adaptive"))
    replaced = forecast(tmp_path / "1", models="adaptive", reuse_fits=poor.folder)
    kept = forecast(tmp_path / "2", models="last-week", reuse_fits=good.folder)
    unchallenged = forecast(tmp_path / "3", models="adaptive", reuse_fits=poor.folder, challenge=False)
    assert [set(rows(result).model) for result in (replaced, kept, unchallenged)] == [
        {"adaptive"},
        {"adaptive"},
        {"last-week"},
    ]
    assert said(replaced, "0 kept, 1 replaced")
    np.testing.assert_allclose(rows(kept, "_book").kwh, rows(good).kwh)


def test_no_odd_meter_stops_the_book_or_vanishes(tmp_path):
    load, fine = office(GRID), make_grid(150, minutes=15)
    odd = {
        "new": np.where(GRID.day >= 148, load, np.nan),
        "gone": np.where(GRID.day < 60, load, np.nan),
        "late": np.where(GRID.day < 145, load, np.nan),
        "zero": 0 * load,
        "flat": 0 * load + 5,
        "register": load.cumsum(),
        "=1+1<b>": load - 90,
    }
    result = forecast(
        tmp_path, pd.concat([table(GRID, **odd), table(fine, fine=office(fine) / 4)]), weather=None
    )
    status = result.table("meters").set_index("meter_id").status
    assert set(status.index) == {*odd, "fine"}
    assert status[["new", "gone", "late", "flat", "fine"]].tolist() == [
        "fallback",
        "excluded",
        "fallback",
        "ok",
        "ok",
    ]
    assert result.table("meters").set_index("meter_id").model["new"] == "last-week"
    assert set(rows(result, "new").fallback_share) == {1.0}
    found = result.table("forecasts")
    assert found[["kwh", *QUANTILES]].notna().all(axis=None)
    total = found.groupby("meter_id").kwh.sum()
    assert total["_book"] == pytest.approx(total.drop(["_book", "gone"]).sum())
    assert total["register"] == pytest.approx(load[-168:-144].sum(), rel=0.25)
    assert (len(rows(result, "fine")), len(rows(result, "_book"))) == (96, 24)
    assert rows(result, "=1+1<b>").kwh.min() < 0
    assert said(result, "there is no --weather")


def test_contracts_and_announced_changes_shape_the_book(tmp_path):
    contracts = pd.DataFrame(
        {
            "meter_id": ["a", "b"],
            "start": [date(2024, 1, 1)] * 2,
            "end": [date(2025, 1, 1), date(2024, 11, 5)],
        }
    )
    changes = pd.DataFrame({"meter_id": ["a"], "start": [date(2024, 11, 5)], "factor": [2.0]})
    result = forecast(
        tmp_path, READINGS, models="last-week", horizon="2d", contracts=contracts, level_changes=changes
    )
    a, b, book = (rows(result, meter_id).kwh.to_numpy() for meter_id in ("a", "b", "_book"))
    np.testing.assert_allclose(a, ONE.kwh[-168:-120] * np.repeat([1, 2], 24))
    np.testing.assert_allclose(book, a + b * np.repeat([1, 0], 24))


def test_hours_fan_out_when_workers_outnumber_meters_with_the_same_result(tmp_path, monkeypatch, capfd):
    grid = make_grid(300)
    settings = {"meters": table(grid, a=office(grid)), "weather": weather_table(grid), "models": "per-hour"}
    alone = forecast(tmp_path / "alone", **settings)
    assert "Fitting hours" not in capfd.readouterr().err
    monkeypatch.setattr(InProcess, "workers", 3)
    pd.testing.assert_frame_equal(
        rows(forecast(tmp_path / "shared", **settings)), rows(alone), check_exact=True
    )
    assert "Fitting hours" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("job", "settings", "message"),
    [
        (forecast, {"models": "holt-winter"}, "Did you mean holt-winters"),
        (forecast, {"horizon": "8d"}, "up to a week"),
        (forecast, {"gate": "25:00"}, "not a time of day"),
        (forecast, {"short_cost": 5}, "both --short-cost and --long-cost"),
        (forecast, {"start": "2024-10-01", "end": "2024-11-01"}, "one to seven days"),
        (forecast, {"start": "2020-01-01"}, "No meter can be forecast"),
        (forecast, {"weather_forecast": WEATHER.assign(temperature_c=290)}, "not a temperature"),
        (forecast, {"weather_forecast": pd.concat([WEATHER, WEATHER])}, "comes twice"),
        (
            backtest,
            {"start": "2024-11-10", "end": "2024-11-12", "models": "last-week"},
            "no.* readings from --start",
        ),
        (backtest, {"end": "2024-10-21"}, "not after --start"),
        (backtest, {"scenarios": 50}, "--scenarios has no effect"),
    ],
)
def test_mistakes_are_explained(job, settings, message, tmp_path):
    with pytest.raises(InputError, match=f"(?i){message}"):
        job(tmp_path, **settings)


@pytest.mark.parametrize(
    ("timezone", "holidays"), [("America/Santiago", "CL"), ("Asia/Jerusalem", "IL"), ("Asia/Kolkata", "IN")]
)
def test_other_clocks_and_weekends(timezone, holidays, tmp_path):
    grid = make_grid(120, date(2024, 9, 12), clock=Clock(timezone, holidays))  # Santiago skips a midnight
    settings = {"timezone": timezone, "holidays": holidays, "models": "adaptive"}
    result = backtest(
        tmp_path, table(grid, a=office(grid)), weather_table(grid), "2024-09-02", "2024-09-12", **settings
    )
    np.testing.assert_array_equal(rows(result).timestamp, grid.index[grid.day >= 110])
    assert result.metrics["relative_mae"] < 0.06
