from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from loadfolio.jobs.run.job import run
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.scenarios.calibrated import Calibrated
from loadfolio.scenarios.calibrated_causes import CAUSES, variance_shares, volume_by_cause
from loadfolio.scenarios.calibrated_levels import draw_levels
from loadfolio.scenarios.calibrated_paths import hourly_paths
from tests.planted_meters import (
    ALL,
    NO_FACTS,
    TERM,
    by_month,
    factors_of,
    heating,
    history,
    office,
    temperature,
    world_of,
)

REAL = temperature()


def test_each_cause_is_what_the_simulation_gives_with_the_others_switched_off():
    model, world = Calibrated(), world_of(factors_of(REAL))
    fit = model.fit(history(office(walk=0.05) + heating(REAL)), factors_of(REAL))
    levels = draw_levels(fit, NO_FACTS, model.sizes, world)
    off = np.zeros_like(levels.own)

    def paths(**changes):
        return np.concatenate(
            [b.copy() for b in hourly_paths(fit, NO_FACTS, replace(levels, **changes), world)]
        )

    full = paths()
    by_cause = volume_by_cause(
        fit, NO_FACTS, levels, world, full.mean(axis=1), np.ones(TERM.days), by_month(full)
    )
    stages = [paths(common=off, own=off, noise_multiplier=off), paths(own=off, noise_multiplier=off)]
    volumes = np.array([kwh.sum(axis=0, dtype=float) for kwh in (*stages, paths(noise_multiplier=off))])
    expected = np.diff(volumes - volumes.mean(axis=1, keepdims=True), axis=0, prepend=0)
    for split, switched in zip(by_cause.sum(axis=1), expected, strict=False):
        assert (split - switched).std() < 0.1 * switched.std()
    np.testing.assert_allclose(variance_shares(by_cause).sum(axis=0), 1)


def run_book(loads, out, **more):
    frames = [
        pd.DataFrame({"meter_id": name, "timestamp": ALL.index, "kwh": kwh}) for name, kwh in loads.items()
    ]
    settings = {"timezone": "Europe/Oslo", "holidays": "NO", "start": TERM.start, "end": TERM.end}
    settings |= {"scenarios": 200, "workers": 0, "tracking": False, "out": str(out)}
    return run(RunSettings.of(meters=pd.concat(frames).dropna(), **settings, **more))


def test_a_run_splits_its_risk_and_corrects_its_past(tmp_path):
    new = np.where((ALL.dates >= np.datetime64(date(2022, 12, 22)))[ALL.day], office(2), np.nan)
    loads = {"heated": office() + heating(REAL, 4), "plain": office(1), "new": new}
    weather = pd.DataFrame({"timestamp": ALL.index, "temperature_c": REAL[ALL.day]})
    result = run_book(loads, tmp_path, weather=weather)

    causes = result.table("causes").query("level == 'term'").set_index(["meter_id", "cause"]).share
    assert causes["heated", "weather"] > 0.1 > 0.01 > abs(causes["plain", "weather"])
    assert list(causes["_book"].index) == [*CAUSES, "other_models"]
    assert causes["_book"].sum() == pytest.approx(1)

    past = result.table("weather_corrected").set_index(["meter_id", "period_start"])
    np.testing.assert_allclose(past.loc["heated"].kwh, by_month(loads["heated"], ALL)[:36], rtol=1e-3)
    np.testing.assert_allclose(past.loc["plain"].corrected_kwh, past.loc["plain"].kwh, rtol=0.01)
    np.testing.assert_allclose(past.loc["_book"], past.loc["heated"] + past.loc["plain"])


def test_without_weather_nothing_is_corrected_and_the_report_says_so(tmp_path):
    result = run_book({"plain": office()}, tmp_path)
    assert "weather_corrected" not in result.tables
    assert result.table("causes").query("cause == 'weather'").sd_kwh.max() < 1e-3
    assert "No usable weather" in (tmp_path / "report.html").read_text()
