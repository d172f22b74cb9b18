"""Logs a job to MLflow while it computes. No trouble with MLflow ever reaches the job as an error."""

import dataclasses
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from loadfolio.fitters.record import FitRecord
from loadfolio.locations import redact
from loadfolio.reports import words
from loadfolio.tracking.destination import URI_VARIABLE, Destination
from loadfolio.tracking.entries import Book, BookResults
from loadfolio.tracking.environment import writer_environment
from loadfolio.tracking.spool import ABANDON, LAST, MORE, Message, Opening, Progress, put

BATCH_MODELS = 50  # one transaction on SQLite, and a few seconds on a server
LONGEST_BACKLOG = 2000  # batches on disk, some gigabytes, at which the job waits for the writer
PATIENCE_SECONDS = 120.0  # without progress, after which a waiting job gives the writer up
FAREWELL_SECONDS = 3.0  # for marking the run of a failed job


@dataclass(frozen=True)
class TrackingOutcome:
    complete: bool
    uri: str  # without credentials
    message: str
    book_run: str = ""
    models: int = 0


@contextmanager
def track(destination: Destination, job: str, key: str) -> Iterator["Tracker"]:
    """Log one job. `key` must be the same whenever the results are: a repeated job logs nothing twice."""
    tracker = Tracker(destination, Book(job, key, destination.label))
    try:
        yield tracker
    finally:
        tracker.close()


class Tracker:
    """The job's end of the line to the writer process."""

    def __init__(self, destination: Destination, book: Book) -> None:
        self._destination = destination
        self._process: subprocess.Popen[bytes] | None = None
        self._spool: Path | None = None
        self._changed = threading.Condition()
        self._progress = Progress()
        self._sent = 0
        self._ended = ""  # why nothing more will be logged
        try:
            self._start()
        except OSError as error:
            self._end(f"its writer could not start: {error}")
        self._send(Opening(dataclasses.replace(destination, uri=""), book), MORE)

    def log_fits(self, records: Iterable[FitRecord]) -> None:
        """Queue a run for each model. A model is known by its meter and its name."""
        remaining = iter(records)
        while not self._ended and (batch := list(itertools.islice(remaining, BATCH_MODELS))):
            self._wait_for(self._sent - LONGEST_BACKLOG)
            self._send(batch, MORE)

    def finish(
        self,
        params: Mapping[str, object],
        metrics: Mapping[str, float],
        tags: Mapping[str, object],
        files: Mapping[str, bytes],
    ) -> TrackingOutcome:
        """Log the book's run with `files` as its artifacts, and wait until everything is stored."""
        expected = self._sent + 1
        self._send(BookResults(dict(params), dict(metrics), dict(tags), dict(files)), LAST)
        self._wait_for(expected)
        self._end("the job has finished")
        progress, uri = self._progress, self._destination.shown
        complete = progress.messages == expected
        if complete:
            message = f"MLflow has the book and {words.count(progress.models, 'model')} at {uri}."
        else:
            cause = redact(progress.error or self._ended, environment=True).rstrip(".")
            message = f"Tracking at {uri} is incomplete: {cause}."
        message = f"{message} {self._destination.note}".strip()
        return TrackingOutcome(complete, uri, message, progress.book_run, progress.models)

    def close(self) -> None:
        """End the writer. If `finish` was never reached, the book's run is first marked as failed."""
        if self._process:
            if not self._ended:
                with suppress(OSError, subprocess.TimeoutExpired):
                    self._announce(ABANDON)
                    self._process.wait(FAREWELL_SECONDS)
            self._process.kill()
            self._process.wait()
            assert self._process.stdin
            self._process.stdin.close()
        if self._spool:
            shutil.rmtree(self._spool, ignore_errors=True)

    def _start(self) -> None:
        self._spool = Path(tempfile.mkdtemp(prefix="loadfolio-tracking-"))
        # The writer must import the same loadfolio as this process, however that was found.
        inherited = {URI_VARIABLE: self._destination.uri, "PYTHONPATH": os.pathsep.join(sys.path)}
        inherited["TMPDIR"] = str(self._spool)  # so that a writer that is ended leaves nothing behind
        with (self._spool / "stderr").open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "loadfolio.tracking.writer", str(self._spool)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=writer_environment() | inherited,
            )
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process and self._process.stdout and self._spool
        with self._process.stdout as answers:
            for line in answers:
                with self._changed:
                    self._progress = Progress(**json.loads(line))
                    self._changed.notify_all()
        last_words = ""
        with suppress(OSError):
            last_words = (self._spool / "stderr").read_text(errors="replace").strip().rpartition("\n")[2]
        self._end(f"its writer stopped. {last_words}".strip())

    def _send(self, message: Message, sign: bytes) -> None:
        if self._ended or not self._spool:
            return
        try:
            put(self._spool, self._sent, message)
            self._announce(sign)
            self._sent += 1
        except OSError as error:
            self._end(f"its writer could not be reached: {error}")

    def _announce(self, sign: bytes) -> None:
        assert self._process and self._process.stdin
        self._process.stdin.write(sign)

    def _wait_for(self, messages: int) -> None:
        """Wait until so many messages are dealt with, for as long as the writer gets on."""
        with self._changed:
            while not self._ended and self._progress.messages < messages:
                reached = self._progress.position
                if not self._changed.wait_for(
                    lambda: self._ended or self._progress.position > reached,  # noqa: B023 (used at once)
                    PATIENCE_SECONDS,
                ):
                    self._end(f"nothing was stored for {PATIENCE_SECONDS:.0f} seconds")

    def _end(self, reason: str) -> None:
        with self._changed:
            self._ended = self._ended or reason
            self._changed.notify_all()
