"""`loadfolio track`, and the models that it logs, on a small synthetic book."""

import shutil
from datetime import date
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.jobs.demo.data import write_book
from loadfolio.jobs.run.job import run
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.jobs.track.job import track
from loadfolio.jobs.track.settings import TrackSettings
from loadfolio.jobs.ui.job import find_database
from loadfolio.storage.files import fingerprint
from loadfolio.storage.fits import read_fits
from loadfolio.tracking.destination import Destination
from tests.tracking.samples import artifact, assert_each_once, book_runs, model_runs

START = date(2026, 3, 1)


@pytest.fixture(autouse=True)
def no_server(monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    data = write_book(str(tmp_path_factory.mktemp("data")), meters=3, end=START, years=1)
    given = {name: data[name] for name in ("meters", "timezone", "holidays")}
    term = {"start": START, "end": "+1m", "scenarios": 20}
    return RunSettings.of(**given, **term, model="deterministic", workers=0, out="unset")


def test_a_job_whose_tracking_failed_is_whole_and_track_completes_it(settings, tmp_path):
    (tmp_path / "mlflow.db").write_text("not a database " * 100)
    result = run(settings.but(out=tmp_path, experiment="north"))
    assert not result.tracking_complete
    assert "loadfolio track" in result.summary[-1]
    assert not track(TrackSettings.of(folder=tmp_path)).tracking_complete

    (tmp_path / "mlflow.db").unlink()
    for _ in range(2):
        assert track(TrackSettings.of(folder=tmp_path)).tracking_complete

    destination = Destination.of(str(tmp_path), "north")
    assert_each_once(destination, list(read_fits(str(tmp_path))))
    [book] = book_runs(destination)
    assert book.data.params["scenarios"] == "20"
    assert book.data.params["input/meters"] == fingerprint(settings.flat()["meters"])
    assert result.metrics.items() <= book.data.metrics.items()
    copy = tmp_path / "copy"
    copy.mkdir()
    assert artifact(destination, book, "report.html", copy) == Path(result.report).read_bytes()


def test_mlflow_loads_a_model_that_predicts_the_runs_own_hours(settings, tmp_path, monkeypatch):
    result = run(settings.but(out=tmp_path, hourly_meters=True))
    destination = Destination.of(str(tmp_path))
    logged = model_runs(destination)[0]
    monkeypatch.setenv("MLFLOW_TRACKING_URI", destination.uri)
    model = mlflow.pyfunc.load_model(f"runs:/{logged.info.run_id}/model")

    hours = result.table("hourly").query("meter_id == @logged.data.tags['meter_id']")
    hours = hours.sample(frac=1, random_state=0)  # in any order, and across the clock change
    predicted = model.predict(hours[["timestamp"]])
    np.testing.assert_allclose(predicted["kwh"], hours["mean"], rtol=1e-3)

    as_text = hours["timestamp"].dt.tz_convert("Europe/Berlin").map(pd.Timestamp.isoformat)
    np.testing.assert_array_equal(model.predict(as_text.to_frame())["kwh"], predicted["kwh"])
    for column, stamp, cause in [
        ("timestamp", "2026-03-02T08:00", "zone or offset"),
        ("timestamp", None, "zone or offset"),
        ("timestamp", "2026-03-02T08:15Z", "start of an hour"),
        ("time", "2026-03-02T08:00Z", "timestamp column"),
    ]:
        with pytest.raises(InputError, match=cause):
            model.predict(pd.DataFrame({column: [stamp]}))


def test_recurring_runs_share_one_database_even_after_a_move(settings, tmp_path):
    results = [run(settings.but(out=tmp_path / "root", recurring=True, seed=seed)) for seed in (1, 2)]
    assert find_database(results[0].folder) == tmp_path / "root" / "mlflow.db"

    moved = shutil.move(tmp_path / "root", tmp_path / "moved")
    first = moved / "runs" / Path(results[0].folder).name
    for folder in (moved, first):
        assert track(TrackSettings.of(folder=folder)).tracking_complete
        assert find_database(str(folder)) == moved / "mlflow.db"
    assert not (tmp_path / "root").exists()
    assert sorted(one.data.params["seed"] for one in book_runs(Destination.of(str(moved)))) == ["1", "2"]


def test_a_folder_without_a_job_or_a_database_is_refused(settings, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no finished job"):
        track(TrackSettings.of(folder=tmp_path))
    with pytest.raises(InputError, match="loadfolio demo"):
        find_database(str(tmp_path))
    run(settings.but(out=tmp_path / "out", tracking=False))
    with pytest.raises(InputError, match="loadfolio track"):
        find_database(str(tmp_path / "out"))

    track(TrackSettings.of(folder=tmp_path / "out"))
    monkeypatch.chdir(tmp_path)
    assert find_database(None) == tmp_path / "out" / "mlflow.db"
