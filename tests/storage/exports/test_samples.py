"""The sample exports give the values in expected.json, all the way through the store."""

import json
from pathlib import Path

import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.jobs.ingest.job import ingest
from loadfolio.jobs.ingest.settings import IngestSettings

SAMPLES = Path(__file__).parent / "samples"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


def settings_for(name, store, **more):
    return IngestSettings.of(files=SAMPLES / name, to=store, timezone=EXPECTED[name]["timezone"], **more)


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if "meters" in case])
def test_sample_gives_its_expected_readings(name, tmp_path):
    ingest(settings_for(name, tmp_path, **EXPECTED[name]["options"]))
    stored = pd.read_parquet(tmp_path)

    meters = {meter["id"] or Path(name).stem: meter for meter in EXPECTED[name]["meters"]}
    assert set(stored["meter_id"]) == set(meters)
    for meter_id, expected in meters.items():
        own = stored[stored["meter_id"] == meter_id].set_index("timestamp")
        assert len(own) == expected["readings"]
        assert own.index[0] == pd.Timestamp(expected["first_start"])
        assert own.index[-1] == pd.Timestamp(expected["last_start"])
        assert set(own["minutes"]) == {expected["interval_minutes"]}
        assert own["kwh"].sum() == pytest.approx(expected["total_kwh"], abs=1e-6)
        assert own["injection_kwh"].sum() == pytest.approx(expected.get("injection_kwh", 0), abs=1e-6)
        for start, kwh in expected["kwh_at"].items():
            assert own["kwh"][pd.Timestamp(start)] == pytest.approx(kwh)
        assert not own.index.isin(pd.to_datetime(expected.get("gaps", []), utc=True)).any()


@pytest.mark.parametrize(
    ("name", "message", "remedy"),
    [
        ("ambiguous_date_order.csv", "5 June 2024 or 6 May 2024.*--date-order", {"date_order": "dmy"}),
        ("ambiguous_unit.csv", "kW or kWh.*--unit", {"unit": "kW"}),
    ],
)
def test_ambiguous_sample_is_refused_until_its_flag_is_given(name, message, remedy, tmp_path):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        ingest(settings_for(name, tmp_path / "store"))
    assert not (tmp_path / "store").exists()
    assert ingest(settings_for(name, tmp_path / "store", **remedy)).changes.new > 0
