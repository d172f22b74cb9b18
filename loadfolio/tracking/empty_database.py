"""An empty MLflow database, made once for each release of MLflow and then copied.

Importing MLflow and running its migrations takes seconds, and a copy takes a millisecond.
`python -m loadfolio.tracking.empty_database` fills the cache ahead of time.
"""

import os
import shutil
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
    database.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=database.parent, prefix=".mlflow-") as folder:
        draft = Path(folder) / DATABASE_NAME
        try:
            shutil.copyfile(_cached(), draft)
        except OSError:
            _migrate(draft)
            with suppress(OSError):  # a read-only home only costs time
                _keep(draft)
        with closing(sqlite3.connect(draft)) as connection, connection:
            location = artifacts_beside(database).as_uri()
            connection.execute("UPDATE experiments SET artifact_location = ?", [location])
        try:
            os.link(draft, database)
        except OSError:  # a rival was first, or this file system has no links
            if not database.exists():
                draft.replace(database)


def _cached() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return Path(home) / "loadfolio" / f"mlflow-{version('mlflow')}-empty.db"


def _migrate(database: Path) -> None:
    """In a process of its own, which gives MLflow's memory back."""
    program = "import sys, mlflow; mlflow.MlflowClient(sys.argv[1]).search_experiments()"
    with TemporaryDirectory() as folder:  # a plain path, as MLflow reads `?` and `%` in a URI its own way
        plain = Path(folder) / DATABASE_NAME
        command = [sys.executable, "-c", program, sqlite_uri(plain)]
        done = subprocess.run(command, env=quiet_environment(), cwd=folder, capture_output=True, text=True)
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2]
            raise RuntimeError(f"MLflow could not create its database: {cause}")
        shutil.copyfile(plain, database)


def _keep(database: Path) -> None:
    cached = _cached()
    cached.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=cached.parent) as folder:
        Path(shutil.copy(database, folder)).replace(cached)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        ensure_database(Path(scratch) / DATABASE_NAME)
