"""One book and its models in a tracking store, each exactly once however often they are offered."""

from collections.abc import Callable, Iterable

from loadfolio.fitters.record import FitRecord
from loadfolio.tracking import sqlite_store, views
from loadfolio.tracking.destination import Destination, artifacts_beside
from loadfolio.tracking.empty_database import ensure_database
from loadfolio.tracking.entries import BOOK_RUN_TAG, KEY_TAG, Book, BookResults, book_entry, model_entry
from loadfolio.tracking.store import Store, StoredRun


def open_store(destination: Destination) -> Store:
    """The fastest store that is safe for this destination."""
    database = destination.database
    if database:
        ensure_database(database)
        if destination.embedded:
            sqlite_store.follow_move(database)
        if sqlite_store.understands(database, [destination.books_experiment, destination.models_experiment]):
            return sqlite_store.SqliteStore(database)

    from loadfolio.tracking.client_store import ClientStore  # importing MLflow takes seconds

    return ClientStore(destination.uri, artifacts_beside(database) if database else None)


class Logbook:
    """Starts from what the store holds. After an error that is unknown again, so open a new one."""

    def __init__(
        self,
        store: Store,
        destination: Destination,
        book: Book,
        on_found: Callable[[int], None] = lambda count: None,
    ) -> None:
        """`on_found` hears how many stored runs have been read so far, as a large book takes long."""
        self._store, self._book, self._on_found = store, book, on_found
        self._books = store.experiment(destination.books_experiment, views.BOOKS.experiment_tags())
        self._models = store.experiment(destination.models_experiment, views.MODELS.experiment_tags())
        entry = book_entry(book, BookResults())
        found = self._stored_runs(self._books, KEY_TAG, entry.key).get(entry.key)
        if found and not found.finished:
            store.mark(found.run_id, "RUNNING")
        self._book_run = found or StoredRun(store.start(self._books, entry), entry.key, finished=False)
        runs = self._stored_runs(self._models, BOOK_RUN_TAG, self.book_run) if found else {}
        self._finished = {key for key, run in runs.items() if run.finished}
        self._unfinished = {key: run.run_id for key, run in runs.items() if not run.finished}

    @property
    def book_run(self) -> str:
        return self._book_run.run_id

    @property
    def models(self) -> int:
        """How many models are logged in full."""
        return len(self._finished)

    def log_fits(self, records: Iterable[FitRecord]) -> None:
        entries = (model_entry(record, self._book, self.book_run) for record in records)
        missing = {entry.key: entry for entry in entries if entry.key not in self._finished}
        if missing:
            self._store.complete(self._models, list(missing.values()), self._unfinished)
            self._finished.update(missing)

    def finish(self, results: BookResults) -> None:
        """The book's run finishes last, so its status vouches for its models."""
        if not self._book_run.finished:
            entry = book_entry(self._book, results)
            self._store.complete(self._books, [entry], {entry.key: self.book_run})
        self._store.tidy()

    def fail(self) -> None:
        if not self._book_run.finished:
            self._store.mark(self.book_run, "FAILED")

    def _stored_runs(self, experiment: str, tag: str, value: str) -> dict[str, StoredRun]:
        """Runs by key. A request that timed out can still create a run: such twins are deleted."""
        found: list[StoredRun] = []
        for run in self._store.find(experiment, tag, value):
            found.append(run)
            self._on_found(len(found))
        kept: dict[str, StoredRun] = {}
        for run in sorted(found, key=lambda run: not run.finished):
            if kept.setdefault(run.key, run).run_id != run.run_id:
                self._store.delete(run.run_id)
        return kept
