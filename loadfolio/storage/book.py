"""A book's readings as shards, each of which a task can read by itself.

Opening a book reads only which meters lie in which Parquet row groups. Where that would make shards
read mostly other shards' rows, as in a file sorted by time, tasks first sort the rows by shard.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loadfolio.meters.readings import Readings
from loadfolio.storage.files import join
from loadfolio.storage.row_groups import RowGroup, read_rows, to_readings, write_groups

# Shards depend on the book alone, never on the workers, so that sums are always taken in the same order.
_SHARDS_WANTED = 16
_SMALLEST_SHARD, _LARGEST_SHARD = 16, 128  # meters
_MOST_REREADING = 3  # times the book's rows that all shards together may read
_ROWS_NOT_WORTH_STAGING = 20_000_000
_ROWS_PER_STAGING_TASK = 8_000_000

FanOut = Callable[..., Iterator[Any]]  # as `Cluster.map`


@dataclass(frozen=True)
class Shard:
    """Some meters, and the row groups that hold their readings."""

    number: int
    meter_ids: tuple[str, ...]
    row_groups: tuple[RowGroup, ...]
    conflicts: Mapping[str, int] = field(default_factory=dict)  # by meter, of rows dropped before staging

    def __len__(self) -> int:
        return len(self.meter_ids)

    def read(self) -> list[Readings]:
        """The readings of each meter, in the order of `meter_ids`."""
        meters = to_readings(read_rows(self.row_groups, self.meter_ids), self.meter_ids)
        return [replace(one, conflicts=self.conflicts.get(one.meter_id, one.conflicts)) for one in meters]


@dataclass(frozen=True)
class Book:
    """Every meter, and where its readings lie."""

    meter_ids: tuple[str, ...]  # sorted
    row_groups: tuple[RowGroup, ...]
    scratch: str  # a folder that belongs to this content alone
    synthetic: bool = False
    notes: tuple[str, ...] = ()  # what was assumed or dropped in reading an export
    conflicts: Mapping[str, int] = field(default_factory=dict)

    def shards(self, size: int | None = None, fan_out: FanOut | None = None) -> list[Shard]:
        """Consecutive meters, `size` at a time. Any staging runs through `fan_out`, or else here."""
        size = size or _usual_shard_size(len(self.meter_ids))
        shards = self._cut(self.row_groups, size)
        rows_read = sum(group.rows for shard in shards for group in shard.row_groups)
        rows = sum(group.rows for group in self.row_groups)
        if rows_read <= max(_MOST_REREADING * rows, _ROWS_NOT_WORTH_STAGING):
            return shards
        batches = list(enumerate(_batches(self.row_groups)))
        shared = (self.meter_ids, size, self.scratch)
        if fan_out:
            staged = fan_out(_stage, batches, *shared, label="Sorting readings by meter")
        else:
            staged = (_stage(batch, *shared) for batch in batches)
        return self._cut([group for groups in staged for group in groups], size)

    def only(self, meter_ids: Sequence[str]) -> Shard:
        """A few chosen meters as one shard."""
        wanted = set(meter_ids)
        groups = (group.without_ids() for group in self.row_groups if not wanted.isdisjoint(group.meter_ids))
        return Shard(0, tuple(meter_ids), tuple(groups), self.conflicts)

    def _cut(self, row_groups: Sequence[RowGroup], size: int) -> list[Shard]:
        shard_of = {meter_id: position // size for position, meter_id in enumerate(self.meter_ids)}
        groups_of = defaultdict(list)
        for group in row_groups:
            bare = group.without_ids()
            for number in {shard_of[meter_id] for meter_id in group.meter_ids}:
                groups_of[number].append(bare)
        shards = []
        for number, first in enumerate(range(0, len(self.meter_ids), size)):
            meter_ids = self.meter_ids[first : first + size]
            conflicts = {name: self.conflicts[name] for name in meter_ids if name in self.conflicts}
            shards.append(Shard(number, meter_ids, tuple(groups_of[number]), conflicts))
        return shards


def _usual_shard_size(meters: int) -> int:
    return min(max(math.ceil(meters / _SHARDS_WANTED), _SMALLEST_SHARD), _LARGEST_SHARD)


def _batches(row_groups: Sequence[RowGroup]) -> Iterator[list[RowGroup]]:
    """Consecutive row groups, as many at a time as one staging task should hold."""
    batch: list[RowGroup] = []
    rows = 0
    for group in row_groups:
        if batch and rows + group.rows > _ROWS_PER_STAGING_TASK:
            yield batch
            batch, rows = [], 0
        batch.append(group.without_ids())
        rows += group.rows
    yield batch


def _stage(
    batch: tuple[int, list[RowGroup]], meter_ids: tuple[str, ...], size: int, scratch: str
) -> list[RowGroup]:
    """Rewrite some row groups as one file with a row group for each shard."""
    number, row_groups = batch
    rows = read_rows(row_groups, meter_ids)
    rows = rows.take(pc.sort_indices(rows["meter"]))  # stable, so a later reading still wins
    edges = np.searchsorted(rows["meter"].to_numpy(), np.arange(0, len(meter_ids) + size, size))
    names = pa.array(meter_ids, pa.string())
    parts = (rows.slice(first, last - first) for first, last in pairwise(edges))
    return write_groups(join(scratch, f"by-{size}-{number:05}.parquet"), parts, names)
