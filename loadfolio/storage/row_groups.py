"""Readings in Parquet row groups: find them, read chosen meters from them, and stage them.

In between, *rows* are a table of `meter` (a position in a list of ids), `seconds`, `minutes` (0 where
unstated) and `kwh`.
"""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import IO
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from loadfolio.errors import InputError
from loadfolio.locations import redact
from loadfolio.meters.readings import Readings
from loadfolio.storage.files import open_file, write_bytes

_ROWS = pa.schema({"meter": pa.int32(), "seconds": pa.int64(), "minutes": pa.int32(), "kwh": pa.float64()})
_STAGED = pa.schema(
    {
        "meter_id": pa.dictionary(pa.int32(), pa.string()),
        "timestamp": pa.timestamp("ms", "UTC"),
        "minutes": pa.int32(),
        "kwh": pa.float64(),
    }
)
_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_PARTITION = re.compile(r"/meter_id=([^/]+)/")


@dataclass(frozen=True)
class RowGroup:
    path: str
    number: int
    rows: int
    meter_ids: tuple[str, ...] = ()

    def without_ids(self) -> "RowGroup":
        """What a task needs of it. The ids can be thousands."""
        return replace(self, meter_ids=())


def is_plain(schema: pa.Schema, path: str = "") -> bool:
    """Whether a table has the three standard columns, with tz-aware stamps and numeric kWh."""
    kinds = dict(zip(schema.names, schema.types, strict=True))
    stamp, kwh = kinds.get("timestamp", pa.null()), kinds.get("kwh", pa.null())
    return (
        ("meter_id" in kinds or bool(_PARTITION.search(path)))
        and pa.types.is_timestamp(stamp)
        and stamp.tz is not None
        and (pa.types.is_floating(kwh) or pa.types.is_integer(kwh) or pa.types.is_decimal(kwh))
    )


def find_groups(path: str, parquet: pq.ParquetFile) -> list[RowGroup]:
    """The row groups of a plain file, with the meters in each. It reads at most the id column."""
    groups = []
    for number in range(parquet.num_row_groups):
        details = parquet.metadata.row_group(number)
        if details.num_rows:
            groups.append(RowGroup(path, number, details.num_rows, _meters_in(path, parquet, number)))
    return groups


def open_parquet(file: IO[bytes]) -> pq.ParquetFile:
    """With the ids as a dictionary, so that no text is decoded for each row."""
    metadata = pq.read_metadata(file)
    ids = [name for name in metadata.schema.names if name == "meter_id"]
    return pq.ParquetFile(file, metadata=metadata, read_dictionary=ids, pre_buffer=True)


def read_rows(groups: Sequence[RowGroup], meter_ids: Sequence[str]) -> pa.Table:
    """The rows of these meters, in the order of the files."""
    wanted, parts = pa.array(meter_ids, pa.string()), [_ROWS.empty_table()]
    for path, in_file in groupby(groups, lambda group: group.path):
        with open_file(path, read_ahead=False) as file:
            parquet = open_parquet(file)
            columns = [name for name in _STAGED.names if name in parquet.schema_arrow.names]
            for group in in_file:
                table = _read(path, parquet, group.number, columns)
                parts.append(_as_rows(path, table, wanted))
    return pa.concat_tables(parts)


def to_readings(rows: pa.Table, meter_ids: Sequence[str]) -> list[Readings]:
    """One for each of `meter_ids`, also where it has no rows."""
    meter, seconds, minutes, kwh = (rows[name].to_numpy() for name in _ROWS.names)
    if (meter[1:] < meter[:-1]).any():
        order = np.argsort(meter, kind="stable")
        meter, seconds, minutes, kwh = meter[order], seconds[order], minutes[order], kwh[order]
    edges = np.searchsorted(meter, np.arange(len(meter_ids) + 1))
    own = [slice(first, last) for first, last in pairwise(edges)]
    meters = []
    for meter_id, at in zip(meter_ids, own, strict=True):
        stated = bool((minutes[at] > 0).all())
        readings = Readings.of(meter_id, seconds[at], kwh[at], minutes[at].astype(int) if stated else None)
        meters.append(readings.without_coarse(stated))
    return meters


def from_readings(meters: Sequence[Readings]) -> pa.Table:
    """Rows whose `meter` is the position in `meters`."""
    position = np.repeat(np.arange(len(meters)), [len(readings) for readings in meters])
    columns = [np.concatenate([getattr(one, name) for one in meters]) for name in _ROWS.names[1:]]
    return pa.table([position, *columns], names=_ROWS.names).cast(_ROWS)


def write_groups(path: str, parts: Iterable[pa.Table], meter_ids: pa.Array) -> list[RowGroup]:
    """Write each part, a table of rows, as one row group of a plain file."""
    buffer, groups = io.BytesIO(), list[RowGroup]()
    with pq.ParquetWriter(buffer, _STAGED, use_dictionary=["meter_id", "minutes"]) as writer:
        for rows in filter(len, parts):
            present = pc.dictionary_encode(rows["meter"].combine_chunks())
            ids = pa.DictionaryArray.from_arrays(present.indices, meter_ids.take(present.dictionary))
            stamps = pc.multiply(rows["seconds"], _TICKS_PER_SECOND["ms"]).cast(
                _STAGED.field("timestamp").type
            )
            writer.write_table(
                pa.table([ids, stamps, rows["minutes"], rows["kwh"]], schema=_STAGED), len(rows)
            )
            groups.append(RowGroup(path, len(groups), len(rows), tuple(ids.dictionary.to_pylist())))
    write_bytes(path, buffer.getvalue())
    return groups


def _meters_in(path: str, parquet: pq.ParquetFile, number: int) -> tuple[str, ...]:
    if "meter_id" not in parquet.schema.names:
        return (_partition_id(path),)
    stated = parquet.metadata.row_group(number).column(parquet.schema.names.index("meter_id")).statistics
    one_text = stated and stated.has_min_max and isinstance(stated.min, str) and stated.min == stated.max
    if one_text and stated.null_count == 0:
        return (stated.min,)
    ids = _read(path, parquet, number, ["meter_id"])["meter_id"]
    if ids.null_count:
        raise InputError(f"{redact(path)}: {ids.null_count:,} rows have no meter_id. Fill or remove them.")
    return tuple(_as_text(path, ids.unique()).to_pylist())


def _as_text(path: str, ids: pa.Array) -> pa.Array:
    """A number that has passed through a float is spelt whole again, as the other tables spell it."""
    try:
        return (ids.cast(pa.int64()) if pa.types.is_floating(ids.type) else ids).cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        raise InputError(
            f"{redact(path)}: meter_id holds {ids.type} values that are neither text nor whole numbers. "
            "Store the ids as text."
        ) from None


def _read(path: str, parquet: pq.ParquetFile, number: int, columns: list[str]) -> pa.Table:
    try:
        return parquet.read_row_group(number, columns, use_threads=False)
    except pa.ArrowInvalid as error:
        raise InputError(f"{redact(path)}: the Parquet file is damaged ({error}). Write it again.") from None


def _as_rows(path: str, table: pa.Table, wanted: pa.Array) -> pa.Table:
    if missing := table["timestamp"].null_count:
        raise InputError(f"{redact(path)}: {missing:,} rows have no timestamp. Fill or remove them.")
    if "meter_id" in table.column_names:
        ids = pc.dictionary_encode(table["meter_id"].combine_chunks())
    else:
        ids = pa.DictionaryArray.from_arrays(np.zeros(len(table), np.int32), [_partition_id(path)])
    meter = pc.index_in(_as_text(path, ids.dictionary), wanted).take(ids.indices)
    if meter.null_count:
        table, meter = table.filter(meter.is_valid()), meter.drop_null()
    stamps = table["timestamp"]
    seconds = stamps.cast(pa.int64()).to_numpy() // _TICKS_PER_SECOND[stamps.type.unit]
    minutes = _minutes(path, table)
    return pa.table([meter, seconds, minutes, table["kwh"].cast(pa.float64(), safe=False)], schema=_ROWS)


def _minutes(path: str, table: pa.Table) -> pa.ChunkedArray | pa.Array:
    if "minutes" not in table.column_names:
        return pa.array(np.zeros(len(table), np.int32))
    try:
        return table["minutes"].cast(pa.int32()).fill_null(0)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        raise InputError(
            f"{redact(path)}: the column minutes must hold each reading's length as a whole number. "
            "Convert or remove it."
        ) from None


def _partition_id(path: str) -> str:
    return unquote(_PARTITION.findall(path)[-1])
