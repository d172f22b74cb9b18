"""The bulk writer against MLflow's public client."""

import sqlite3
from contextlib import closing

import pytest
from mlflow import MlflowClient

from loadfolio.errors import InputError
from loadfolio.tracking import client_store
from loadfolio.tracking.client_store import ClientStore
from loadfolio.tracking.destination import Destination, artifacts_beside
from loadfolio.tracking.empty_database import ensure_database
from loadfolio.tracking.entries import Book, BookResults, model_entry
from loadfolio.tracking.logbook import Logbook, open_store
from loadfolio.tracking.sqlite_store import SqliteStore
from tests.tracking.samples import RESULTS, assert_each_once, fits

BOOK = Book("run", "key-1", "out")
TIMES = {"creation_time", "last_update_time", "start_time", "end_time", "timestamp", "deleted_time"}


def store_of(kind, destination):
    ensure_database(destination.database)
    if kind is SqliteStore:
        return SqliteStore(destination.database)
    return ClientStore(destination.uri, artifacts_beside(destination.database))


def log_with(store, destination, records):
    logbook = Logbook(store, destination, BOOK)
    logbook.log_fits(records)
    logbook.finish(BookResults(**RESULTS))
    return logbook


def content(database):
    """Every row of every table and every artifact, with ids, times and the folder made comparable."""
    with closing(sqlite3.connect(database)) as connection:
        connection.row_factory = sqlite3.Row
        names = {str(database.parent): "FOLDER"} | dict(connection.execute("SELECT run_uuid, name FROM runs"))

        def plain(column, value):
            if column in TIMES:
                return value and len(str(value))
            for old, new in names.items():
                value = value.replace(old, new) if isinstance(value, str) else value
            return value

        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
        tables = {
            table: sorted(
                repr({column: plain(column, value) for column, value in dict(row).items()})
                for row in connection.execute(f"SELECT * FROM {table}")
            )
            for (table,) in connection.execute(query).fetchall()
        }
    files = (path for path in artifacts_beside(database).rglob("*") if path.is_file())
    return tables, {plain("", str(path)): path.read_bytes() for path in files}


def test_bulk_writes_equal_the_clients_in_every_table(embedded, tmp_path):
    written = []
    for kind in (SqliteStore, ClientStore):
        destination = Destination.of(str(tmp_path / kind.__name__))
        store = store_of(kind, destination)
        log_with(store, destination, fits(3))
        experiment = store.experiment(destination.models_experiment, {})
        spare = [model_entry(record, BOOK, "other") for record in fits(5)[3:]]
        store.mark(store.start(experiment, spare[0]), "FAILED")
        store.delete(store.start(experiment, spare[1]))
        written.append(content(destination.database))
    assert len(written[0][0]["metrics"]) == 3 * 25 + 1
    assert written[0] == written[1]


def test_the_installed_mlflow_gets_the_bulk_writer_and_statistics(embedded):
    store = open_store(embedded)
    assert isinstance(store, SqliteStore)
    log_with(store, embedded, fits(1))
    with closing(sqlite3.connect(embedded.database)) as connection:
        assert connection.execute("SELECT 1 FROM sqlite_stat1 WHERE tbl = 'latest_metrics'").fetchall()


def test_an_unknown_schema_falls_back_to_the_client(embedded):
    ensure_database(embedded.database)
    with closing(sqlite3.connect(embedded.database)) as connection:
        connection.execute("ALTER TABLE runs ADD COLUMN added_later TEXT")
    store = open_store(embedded)
    assert isinstance(store, ClientStore)
    log_with(store, embedded, fits(2))
    assert_each_once(embedded, fits(2))


@pytest.mark.parametrize("kind", [SqliteStore, ClientStore])
def test_half_logged_runs_are_completed_and_twins_deleted(embedded, kind, monkeypatch):
    monkeypatch.setattr(client_store, "PAGE_SIZE", 2)
    store, client = store_of(kind, embedded), MlflowClient(embedded.uri)
    logbook = Logbook(store, embedded, BOOK)
    logbook.log_fits(fits(3))
    experiment = store.experiment(embedded.models_experiment, {})
    entries = [model_entry(record, BOOK, logbook.book_run) for record in fits(4)]
    store.start(experiment, entries[0])
    half = store.start(experiment, entries[3])
    client.log_param(half, "order", "(2,1)")
    client.log_metric(half, "steps/r2", 0.05, client.get_run(half).info.start_time, step=5)

    log_with(store, embedded, fits(5))

    assert_each_once(embedded, fits(5))
    assert client.get_run(half).info.status == "FINISHED"
    assert sorted(point.step for point in client.get_metric_history(half, "steps/r2")) == list(range(24))


@pytest.mark.parametrize("kind", [SqliteStore, ClientStore])
def test_a_deleted_experiment_is_named(embedded, kind):
    store = store_of(kind, embedded)
    MlflowClient(embedded.uri).delete_experiment(store.experiment("gone", {}))
    with pytest.raises(InputError, match="gone has been deleted"):
        store.experiment("gone", {})
