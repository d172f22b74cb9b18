"""A book that mixes sound meters with every awkward kind goes through `run` and `forecast`."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import loadfolio
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import TimeGrid

PAST = TimeGrid(Clock("Europe/London", "GB-ENG"), date(2023, 1, 1), date(2024, 9, 3))
QUANTILES = ["q01", "q05", "q25", "q50", "q75", "q95", "q99"]
AT_WORK = PAST.calendar.working[PAST.day] & (PAST.slot >= 8) & (PAST.slot < 18)
CELSIUS = 10 - 7 * np.cos(2 * np.pi * PAST.calendar.year_fraction)[PAST.day]


def days(first, count):
    return (PAST.day >= first % PAST.days) & (PAST.day < first % PAST.days + count)


def office(seed):
    return ((20 + 45 * AT_WORK) * np.random.default_rng(seed).lognormal(0, 0.08, len(PAST))).round(2)


SUN = (
    np.maximum(np.sin((PAST.slot - 6) / 12 * np.pi), 0).round(6)
    * np.random.default_rng(0).uniform(30, 150, PAST.days)[PAST.day]
)
SPIKED = np.random.default_rng(1).random(len(PAST)) < 0.0005
# Each meter's readings, and the flag that must be reported for it.
METERS = {
    "sound": (office(1), None),
    "007": (office(2), None),
    "gaps": (np.where(days(200, 40) | days(-9, 4), np.nan, office(3)), "gaps"),
    "zero gaps": (np.where(days(200, 40) | days(-9, 4), 0, office(4)), "zero_gaps"),
    "stuck": (np.where(days(-40, 25), 63.2, office(5)), "stuck"),
    "noisily stuck": (np.where(days(-10, 10), 63 + office(0) % 0.5, office(6)), "stuck"),
    "spikes": (np.where(SPIKED, 5000, office(7)), "spikes"),
    "times 1000": (office(8) * np.where(days(-45, 45), 1000, 1), "scale_jump"),
    "times 10": (office(9) * np.where(days(300, 70), 10, 1), "scale_jump"),
    "reset": (np.where(np.arange(len(PAST)) == 14_000, -400_000, office(10)), "register_resets"),
    "register": (1000 + np.cumsum(office(11)), "register"),
    "conflicts": (office(12), "conflicts"),
    "twin": (office(1), "copy"),
    "works": (office(13) * AT_WORK, "real_zeros"),
    "solar": (-SUN, "net_exporter"),
    "net exporter": (office(14) * 0.5 - SUN, "net_exporter"),
    "constant": (np.full(len(PAST), 7.5), "constant"),
    "all zero": (np.zeros(len(PAST)), "all_zero"),
    "three weeks": (np.where(days(-21, 21), office(15), np.nan), "just_started"),
    "one day": (np.where(days(-1, 1), office(16), np.nan), "just_started"),
    "stopped": (np.where(days(-120, 120), np.nan, office(17)), "stopped"),
    "fell to zero": (np.where(days(-120, 120), 0, office(18)), "stopped"),
    "no readings": (np.full(len(PAST), np.nan), "no_readings"),
}
# Under their faults these are the same office, so their forecasts must be too.
OFFICES = [*list(METERS)[:13], "three weeks"]
LEFT_OUT = ["stopped", "fell to zero", "no readings"]
OFFICE_KW = float(np.mean(20 + 45 * AT_WORK))


@pytest.fixture(scope="module")
def data():
    parts = [
        pd.DataFrame({"meter_id": name, "timestamp": PAST.index, "kwh": kwh})
        for name, (kwh, _) in METERS.items()
    ]
    again = pd.DataFrame({"meter_id": "conflicts", "timestamp": PAST.index[500:505], "kwh": 30.0})
    weather = pd.DataFrame({"timestamp": PAST.index, "temperature_c": CELSIUS})[
        ~(days(100, 30) | days(-3, 2))
    ]
    clock = {"timezone": PAST.clock.timezone, "holidays": PAST.clock.holidays}
    return {
        "meters": pd.concat([*parts, again]),
        "weather": weather,
        "workers": 0,
        "tracking": False,
        **clock,
    }


def assert_finite_and_ordered(table):
    assert np.isfinite(table[QUANTILES].to_numpy(float)).all()
    assert (np.diff(table[QUANTILES].to_numpy(float)) >= 0).all()


def assert_every_meter_is_accounted_for(result, modelled):
    meters = result.table("meters").set_index("meter_id")
    assert sorted(meters.index) == sorted(METERS)
    assert set(meters.index[meters["status"] == "excluded"]) == set(LEFT_OUT)
    assert set(modelled) >= set(METERS) - set(LEFT_OUT)
    assert (meters.loc[meters["status"] != "ok", "reason"].str.len() > 0).all()
    # These two lack their recent days or their past, so a model may stand in for them.
    assert set(meters.loc[OFFICES, "status"].drop(["noisily stuck", "three weeks"])) == {"ok"}

    flags = result.table("quality").set_index("meter_id")["flags"].str.split(",")
    assert set(flags.index) >= set(METERS) - {"no readings"}  # which has its reason in `meters`
    assert {name for name, found in flags.items() if (METERS[name][1] or "") not in found} == set()


def test_run_gives_every_meter_a_sensible_labelled_result(data, tmp_path):
    result = loadfolio.run(**data, start="2024-09-03", end="2024-12-03", scenarios=200, out=tmp_path)
    volume = result.table("volume")
    assert_finite_and_ordered(volume)
    assert_finite_and_ordered(result.table("hourly"))
    assert_every_meter_is_accounted_for(result, volume["meter_id"])

    kw = volume[volume["level"] == "term"].set_index("meter_id")["mean"] / (91 * 24 + 1)
    assert kw[OFFICES].to_dict() == pytest.approx(dict.fromkeys(OFFICES, OFFICE_KW), rel=0.12)
    assert kw["constant"] == pytest.approx(7.5, rel=0.02)
    assert kw["works"] == pytest.approx(65 * AT_WORK.mean(), rel=0.15)
    assert kw["solar"] == pytest.approx(-SUN.mean(), rel=0.15)
    assert kw["net exporter"] < 0
    assert kw["all zero"] == 0
    assert kw["_book"] == pytest.approx(kw.drop("_book").sum(), rel=1e-3)


def test_forecast_gives_every_meter_a_sensible_labelled_result(data, tmp_path):
    result = loadfolio.forecast(**data, horizon="1d", out=tmp_path)
    forecasts = result.table("forecasts")
    assert_finite_and_ordered(forecasts)
    assert_every_meter_is_accounted_for(result, forecasts["meter_id"])

    kw = forecasts.groupby("meter_id")["q50"].mean()
    assert kw[OFFICES].to_dict() == pytest.approx(dict.fromkeys(OFFICES, 20 + 45 * 10 / 24), rel=0.12)
    assert kw["constant"] == pytest.approx(7.5, rel=0.02)
    assert kw["solar"] == pytest.approx(-SUN.mean(), rel=0.2)
    assert kw["all zero"] == pytest.approx(0, abs=1e-6)
    assert kw["_book"] == pytest.approx(kw.drop(["_book", *LEFT_OUT], errors="ignore").sum(), rel=0.05)


def test_an_export_gives_the_same_volumes_as_its_store(data, tmp_path):
    readings = data["meters"].query("meter_id in ['007', 'register', 'conflicts', 'solar']").round({"kwh": 3})
    local = readings["timestamp"].dt.tz_convert(PAST.clock.timezone).dt.tz_localize(None)
    readings.assign(timestamp=local).to_csv(tmp_path / "export.csv", index=False, sep=";", decimal=",")
    loadfolio.ingest(files=tmp_path / "export.csv", to=tmp_path / "store", timezone=PAST.clock.timezone)

    term = {"start": "2024-09-03", "end": "2024-10-01", "scenarios": 100}
    direct, stored = (
        loadfolio.run(**data | {"meters": tmp_path / name}, **term, out=tmp_path / f"from {name}")
        for name in ("export.csv", "store")
    )
    pd.testing.assert_frame_equal(direct.table("volume"), stored.table("volume"))
    assert "cumulative readings" in (tmp_path / "from export.csv" / "report.html").read_text()
