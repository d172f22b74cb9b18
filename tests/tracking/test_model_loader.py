"""Forecast and profile models, loaded as a user of MLflow would. Year-ahead ones are in tests/jobs."""

from dataclasses import dataclass

import mlflow
import numpy as np
import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.jobs.forecast.job import forecast
from loadfolio.jobs.forecast.settings import ForecastSettings
from loadfolio.jobs.profiles.job import profiles
from loadfolio.jobs.profiles.settings import ProfilesSettings
from loadfolio.records import encode
from loadfolio.tracking.destination import Destination
from loadfolio.tracking.model_loader import LoadedModel
from tests.tracking.samples import book_runs, model_runs

HOURS = pd.date_range("2025-01-01", "2025-07-02", freq="h", tz="UTC", inclusive="left")
TRUE_KWH = 20 + 8 * np.sin(2 * np.pi * HOURS.hour.to_numpy() / 24)
NOISY_KWH = TRUE_KWH * np.random.default_rng(0).normal(1, 0.01, len(HOURS))
ASKED = pd.DataFrame({"timestamp": HOURS, "kwh": np.append(NOISY_KWH[:-24], [np.nan] * 24)})
GIVEN = {"meters": ASKED.dropna().assign(meter_id="shop"), "timezone": "UTC", "workers": 0}


def last_day_by_model(folder, monkeypatch):
    destination = Destination.of(str(folder))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", destination.uri)
    logged = {
        run.data.tags["model"]: run for run in model_runs(destination) if run.data.tags["meter_id"] == "shop"
    }
    return {
        name: mlflow.pyfunc.load_model(f"runs:/{run.info.run_id}/model")
        .predict(ASKED)["kwh"]
        .to_numpy()[-24:]
        for name, run in logged.items()
    }


def test_models_of_recurring_forecasts_repeat_the_jobs_own_forecast(tmp_path, monkeypatch):
    settings = ForecastSettings.of(**GIVEN, models="weekly-naive,arx", recurring=True, out=tmp_path)
    published = forecast(settings).table("forecasts").query("meter_id == 'shop'")
    forecast(settings)
    assert len(book_runs(Destination.of(str(tmp_path)))) == 2

    predicted = last_day_by_model(tmp_path, monkeypatch)
    assert set(predicted) == set(published["model"]) == {"weekly-naive", "arx"}
    for name, rows in published.groupby("model"):
        np.testing.assert_allclose(predicted[name], rows["kwh"], rtol=1e-4)
        np.testing.assert_allclose(predicted[name], TRUE_KWH[-24:], rtol=0.05)


def test_profile_models_predict_the_planted_day(tmp_path, monkeypatch):
    profiles(ProfilesSettings.of(**GIVEN, out=tmp_path, band_meters=0, max_components=2))
    predicted = last_day_by_model(tmp_path, monkeypatch)
    assert predicted
    for kwh in predicted.values():
        np.testing.assert_allclose(kwh, TRUE_KWH[-24:], rtol=0.05)


def test_a_model_of_a_later_release_is_refused():
    @dataclass
    class Later:
        size: int

    with pytest.raises(InputError, match="Upgrade loadfolio"):
        LoadedModel(encode(Later(1), kind="later-family/model"))
