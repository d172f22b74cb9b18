"""What the job and its writer process say to each other.

The job leaves numbered messages in a private temporary folder, so a slow store costs neither time
nor memory. The writer answers with one line of JSON for each step that it takes.
"""

import pickle
from dataclasses import dataclass
from pathlib import Path

from loadfolio.fitters.record import FitRecord
from loadfolio.tracking.destination import Destination
from loadfolio.tracking.entries import Book, BookResults

# One byte on the writer's standard input announces each message.
MORE = b"+"
LAST = b"."  # the job waits from here on
ABANDON = b"!"  # no message: the job has failed


@dataclass(frozen=True)
class Opening:
    destination: Destination  # without its URI, which may hold a password and goes through the environment
    book: Book


Message = Opening | list[FitRecord] | BookResults


@dataclass(frozen=True)
class Progress:
    messages: int = 0  # dealt with so far
    models: int = 0
    book_run: str = ""
    error: str = ""  # of the latest attempt
    found: int = 0  # the most stored runs that an attempt at the next message has read

    @property
    def position(self) -> tuple[int, int]:
        """Rises as long as the writer gets on."""
        return self.messages, self.found


def put(spool: Path, number: int, message: Message) -> None:
    (spool / str(number)).write_bytes(pickle.dumps(message))


def take(spool: Path, number: int) -> Message:
    path = spool / str(number)
    message: Message = pickle.loads(path.read_bytes())
    path.unlink()
    return message
