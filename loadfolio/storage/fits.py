"""The fitted models of a run folder: Parquet files with a row for each meter and model."""

import io
import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from loadfolio.fitters.record import FitRecord
from loadfolio.fitters.summary import FitSummary
from loadfolio.storage.files import join, open_file, read_bytes
from loadfolio.storage.run_folder import FITS, read_manifest

_SCHEMA = pa.schema(
    [(name, pa.string()) for name in ("meter_id", "model", "key", "tags", "summary")]
    + [("data", pa.large_binary())]
)


def pack_fits(records: Sequence[FitRecord]) -> bytes:
    columns = [
        [record.meter_id for record in records],
        [record.model for record in records],
        [record.key for record in records],
        [json.dumps(record.tags) for record in records],
        [json.dumps(vars(record.summary), default=_plain) for record in records],
        [record.data for record in records],
    ]
    buffer = io.BytesIO()
    table = pa.table(columns, schema=_SCHEMA)
    pq.write_table(table, buffer, compression="none", use_dictionary=False, write_statistics=False)
    return buffer.getvalue()


def unpack_fits(data: bytes) -> list[FitRecord]:
    return [_record(row) for row in pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False).to_pylist()]


def read_fits(folder: str, meter_ids: Collection[str] | None = None) -> Iterator[FitRecord]:
    """The models of a finished job, a file at a time."""
    if meter_ids is not None:
        return FitIndex.of(folder).only(meter_ids).read()
    return (record for path in _fit_files(folder) for record in unpack_fits(read_bytes(path)))


@dataclass(frozen=True)
class FitIndex:
    """Which files hold which meters' models, so that a task reads only its own."""

    files: dict[str, tuple[str, ...]]  # by meter id

    @classmethod
    def of(cls, folder: str) -> "FitIndex":
        files = defaultdict(list)
        for path in _fit_files(folder):
            with open_file(path, read_ahead=False) as file:
                for meter_id in pq.ParquetFile(file).read(["meter_id"])[0].unique().to_pylist():
                    files[meter_id].append(path)
        return cls({meter_id: tuple(paths) for meter_id, paths in files.items()})

    def only(self, meter_ids: Collection[str]) -> "FitIndex":
        return FitIndex({meter_id: self.files[meter_id] for meter_id in meter_ids if meter_id in self.files})

    def read(self) -> Iterator[FitRecord]:
        for path in sorted({path for paths in self.files.values() for path in paths}):
            yield from (record for record in unpack_fits(read_bytes(path)) if record.meter_id in self.files)


def _fit_files(folder: str) -> list[str]:
    return [join(folder, name) for name in read_manifest(folder).files if name.startswith(f"{FITS}/")]


def _record(row: dict[str, Any]) -> FitRecord:
    summary = json.loads(row["summary"])
    summary["by_step"] = {name: tuple(values) for name, values in summary["by_step"].items()}
    tags = json.loads(row["tags"])
    return FitRecord(row["meter_id"], row["model"], row["data"], FitSummary(**summary), tags, row["key"])


def _plain(value: np.ndarray | np.generic) -> Any:
    return value.tolist()
