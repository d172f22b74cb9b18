"""Where a job's runs are logged."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from loadfolio.locations import MASK, is_local, redact

DATABASE_NAME = "mlflow.db"
ARTIFACTS_NAME = "mlartifacts"
URI_VARIABLE = "MLFLOW_TRACKING_URI"
_SQLITE = "sqlite:///"


@dataclass(frozen=True)
class Destination:
    """An MLflow tracking store, and the pair of experiments in it."""

    uri: str = field(repr=False)  # may hold a password: print `shown`
    experiment: str = "loadfolio"
    label: str = ""  # the last part of the output folder's name, which goes into the book run's name
    embedded: bool = False  # the database is ours, not one that the user named
    note: str = ""

    @classmethod
    def of(cls, out: str, experiment: str = "loadfolio", folder: str | None = None) -> "Destination":
        """`MLFLOW_TRACKING_URI` if it is set, or else `mlflow.db` in `folder`, which is `out` by default."""
        label = redact(str(local_folder(out) or out), environment=True).rstrip("/").rpartition("/")[2]
        if uri := os.environ.get(URI_VARIABLE, "").strip():
            return cls(uri, experiment, label)
        home, note = local_folder(folder or out), ""
        if home is None:
            home = Path.cwd()
            note = (
                f"{DATABASE_NAME} is in the working folder, because SQLite cannot write to "
                f"{redact(folder or out, environment=True)}. Set {URI_VARIABLE} to log to a server."
            )
        return cls(sqlite_uri(home / DATABASE_NAME), experiment, label, embedded=True, note=note)

    @property
    def shown(self) -> str:
        """Without a login, so that it still serves as a link."""
        return redact(self.uri, environment=True).replace(f"://{MASK}@", "://")

    @property
    def database(self) -> Path | None:
        """The SQLite file, if the store is one."""
        if not self.uri.startswith(_SQLITE) or "?" in self.uri:
            return None
        return Path(unquote(self.uri.removeprefix(_SQLITE))).absolute()

    @property
    def books_experiment(self) -> str:
        return f"{self.experiment}/books"

    @property
    def models_experiment(self) -> str:
        return f"{self.experiment}/models"


def sqlite_uri(database: Path) -> str:
    """SQLAlchemy decodes `%41` in a path, and takes all after `?` for options."""
    return _SQLITE + database.as_posix().replace("%", "%25").replace("?", "%3F")


def artifacts_beside(database: Path) -> Path:
    return database.parent / ARTIFACTS_NAME


def local_folder(path: str) -> Path | None:
    """The absolute folder that a path or `file://` URI names, or None for any other URI."""
    return Path(path.split("://", 1)[-1]).expanduser().absolute() if is_local(path) else None
