"""An empty MLflow database, made once for each release of MLflow and then copied.

Importing MLflow and running its migrations takes seconds, and a copy takes a millisecond.
`python -m loadfolio.tracking.empty_database` fills the cache ahead of time.
"""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from loadfolio.tracking.destination import DATABASE_NAME, artifacts_beside, sqlite_uri
from loadfolio.tracking.environment import quiet_environment


def ensure_database(database: Path) -> None:
    """Create the database if there is none. It appears whole, so a crash or a rival cannot spoil it."""
    if database.exists():
        return
    empty = _empty()
    database.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=database.parent, prefix=".mlflow-") as folder:
        draft = Path(folder) / DATABASE_NAME
        draft.write_bytes(empty)
        with closing(sqlite3.connect(draft)) as connection, connection:
            location = artifacts_beside(database).as_uri()
            connection.execute("UPDATE experiments SET artifact_location = ?", [location])
        try:
            os.link(draft, database)
        except OSError:  # a rival was first, or this file system has no links
            if not database.exists():
                draft.replace(database)


def _empty() -> bytes:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    cached = Path(home) / "loadfolio" / f"mlflow-{version('mlflow')}-empty.db"
    with suppress(OSError):
        if content := cached.read_bytes():
            return content
    content = _migrate()
    with suppress(OSError):  # a read-only home only costs time
        cached.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=cached.parent) as folder:
            (draft := Path(folder) / cached.name).write_bytes(content)
            draft.replace(cached)
    return content


def _migrate() -> bytes:
    """In a process of its own, which gives MLflow's memory back."""
    program = "import sys, mlflow; mlflow.MlflowClient(sys.argv[1]).search_experiments()"
    with TemporaryDirectory() as folder:
        database = Path(folder) / DATABASE_NAME
        command = [sys.executable, "-c", program, sqlite_uri(database)]
        done = subprocess.run(command, env=quiet_environment(), cwd=folder, capture_output=True, text=True)
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2]
            raise RuntimeError(f"MLflow could not create its database: {cause}")
        return database.read_bytes()


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        ensure_database(Path(scratch) / DATABASE_NAME)
