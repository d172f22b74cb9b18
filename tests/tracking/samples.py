"""Made-up fits, and what MLflow's own client reads back."""

from pathlib import Path

from mlflow import MlflowClient

from loadfolio.fitters.record import FitRecord
from loadfolio.fitters.summary import FitSummary
from loadfolio.tracking.tracker import track

RESULTS = {
    "params": {"seed": 7},
    "metrics": {"volume_mwh": 12.5},
    "tags": {"synthetic": "true"},
    "files": {"report.html": b"<p>report</p>"},
}


def fit(meter_id, model="plain"):
    summary = FitSummary(
        params={"order": "(2,1)"},
        metrics={"rmse": 0.25},
        by_step={"r2": tuple(hour / 100 for hour in range(24))},
        diagnostics={"ljung_box": {"p": 0.4}},
    )
    return FitRecord(meter_id, model, f"fit of {meter_id}".encode(), summary, {"winner": "true"})


def fits(count):
    return [fit(f"m{number:03d}") for number in range(count)]


def log(destination, records, key="key-1", **results):
    with track(destination, "run", key) as tracker:
        tracker.log_fits(records)
        return tracker.finish(**RESULTS | results)


def runs(destination, experiment):
    client = MlflowClient(destination.uri)
    return client.search_runs([client.get_experiment_by_name(experiment).experiment_id])


def model_runs(destination):
    return runs(destination, destination.models_experiment)


def book_runs(destination):
    return runs(destination, destination.books_experiment)


def artifact(destination, run, path, folder):
    client = MlflowClient(destination.uri)
    return Path(client.download_artifacts(run.info.run_id, path, str(folder))).read_bytes()


def assert_each_once(destination, records):
    found = model_runs(destination)
    assert sorted(run.data.tags["meter_id"] for run in found) == sorted(r.meter_id for r in records)
    [book] = book_runs(destination)
    assert {run.info.status for run in [book, *found]} == {"FINISHED"}
    assert {run.data.tags["book_run"] for run in found} == {book.info.run_id}
