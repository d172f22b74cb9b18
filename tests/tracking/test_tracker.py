import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import psutil
import pytest
from mlflow import MlflowClient

from loadfolio.fitters.record import FitRecord
from loadfolio.fitters.summary import FitSummary
from loadfolio.tracking import tracker as tracker_module
from loadfolio.tracking.destination import Destination
from loadfolio.tracking.spool import Progress
from loadfolio.tracking.tracker import track
from tests.tracking.samples import RESULTS, artifact, assert_each_once, book_runs, fit, fits, log, model_runs


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def finished_runs(destination):
    if not destination.database.exists():
        return 0
    with closing(sqlite3.connect(destination.database, timeout=30)) as connection:
        return connection.execute("SELECT count(*) FROM runs WHERE status = 'FINISHED'").fetchone()[0]


def test_mlflow_reads_back_the_book_and_its_models(embedded, tmp_path):
    outcome = log(embedded, fits(3))

    assert (outcome.complete, outcome.models) == (True, 3)
    [book] = book_runs(embedded)
    assert (book.data.params, book.data.metrics) == ({"seed": "7"}, {"volume_mwh": 12.5})
    assert artifact(embedded, book, "report.html", tmp_path) == b"<p>report</p>"
    client = MlflowClient(embedded.uri)
    [run] = client.search_runs([model_runs(embedded)[0].info.experiment_id], "tags.meter_id = 'm001'")
    expected_tags = {"model": "plain", "job": "run", "book_run": outcome.book_run, "winner": "true"}
    assert expected_tags.items() <= run.data.tags.items()
    assert (run.data.params, run.data.metrics["rmse"]) == ({"order": "(2,1)"}, 0.25)
    history = client.get_metric_history(run.info.run_id, "steps/r2")
    assert sorted((point.step, point.value) for point in history) == [(h, h / 100) for h in range(24)]
    assert json.loads(artifact(embedded, run, "diagnostics.json", tmp_path)) == {"ljung_box": {"p": 0.4}}
    assert artifact(embedded, run, "model/fit.npz", tmp_path) == b"fit of m001"


def test_a_repeated_job_logs_nothing_twice_and_a_changed_one_logs_anew(embedded):
    first = log(embedded, fits(3) + fits(3))
    assert log(embedded, fits(3)) == first
    assert_each_once(embedded, fits(3))

    assert log(embedded, fits(3), key="key-2").book_run != first.book_run
    assert (len(book_runs(embedded)), len(model_runs(embedded))) == (2, 6)


def test_reading_back_a_large_book_counts_as_progress(embedded, monkeypatch):
    log(embedded, fits(250))
    heard = []
    monkeypatch.setattr(tracker_module, "Progress", lambda **told: heard.append(told) or Progress(**told))
    assert log(embedded, []).models == 250
    assert [told["found"] for told in heard if told.get("found")] == [100, 200]


def test_a_failed_job_is_marked_and_its_repeat_takes_the_same_run(embedded, monkeypatch):
    monkeypatch.setattr(tracker_module, "FAREWELL_SECONDS", 60)
    with pytest.raises(ZeroDivisionError), track(embedded, "run", "key-1") as tracker:
        tracker.log_fits(fits(2))
        wait_until(lambda: finished_runs(embedded) == 2)
        raise ZeroDivisionError
    [book] = book_runs(embedded)
    assert book.info.status == "FAILED"

    assert log(embedded, fits(5)).book_run == book.info.run_id
    assert_each_once(embedded, fits(5))


KILLED_DRIVER = """
import sys
from loadfolio.fitters.record import FitRecord, FitSummary
from loadfolio.tracking.tracker import Destination, track
with track(Destination.of(sys.argv[1]), "run", "key-1") as tracker:
    tracker.log_fits(FitRecord(f"m{n:03d}", "plain", b"", FitSummary()) for n in range(120))
    print("mlflow" in sys.modules, flush=True)
    sys.stdin.read()
"""


def test_a_killed_driver_leaves_no_writer_and_its_repeat_completes(embedded, tmp_path):
    (spools := tmp_path / "spools").mkdir()
    command = [sys.executable, "-c", KILLED_DRIVER, str(embedded.database.parent)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(spools)}, **pipes) as driver:
        assert driver.stdout.readline().strip() == b"False"  # the driver never imports MLflow
        wait_until(lambda: finished_runs(embedded) >= 50)
        [writer] = psutil.Process(driver.pid).children()
        driver.kill()
    wait_until(lambda: not writer.is_running() or writer.status() == psutil.STATUS_ZOMBIE)
    assert not list(spools.iterdir())

    assert log(embedded, fits(130)).complete
    assert_each_once(embedded, fits(130))


@pytest.mark.parametrize("sign", [signal.SIGKILL, signal.SIGSTOP])
def test_a_dead_or_hung_writer_makes_tracking_incomplete(embedded, monkeypatch, sign):
    monkeypatch.setattr(tracker_module, "PATIENCE_SECONDS", 0.5)
    with track(embedded, "run", "key-1") as tracker:
        tracker._process.send_signal(sign)
        tracker.log_fits(fits(2))
        outcome = tracker.finish(**RESULTS)
    assert not outcome.complete
    assert "incomplete" in outcome.message
    assert tracker._process.poll() is not None


def test_a_spoilt_database_makes_tracking_incomplete_and_is_left_alone(embedded):
    embedded.database.parent.mkdir()
    embedded.database.write_text("not a database " * 100)
    outcome = log(embedded, fits(1))
    assert not outcome.complete
    assert "not a database" in outcome.message
    assert embedded.database.read_text() == "not a database " * 100


def test_odd_names_and_values_are_stored_as_mlflow_allows(embedded, tmp_path):
    summary = FitSummary(
        params={"../a%b": "x" * 7000},
        metrics={"unknown": float("nan"), "in 90%": np.float32(0.5)},
        by_step={"sd": (1.0, float("inf"), 3.0)},
        diagnostics={"p": np.array([np.nan, 0.5])},
    )
    names = ["../x", "<script>", "o'brien; --", "Zähler " * 60]
    assert log(embedded, [FitRecord(name, "plain", b"", summary) for name in names]).complete

    found = model_runs(embedded)
    assert {run.data.tags["meter_id"] for run in found} == set(names)
    assert found[0].data.params == {"_/a_b": "x" * 6000}
    assert found[0].data.metrics == {"in 90_": 0.5, "steps/sd": 3.0}
    assert json.loads(artifact(embedded, found[0], "diagnostics.json", tmp_path)) == {"p": [None, 0.5]}
    assert {path.name for path in embedded.database.parent.iterdir()} == {"mlflow.db", "mlartifacts"}


def test_no_secret_reaches_the_database(embedded, monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "made-up-key-1")
    params = {"meters": "s3://ann:made-up-key-2@bucket/m?signature=made-up-key-3"}
    log(embedded, [], params=params, tags={"note": "made-up-key-1 was refused"})
    assert b"made-up-key" not in embedded.database.read_bytes()
    assert book_runs(embedded)[0].data.params == {"meters": "s3://***@bucket/m?***"}


def test_a_moved_folder_finds_its_artifacts_again(embedded, tmp_path):
    log(embedded, [fit("a")])
    moved = Destination.of(str(embedded.database.parent.rename(tmp_path / "moved here")))
    log(moved, [fit("a")])
    [run] = model_runs(moved)
    assert artifact(moved, run, "model/fit.npz", tmp_path) == b"fit of a"


@pytest.mark.parametrize("name", ["50%25 off", "why?"])
def test_mlflow_opens_the_database_in_a_folder_that_reads_like_a_url(embedded, tmp_path, name):
    destination = Destination.of(str(tmp_path / name))
    assert log(destination, fits(1)).complete
    [run] = model_runs(destination)
    assert artifact(destination, run, "model/fit.npz", tmp_path / name) == b"fit of m000"
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(("folder", "name"), [("north", "run north key-1"), ("run", "run key-1")])
def test_a_book_is_named_after_its_folder_however_that_is_given(tmp_path, monkeypatch, folder, name):
    (tmp_path / folder).mkdir()
    monkeypatch.chdir(tmp_path / folder)
    destination = Destination.of(".")
    log(destination, [])
    assert book_runs(destination)[0].info.run_name == name


def test_a_remote_folder_keeps_its_database_in_the_working_folder(embedded, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = log(Destination.of("s3://bucket/run"), [])
    assert (tmp_path / "mlflow.db").exists()
    assert "working folder" in outcome.message


def test_the_environment_names_the_store(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "https://ann:pass@mlflow.invalid")
    destination = Destination.of("out")
    assert (destination.database, destination.shown) == (None, "https://mlflow.invalid")
    assert "pass" not in repr(destination)
