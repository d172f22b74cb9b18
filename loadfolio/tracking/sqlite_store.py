"""An SQLite tracking store, written in bulk without importing MLflow.

A test holds these rows equal to those that MLflow's client writes. `understands` tells whether a
database still has the tables that the test knew.
"""

import secrets
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from loadfolio.tracking.destination import ARTIFACTS_NAME, artifacts_beside
from loadfolio.tracking.entries import KEY_TAG, Entry
from loadfolio.tracking.store import StoredRun, deleted_experiment, write_files

BUSY_SECONDS = 20  # how long to wait for another writer; MLflow waits as long
ANALYSIS_ROWS = 2000  # of each index: enough for the query planner, and the cost stays flat

_COLUMNS = {
    "experiments": "experiment_id name artifact_location lifecycle_stage creation_time last_update_time "
    "workspace",
    "experiment_tags": "key value experiment_id",
    "runs": "run_uuid name source_type source_name entry_point_name user_id status start_time end_time "
    "source_version lifecycle_stage artifact_uri experiment_id deleted_time",
    "tags": "key value run_uuid",
    "params": "key value run_uuid",
    "metrics": "key value timestamp step is_nan run_uuid",
    "latest_metrics": "key value timestamp step is_nan run_uuid",
}


def understands(database: Path, experiments: Iterable[str]) -> bool:
    """Whether the tables have exactly the known columns, and these experiments' artifacts are local."""
    with _connect(database) as connection:
        for table, columns in _COLUMNS.items():
            found = {name for (name,) in connection.execute("SELECT name FROM pragma_table_info(?)", [table])}
            if found != set(columns.split()):
                return False
        locations = dict(connection.execute("SELECT name, artifact_location FROM experiments"))
    return all(locations.get(name, "/").startswith(("/", "file:")) for name in experiments)


def follow_move(database: Path) -> None:
    """Point runs at the artifacts beside the database, as MLflow's absolute paths break if a folder moves."""
    here = artifacts_beside(database).as_uri()
    with _connect(database) as connection:
        moved = connection.execute(
            "SELECT experiment_id, artifact_location FROM experiments "
            "WHERE artifact_location GLOB ? AND artifact_location != ?",
            [f"file:*/{ARTIFACTS_NAME}", here],
        ).fetchall()
        for experiment, old in moved:
            connection.execute(
                "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", [here, experiment]
            )
            connection.execute(
                "UPDATE runs SET artifact_uri = ? || substr(artifact_uri, ?) WHERE experiment_id = ?",
                [here, len(old) + 1, experiment],
            )


def experiments_in_use(database: Path, tag: str) -> list[tuple[str, int, bool]]:
    """The name and id of each experiment that has runs, and whether it has this tag."""
    with _connect(database) as connection:
        return connection.execute(
            "SELECT name, experiment_id, "
            "experiment_id IN (SELECT experiment_id FROM experiment_tags WHERE key = ?) "
            "FROM experiments WHERE lifecycle_stage = 'active' "
            "AND experiment_id IN (SELECT experiment_id FROM runs) ORDER BY name",
            [tag],
        ).fetchall()


class SqliteStore:
    """A `Store` in which each call is one transaction."""

    def __init__(self, database: Path) -> None:
        self._database = database

    def experiment(self, name: str, tags: Mapping[str, str]) -> str:
        with self._transaction() as connection:
            found = connection.execute(
                "SELECT experiment_id, lifecycle_stage FROM experiments "
                "WHERE name = ? AND workspace = 'default'",
                [name],
            ).fetchone()
            if found:
                if found[1] != "active":
                    raise deleted_experiment(name)
                return str(found[0])
            now, location = _now(), artifacts_beside(self._database).as_uri()
            row = (None, name, location, "active", now, now, "default")
            _insert(connection, "experiments", [row])
            [experiment] = connection.execute("SELECT last_insert_rowid()").fetchone()
            _insert(connection, "experiment_tags", [(*tag, experiment) for tag in tags.items()])
            return str(experiment)

    def find(self, experiment: str, tag: str, value: str) -> Iterator[StoredRun]:
        with self._transaction() as connection:
            rows = connection.execute(
                "SELECT runs.run_uuid, identity.value, status = 'FINISHED' FROM tags AS wanted "
                "CROSS JOIN runs ON runs.run_uuid = wanted.run_uuid "
                "CROSS JOIN tags AS identity ON identity.run_uuid = runs.run_uuid AND identity.key = ? "
                "WHERE wanted.key = ? AND wanted.value = ? AND experiment_id = ? "
                "AND lifecycle_stage = 'active' ORDER BY start_time, runs.run_uuid",
                [KEY_TAG, tag, value, int(experiment)],
            ).fetchall()
        return (StoredRun(run_id, key, bool(finished)) for run_id, key, finished in rows)

    def start(self, experiment: str, entry: Entry) -> str:
        with self._transaction() as connection:
            run_id = _create(connection, experiment, entry)
            _insert(connection, "tags", [(*tag, run_id) for tag in _tags(entry).items()])
        return run_id

    def complete(self, experiment: str, entries: Sequence[Entry], unfinished: Mapping[str, str]) -> None:
        with self._transaction() as connection:
            for entry in entries:
                _fill(connection, unfinished.get(entry.key) or _create(connection, experiment, entry), entry)

    def mark(self, run_id: str, status: str) -> None:
        with self._transaction() as connection:
            _mark(connection, run_id, status)

    def delete(self, run_id: str) -> None:
        with self._transaction() as connection:
            connection.execute(
                "UPDATE runs SET lifecycle_stage = 'deleted', deleted_time = ? WHERE run_uuid = ?",
                [_now(), run_id],
            )

    def tidy(self) -> None:
        """Without statistics SQLite picks a plan for MLflow's sorted searches that is many times slower."""
        with _connect(self._database) as connection:
            connection.executescript(f"PRAGMA analysis_limit = {ANALYSIS_ROWS}; ANALYZE;")

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with _connect(self._database) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection


@contextmanager
def _connect(database: Path) -> Iterator[sqlite3.Connection]:
    """It commits if the block succeeds, and closes either way."""
    with closing(sqlite3.connect(database, timeout=BUSY_SECONDS)) as connection, connection:
        yield connection


def _create(connection: sqlite3.Connection, experiment: str, entry: Entry) -> str:
    # Ids that rise with time keep a batch's rows on few pages of each index, however large the file.
    run_id = f"{time.time_ns():016x}{secrets.token_hex(8)}"
    [location] = connection.execute(
        "SELECT artifact_location FROM experiments WHERE experiment_id = ?", [int(experiment)]
    ).fetchone()
    artifacts = f"{location}/{run_id}/artifacts"
    origin, state = ("UNKNOWN", "", "", "unknown"), ("RUNNING", _now(), None, "", "active")
    _insert(connection, "runs", [(run_id, entry.name, *origin, *state, artifacts, int(experiment), None)])
    return run_id


def _fill(connection: sqlite3.Connection, run_id: str, entry: Entry) -> None:
    started, artifacts = connection.execute(
        "SELECT start_time, artifact_uri FROM runs WHERE run_uuid = ?", [run_id]
    ).fetchone()
    folder = url2pathname(urlparse(artifacts).path) if artifacts.startswith("file:") else artifacts
    write_files(Path(folder), entry.files)
    points = [(name, value, started, step, False, run_id) for name, value, step in entry.points]
    _insert(connection, "tags", [(*tag, run_id) for tag in _tags(entry).items()], "REPLACE")
    _insert(connection, "params", [(*param, run_id) for param in entry.params.items()], "IGNORE")
    _insert(connection, "metrics", points, "IGNORE")
    _insert(connection, "latest_metrics", {point[0]: point for point in points}.values(), "REPLACE")
    _mark(connection, run_id, "FINISHED")


def _mark(connection: sqlite3.Connection, run_id: str, status: str) -> None:
    ended = None if status == "RUNNING" else _now()
    connection.execute("UPDATE runs SET status = ?, end_time = ? WHERE run_uuid = ?", [status, ended, run_id])


def _tags(entry: Entry) -> dict[str, str]:
    return {**entry.tags, "mlflow.runName": entry.name}


def _insert(
    connection: sqlite3.Connection, table: str, rows: Iterable[Sequence[object]], if_present: str = "ABORT"
) -> None:
    columns = _COLUMNS[table].split()
    places = ", ".join("?" * len(columns))
    connection.executemany(
        f"INSERT OR {if_present} INTO {table} ({', '.join(columns)}) VALUES ({places})", rows
    )


def _now() -> int:
    return time.time_ns() // 1_000_000
