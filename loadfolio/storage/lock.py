"""A lease on a folder, which a crash cannot leave locked. It works on a disk and on S3.

The lease is a series of numbered files, and whoever created the highest holds it. Creating a file
is the one step that every store can make conditional, so of several rivals exactly one gets the
next number. The holder rewrites its file as a heartbeat. A rival times the silence on its own
clock, so the machines' clocks need not agree.
"""

import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, fields, replace
from datetime import UTC, datetime

from loadfolio.errors import InputError, OverlapError
from loadfolio.locations import redact
from loadfolio.storage.files import create_bytes, join, list_files, read_bytes, remove, write_bytes

LOCK = "lock"
BEATS_PER_LEASE = 8  # at least, so that a few may be late or lost
LONGEST_BEAT_SECONDS = 5.0  # a rival needs one beat to learn that the holder is alive


@dataclass(frozen=True)
class Claim:
    """The content of a lease file."""

    holder: str
    since: str  # ISO time in UTC, for people only
    lease_seconds: float
    token: str = ""  # random, so that no two claims are alike
    beats: int = 0
    released: bool = False


class Lease:
    def __init__(self, root: str, number: int, claim: Claim) -> None:
        self._root, self._number, self._claim = root, number, claim

    def confirm(self) -> None:
        """Raise `OverlapError` if another run has taken over. Call it before a step that cannot be undone."""
        if _highest(self._root) != self._number:
            raise OverlapError(
                f"{redact(self._root)}: another run took over, as this one gave no sign of life for "
                f"{self._claim.lease_seconds:g} seconds. If that happens often, raise --lease-seconds."
            )

    def beat(self, stop: threading.Event, on_loss: Callable[[], None]) -> None:
        while not stop.wait(_beat_seconds(self._claim)):
            try:
                self.confirm()
                self._write(replace(self._claim, beats=self._claim.beats + 1))
            except OverlapError:
                on_loss()
                return
            except Exception:  # each store has errors of its own, and the next beat may get through
                continue

    def release(self) -> None:
        with suppress(Exception):  # a lease that is not released runs out
            self.confirm()
            self._write(replace(self._claim, released=True))

    def _write(self, claim: Claim) -> None:
        self._claim = claim
        write_bytes(_path(self._root, self._number), _encode(claim))


@contextmanager
def hold_lease(
    root: str,
    seconds: float,
    on_wait: Callable[[Claim], None] = lambda claim: None,
    on_loss: Callable[[], None] = lambda: None,
) -> Iterator[Lease]:
    """Hold the lease on `root`. Raises `OverlapError` if its holder is alive, and outwaits a dead one.

    `on_loss` is called from another thread if this process stalls for so long that a rival takes over.
    """
    lease = _acquire(root, seconds, on_wait)
    stop = threading.Event()
    heart = threading.Thread(target=lease.beat, args=[stop, on_loss], daemon=True)
    heart.start()
    try:
        yield lease
    finally:
        stop.set()
        heart.join()
        lease.release()


def _acquire(root: str, seconds: float, on_wait: Callable[[Claim], None]) -> Lease:
    last = _highest(root)
    if last:
        _outwait(root, last, seconds, on_wait)
    since = datetime.now(UTC).isoformat(timespec="seconds")
    claim = Claim(f"process {os.getpid()} on {socket.gethostname()}", since, seconds, uuid.uuid4().hex)
    # Old files are deleted, so a rival that stalled may create a number that is long past.
    if not create_bytes(_path(root, last + 1), _encode(claim)) or _highest(root) != last + 1:
        raise _overlap(root, _read(root, _highest(root), seconds))
    for number in _numbers(root):
        if number < last:  # the last one stays, so that a listing made meanwhile is never empty
            remove(_path(root, number))
    return Lease(root, last + 1, claim)


def _outwait(root: str, number: int, seconds: float, on_wait: Callable[[Claim], None]) -> None:
    first = _read(root, number, seconds)
    if first.released:
        return
    on_wait(first)
    deadline = time.monotonic() + first.lease_seconds
    while time.monotonic() < deadline:
        time.sleep(_beat_seconds(first) / 4)
        claim = _read(root, number, seconds)
        if claim.released:
            return
        if claim != first:
            raise _overlap(root, claim)


def _overlap(root: str, claim: Claim) -> OverlapError:
    return OverlapError(
        f"{redact(root)}: another run is at work there ({claim.holder}, since {claim.since}). "
        "This one changed nothing. Try again once it has finished."
    )


def _beat_seconds(claim: Claim) -> float:
    return min(claim.lease_seconds / BEATS_PER_LEASE, LONGEST_BEAT_SECONDS)


def _path(root: str, number: int) -> str:
    return join(root, LOCK, f"{number:09d}.json")


def _numbers(root: str) -> list[int]:
    stems = (path.rpartition("/")[2].removesuffix(".json") for path in list_files(join(root, LOCK)))
    return [int(stem) for stem in stems if stem.isdecimal()]


def _highest(root: str) -> int:
    return max(_numbers(root), default=0)


def _encode(claim: Claim) -> bytes:
    return json.dumps(asdict(claim), indent=2).encode()


def _read(root: str, number: int, seconds: float) -> Claim:
    """A file that a power cut has spoilt counts as the claim of a silent holder."""
    try:
        content = json.loads(read_bytes(_path(root, number)))
        return Claim(**{f.name: content[f.name] for f in fields(Claim) if f.name in content})
    except (InputError, ValueError, KeyError, TypeError):
        return Claim("an unknown process", "an unknown time", seconds)
