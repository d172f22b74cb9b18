"""The process that talks to MLflow while the job computes.

As a process it competes for no interpreter lock, has an environment of its own, and can be ended
if a server hangs. It ends by itself as soon as the job's process has gone.
"""

import dataclasses
import itertools
import json
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TextIO

from loadfolio.locations import redact
from loadfolio.tracking.destination import URI_VARIABLE
from loadfolio.tracking.entries import BookResults
from loadfolio.tracking.logbook import Logbook, open_store
from loadfolio.tracking.spool import ABANDON, LAST, Opening, Progress, take

RETRY_SECONDS = 5.0  # between attempts while the job still computes, when waiting costs nothing
LAST_PAUSES_SECONDS = (1.0, 2.0)  # before each further attempt once the job is waiting
LAST_RETRIES_SECONDS = 15.0  # no further attempt begins after the job has waited so long for one step
FOUND_PER_ANSWER = 100  # stored runs
LONGEST_ERROR = 300  # characters


class Job:
    """What the job has announced on standard input."""

    def __init__(self, spool: Path) -> None:
        self.messages = threading.Semaphore(0)
        self.waiting = threading.Event()
        self.failed = False
        threading.Thread(target=self._listen, args=[spool], daemon=True).start()

    def _listen(self, spool: Path) -> None:
        while sign := os.read(sys.stdin.fileno(), 1):
            self.failed |= sign == ABANDON
            if sign in (LAST, ABANDON):
                self.waiting.set()
            self.messages.release()
        # The job was killed. Writing on could race with the job that resumes it.
        shutil.rmtree(spool, ignore_errors=True)
        os._exit(1)


class Writer:
    def __init__(self, opening: Opening, job: Job, answers: TextIO) -> None:
        self._destination = dataclasses.replace(opening.destination, uri=os.environ[URI_VARIABLE])
        self._book, self._job, self._answers = opening.book, job, answers
        self._logbook: Logbook | None = None
        self._progress = Progress()
        self._troubled = False

    def serve(self, spool: Path) -> None:
        if not self._persist(lambda logbook: None):
            return
        for number in itertools.count(1):
            self._job.messages.acquire()
            if self._job.failed:
                self._persist(Logbook.fail)
                return
            message = take(spool, number)
            if isinstance(message, BookResults):
                if self._troubled:
                    self._logbook = None  # a fresh look finds the twins of requests that landed late
                self._persist(partial(Logbook.finish, results=message))
                return
            assert isinstance(message, list)
            if not self._persist(partial(Logbook.log_fits, records=message)):
                return

    def _persist(self, step: Callable[[Logbook], None]) -> bool:
        """Take one step, trying for as long as the job computes and a few times more."""
        pauses, deadline = iter(LAST_PAUSES_SECONDS), time.monotonic() + LAST_RETRIES_SECONDS
        while not self._attempt(step):
            if self._job.failed:
                return False
            if not self._job.waiting.is_set():
                self._job.waiting.wait(RETRY_SECONDS)
                deadline = time.monotonic() + LAST_RETRIES_SECONDS
            elif (pause := next(pauses, None)) and time.monotonic() < deadline:
                time.sleep(pause)
            else:
                return False
        return True

    def _attempt(self, step: Callable[[Logbook], None]) -> bool:
        try:
            if self._logbook is None:
                store = open_store(self._destination)
                self._logbook = Logbook(store, self._destination, self._book, self._note_found)
            step(self._logbook)
        except Exception as error:  # MLflow, its drivers and its artifact stores share no base class
            self._logbook, self._troubled = None, True
            self._answer(dataclasses.replace(self._progress, error=_cause(error)))
            return False
        self._answer(Progress(self._progress.messages + 1, self._logbook.models, self._logbook.book_run))
        return True

    def _note_found(self, count: int) -> None:
        if count >= self._progress.found + FOUND_PER_ANSWER:
            self._answer(dataclasses.replace(self._progress, found=count))

    def _answer(self, progress: Progress) -> None:
        self._progress = progress
        self._answers.write(json.dumps(dataclasses.asdict(progress)) + "\n")
        self._answers.flush()


def _cause(error: BaseException) -> str:
    """The system's own words, such as `Connection refused`, if they lie beneath the libraries' messages."""
    inner: BaseException | None = error
    while inner:
        if isinstance(inner, OSError) and inner.strerror and not inner.filename:
            return redact(str(inner.strerror), environment=True)
        if isinstance(inner, TimeoutError):
            return "it did not answer in time"
        inner = inner.__cause__ or inner.__context__
    return " ".join(redact(str(error), environment=True).split())[:LONGEST_ERROR] or type(error).__name__


def main(spool: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the job decides what Ctrl-C means
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what libraries print is no answer
    job = Job(spool)
    job.messages.acquire()
    opening = take(spool, 0)
    assert isinstance(opening, Opening)
    Writer(opening, job, answers).serve(spool)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
