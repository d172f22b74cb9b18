"""Finished shards of a job, kept until it publishes so that a repeated job resumes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic

from loadfolio.records import Record, decode, encode
from loadfolio.storage.files import exists, join, list_files, read_bytes, write_bytes
from loadfolio.storage.run_folder import work_folder


@dataclass(frozen=True)
class Checkpoints:
    """A shard is its named parts and a closing record, written last. A repeated task writes the same."""

    out: str
    key: str  # changes with anything that changes a shard, so that stale ones are never found

    def write(self, shard: int, name: str, data: bytes) -> None:
        write_bytes(self._part(shard, name), data)

    def read(self, shard: int, name: str) -> bytes:
        return read_bytes(self._part(shard, name))

    def keep(self, shard: int, name: str, record: object) -> None:
        """Write a record as a part. None is not stored."""
        if record is not None:
            self.write(shard, name, encode(record))

    def finish(self, shard: int, record: object) -> None:
        """Write the closing record, after all parts."""
        write_bytes(self._closing(shard), encode(record))

    def finished(self, shard: int, kind: type[Record]) -> Record | None:
        """The closing record, or None if the shard has yet to be done."""
        return decode(kind, read_bytes(self._closing(shard))) if exists(self._closing(shard)) else None

    def any_finished(self) -> bool:
        """Whether an earlier attempt at this job got anywhere."""
        return any(self.key in path for path in list_files(join(work_folder(self.out), "shards")))

    def _part(self, shard: int, name: str) -> str:
        return join(work_folder(self.out), "parts", self.key, f"{shard:05}-{name}")

    def _closing(self, shard: int) -> str:
        return join(work_folder(self.out), "shards", f"{self.key}-{shard:05}.npz")


@dataclass(frozen=True)
class Parts(Generic[Record]):
    """One part of several shards. It can be iterated many times, and holds one record at a time."""

    checkpoints: Checkpoints
    shards: Sequence[int]
    name: str
    kind: type[Record]

    def __iter__(self) -> Iterator[Record]:
        return (decode(self.kind, self.checkpoints.read(shard, self.name)) for shard in self.shards)
