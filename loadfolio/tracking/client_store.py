"""Any tracking store, through MLflow's public client."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.exceptions import MlflowException
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from loadfolio.tracking.entries import KEY_TAG, Entry
from loadfolio.tracking.store import StoredRun, deleted_experiment, write_files

PAGE_SIZE = 500  # runs; a page carries all their parameters and latest metrics
SERVER_THREADS = 4  # as many as a server has workers by default


class ClientStore:
    def __init__(self, uri: str, artifacts: Path | None = None) -> None:
        """New experiments keep their artifacts under `artifacts`, or else where the store chooses."""
        self._client = MlflowClient(uri)
        self._artifacts = artifacts
        self._threads = 1 if uri.startswith("sqlite") else SERVER_THREADS

    def experiment(self, name: str, tags: Mapping[str, str]) -> str:
        found = self._client.get_experiment_by_name(name)
        if found is None:
            location = self._artifacts.as_uri() if self._artifacts else None
            try:
                return str(self._client.create_experiment(name, location, dict(tags)))
            except MlflowException as error:
                if error.error_code != "RESOURCE_ALREADY_EXISTS":
                    raise
            found = self._client.get_experiment_by_name(name)
        if found.lifecycle_stage != "active":
            raise deleted_experiment(name)
        return str(found.experiment_id)

    def find(self, experiment: str, tag: str, value: str) -> Iterator[StoredRun]:
        token = None
        while True:
            page = self._client.search_runs(
                [experiment],
                f"tags.`{tag}` = '{value}'",
                max_results=PAGE_SIZE,
                order_by=["attributes.start_time ASC"],
                page_token=token,
            )
            for run in page:
                if KEY_TAG in run.data.tags:
                    yield StoredRun(run.info.run_id, run.data.tags[KEY_TAG], run.info.status == "FINISHED")
            if not (token := page.token):
                return

    def start(self, experiment: str, entry: Entry) -> str:
        return str(self._create(experiment, entry).info.run_id)

    def complete(self, experiment: str, entries: Sequence[Entry], unfinished: Mapping[str, str]) -> None:
        with ThreadPoolExecutor(self._threads) as pool:
            # At the first error `map` cancels whatever has not begun.
            list(
                pool.map(lambda entry: self._complete(experiment, entry, unfinished.get(entry.key)), entries)
            )

    def mark(self, run_id: str, status: str) -> None:
        if status == "RUNNING":
            self._client.update_run(run_id, status)
        else:
            self._client.set_terminated(run_id, status)

    def delete(self, run_id: str) -> None:
        self._client.delete_run(run_id)

    def tidy(self) -> None:
        """A server looks after its own database."""

    def _create(self, experiment: str, entry: Entry) -> Run:
        return self._client.create_run(experiment, int(time.time() * 1000), entry.tags, entry.name)

    def _complete(self, experiment: str, entry: Entry, run_id: str | None) -> None:
        run = self._client.get_run(run_id) if run_id else self._create(experiment, entry)
        # MLflow drops a point that equals a stored one, time included, and refuses to change a parameter.
        # The client itself splits a batch to fit the server's limits.
        self._client.log_batch(
            run.info.run_id,
            [Metric(name, value, run.info.start_time, step) for name, value, step in entry.points],
            [Param(name, value) for name, value in entry.params.items() if name not in run.data.params],
            [RunTag(name, value) for name, value in entry.tags.items() if run.data.tags.get(name) != value],
        )
        if entry.files:
            with TemporaryDirectory() as folder:
                write_files(Path(folder), entry.files)
                # The client's `log_artifacts` would first fetch the run again, only to learn this URI.
                repository = get_artifact_repository(run.info.artifact_uri, self._client.tracking_uri)
                repository.log_artifacts(folder)
        self._client.set_terminated(run.info.run_id)
