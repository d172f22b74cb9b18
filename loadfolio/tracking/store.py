"""What the logbook needs from an MLflow tracking store."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from loadfolio.errors import InputError
from loadfolio.tracking.entries import Entry


class StoredRun(NamedTuple):
    run_id: str
    key: str
    finished: bool


class Store(Protocol):
    def experiment(self, name: str, tags: Mapping[str, str]) -> str:
        """The id of the experiment with this name. If there is none, it is created with these tags."""

    def find(self, experiment: str, tag: str, value: str) -> Iterator[StoredRun]:
        """The runs with this tag that have not been deleted, oldest first."""

    def start(self, experiment: str, entry: Entry) -> str:
        """Create a running run with the entry's name and tags, and return its id."""

    def complete(self, experiment: str, entries: Sequence[Entry], unfinished: Mapping[str, str]) -> None:
        """Write each entry into a new run, or into the one whose id `unfinished` has under its key.

        A run is marked finished only once all of it is stored.
        """

    def mark(self, run_id: str, status: str) -> None:
        """Set a run's status to RUNNING or FAILED."""

    def delete(self, run_id: str) -> None: ...

    def tidy(self) -> None:
        """Whatever is worth doing once, after many writes."""


def deleted_experiment(name: str) -> InputError:
    return InputError(
        f"The experiment {name} has been deleted. Restore it with `mlflow experiments restore`, "
        "or pass another --experiment."
    )


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for parent in sorted({name.rpartition("/")[0] for name in files}):
        (folder / parent).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
