"""Which file holds a reading, and what such a file looks like. All of this is the stored format."""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from loadfolio.errors import InputError
from loadfolio.locations import redact
from loadfolio.meters.flows import Flows
from loadfolio.storage import files
from loadfolio.storage.writers import SYNTHETIC_MARK, is_synthetic

FORMAT_VERSION = 1
MANIFEST = "_store.json"  # Parquet readers pass over names that begin with an underscore
BUCKETS = 32  # a year of quarter-hours for 5,000 meters gives files of about 25 MB

_SCHEMA = pa.schema(
    [
        pa.field("meter_id", pa.dictionary(pa.int32(), pa.string()), nullable=False),
        pa.field("timestamp", pa.timestamp("us", "UTC"), nullable=False),
        pa.field("kwh", pa.float64(), nullable=False),
        pa.field("minutes", pa.int16(), nullable=False),
        pa.field("injection_kwh", pa.float64(), nullable=False),
    ]
)
_FEWEST_ROWS_IN_GROUP = 4096  # above this a meter has a row group of its own, and can be read alone


class Part(NamedTuple):
    bucket: int
    year: int  # in UTC

    @property
    def name(self) -> str:
        return f"bucket-{self.bucket:02}-{self.year}.parquet"


def parts_of(flows: Flows) -> Iterator[tuple[Part, Flows]]:
    if not len(flows):
        return
    bucket = zlib.crc32(flows.meter_id.encode()) % BUCKETS
    first, last = flows.seconds[[0, -1]].astype("datetime64[s]").astype("datetime64[Y]")
    years = np.arange(first, last + np.timedelta64(2, "Y"))
    edges = np.searchsorted(flows.seconds, years.astype("datetime64[s]").astype(np.int64))
    for year, (start, end) in zip(years, pairwise(edges), strict=False):
        if end > start:
            yield Part(bucket, year.item().year), flows.take(slice(start, end))


def read_part(path: str) -> Iterator[Flows]:
    """The meters of one file in the order of their ids, or none if there is no such file."""
    if files.exists(path):
        with _opened(path) as parquet:
            for group in range(parquet.num_row_groups):
                yield from _meters(parquet.read_row_group(group, _SCHEMA.names, use_threads=False))


def is_synthetic_part(path: str) -> bool:
    """Whether there is such a file, and made-up readings have gone into it."""
    if not files.exists(path):
        return False
    with _opened(path) as parquet:
        return is_synthetic(parquet.metadata.metadata)


@contextmanager
def _opened(path: str) -> Iterator[pq.ParquetFile]:
    try:
        with files.open_file(path) as file:
            yield pq.ParquetFile(file, read_dictionary=["meter_id"])
    except (pa.ArrowException, KeyError) as error:
        raise InputError(
            f"{redact(path)}: this file of the store is damaged ({error}). "
            "Restore it, or delete it and ingest its readings again."
        ) from None


def write_part(file: IO[bytes], meters: Iterable[Flows], synthetic: bool) -> None:
    """`meters` come in the order of their ids."""
    with pq.ParquetWriter(
        file,
        _SCHEMA,
        # Readings are most of the bytes, and zstd would take twice as long over them.
        compression={name: "snappy" if name == "kwh" else "zstd" for name in _SCHEMA.names},
        use_dictionary=["meter_id"],
        column_encoding={"timestamp": "DELTA_BINARY_PACKED"},
        write_statistics=["meter_id", "timestamp"],
        store_schema=False,  # so that ids open as text, not as categories
    ) as writer:
        if synthetic:
            writer.add_key_value_metadata({SYNTHETIC_MARK: b"true"})
        batch: list[Flows] = []
        rows = 0
        for flows in meters:
            batch.append(flows)
            rows += len(flows)
            if rows >= _FEWEST_ROWS_IN_GROUP:
                writer.write_table(_table(batch), rows)
                batch, rows = [], 0
        if batch:
            writer.write_table(_table(batch), rows)


def _table(meters: list[Flows]) -> pa.Table:
    def joined(name: str) -> np.ndarray:
        arrays = [getattr(flows, name) for flows in meters]
        return np.concatenate(arrays) if len(arrays) > 1 else arrays[0]

    codes = np.repeat(np.arange(len(meters), dtype=np.int32), [len(flows) for flows in meters])
    ids = pa.DictionaryArray.from_arrays(codes, [flows.meter_id for flows in meters])
    columns = [
        ids,
        joined("seconds") * 10**6,
        joined("kwh"),
        joined("minutes").astype(np.int16),
        joined("injection"),
    ]
    return pa.table(columns, schema=_SCHEMA)


def _meters(table: pa.Table) -> Iterator[Flows]:
    ids = table["meter_id"].combine_chunks()
    seconds = table["timestamp"].cast(pa.int64()).to_numpy() // 10**6
    minutes, kwh, injection = (table[name].to_numpy() for name in ("minutes", "kwh", "injection_kwh"))
    edges = np.flatnonzero(np.diff(ids.indices.to_numpy(), prepend=-1, append=-1))
    for start, end in pairwise(edges):
        own = slice(start, end)
        yield Flows(ids[int(start)].as_py(), seconds[own], minutes[own], kwh[own], injection[own])
