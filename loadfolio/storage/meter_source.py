"""Open whatever the user gives as `meters`. Plain Parquet is read in place, and the rest is staged."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from loadfolio.errors import InputError
from loadfolio.locations import redact
from loadfolio.meters.clock import Clock
from loadfolio.meters.history import BOOK
from loadfolio.meters.readings import Readings
from loadfolio.storage import files
from loadfolio.storage.book import Book
from loadfolio.storage.hints import Hints
from loadfolio.storage.row_groups import (
    RowGroup,
    find_groups,
    from_readings,
    is_plain,
    open_parquet,
    write_groups,
)
from loadfolio.storage.tables.documents import PARQUET_MAGIC, data_files
from loadfolio.storage.writers import SYNTHETIC_ATTR, is_synthetic, parquet_bytes

_FOOTERS_AT_ONCE = 8  # hides the latency of object storage
_ROWS_PER_STAGED_FILE = 1_000_000


@dataclass(frozen=True)
class _PlainFile:
    groups: list[RowGroup]
    synthetic: bool


def open_book(source: str | pd.DataFrame, clock: Clock, hints: Hints, scratch: str) -> Book:
    """`scratch` is a folder that tasks can read, and that belongs to this content alone."""
    name = "The meters table" if isinstance(source, pd.DataFrame) else redact(source)
    book = None if _reinterprets(hints) else _in_place(source, scratch)
    book = book or _staged(source, clock, hints, scratch)
    if not book.meter_ids:
        raise InputError(f"{name} has no readings.")
    if BOOK in book.meter_ids:
        raise InputError(f"{name}: the meter id {BOOK} is reserved for the whole book. Rename that meter.")
    return book


def _reinterprets(hints: Hints) -> bool:
    renamed = hints.columns.keys() & {"meter_id", "timestamp", "kwh", "injection", "channel", "multiplier"}
    converted = hints.unit not in (None, "kWh") or hints.cumulative or hints.channels
    return bool(renamed or converted or hints.stamp == "end" or hints.interval_minutes)


def _in_place(source: str | pd.DataFrame, scratch: str) -> Book | None:
    """None unless all of the source is plain Parquet, or a DataFrame with its columns."""
    if isinstance(source, pd.DataFrame):
        try:
            table = pa.Table.from_pandas(source)
        except (pa.ArrowException, ValueError):
            return None
        if not is_plain(table.schema):
            return None
        data = parquet_bytes(table, synthetic=SYNTHETIC_ATTR in source.attrs)
        source = files.join(scratch, "given.parquet")
        files.write_bytes(source, data)
    with ThreadPoolExecutor(_FOOTERS_AT_ONCE) as pool:
        opened = list(pool.map(_open_plain, data_files(source)))
    plain = [one for one in opened if one is not None]
    if len(plain) < len(opened):
        return None
    groups = tuple(group for file in plain for group in file.groups)
    return Book(_meter_ids(groups), groups, scratch, any(file.synthetic for file in plain))


def _staged(source: str | pd.DataFrame, clock: Clock, hints: Hints, scratch: str) -> Book:
    from loadfolio.storage.exports import read_meters  # its libraries are slow to import

    meters = read_meters(source, clock, hints)
    groups = tuple(_stage(meters.readings, scratch))
    conflicts = {one.meter_id: one.conflicts for one in meters.readings if one.conflicts}
    return Book(_meter_ids(groups), groups, scratch, meters.synthetic, tuple(meters.notes), conflicts)


def _meter_ids(groups: Iterable[RowGroup]) -> tuple[str, ...]:
    return tuple(sorted({meter_id for group in groups for meter_id in group.meter_ids}))


def _open_plain(path: str) -> _PlainFile | None:
    with files.open_file(path, read_ahead=False) as file:
        try:
            parquet = open_parquet(file)
        except (pa.ArrowInvalid, OSError) as error:
            file.seek(0)
            if file.read(len(PARQUET_MAGIC)) != PARQUET_MAGIC:
                return None
            raise InputError(
                f"{redact(path)}: the Parquet file is cut off or damaged. Copy or write it again."
            ) from error
        schema = parquet.schema_arrow
        if not is_plain(schema, path):
            return None
        return _PlainFile(find_groups(path, parquet), is_synthetic(schema.metadata))


def _stage(meters: Iterable[Readings], scratch: str) -> Iterator[RowGroup]:
    for number, batch in enumerate(_batches(meters)):
        ids = pa.array([readings.meter_id for readings in batch], pa.string())
        yield from write_groups(files.join(scratch, f"read-{number:05}.parquet"), [from_readings(batch)], ids)


def _batches(meters: Iterable[Readings]) -> Iterator[list[Readings]]:
    batch, rows = [], 0
    for readings in meters:
        # A meter without readings keeps one empty row, so that it is still accounted for.
        batch.append(readings if len(readings) else _placeholder(readings.meter_id))
        rows += len(readings)
        if rows >= _ROWS_PER_STAGED_FILE:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch


def _placeholder(meter_id: str) -> Readings:
    return Readings(meter_id, np.zeros(1, int), np.zeros(1, int), np.full(1, np.nan))
