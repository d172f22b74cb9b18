"""Tables as the bytes of a file."""

import io
import json
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

SYNTHETIC_MARK = b"loadfolio.synthetic"  # a key of Parquet metadata that follows made-up data into results
SYNTHETIC_ATTR = SYNTHETIC_MARK.decode()  # the same in `DataFrame.attrs`
RESULT_MARK = b"loadfolio.result"  # tells a job's table from a user's file of the same name
_PANDAS_ATTRS = b"PANDAS_ATTRS"  # where pandas keeps `DataFrame.attrs` in a Parquet file
_FORMULA_START = r"^(?=\s*[=+\-@]|[\t\r])"


def is_synthetic(metadata: Mapping[bytes, bytes] | None) -> bool:
    """Whether a Parquet schema's metadata has the mark, also after pandas has read and written the file."""
    metadata = metadata or {}
    return SYNTHETIC_MARK in metadata or SYNTHETIC_MARK in metadata.get(_PANDAS_ATTRS, b"")


def parquet_bytes(frame: pd.DataFrame | pa.Table, synthetic: bool = False) -> bytes:
    buffer = io.BytesIO()
    write_parquet(buffer, [frame], synthetic)
    return buffer.getvalue()


def write_parquet(
    file: IO[bytes], parts: Iterable[pd.DataFrame | pa.Table], synthetic: bool = False, result: bool = False
) -> None:
    """Write one or more parts with the same columns as one file, holding one part at a time."""
    tables = (
        part if isinstance(part, pa.Table) else pa.Table.from_pandas(part, preserve_index=False)
        for part in parts
    )
    first = _marked(next(tables), [SYNTHETIC_MARK] * synthetic + [RESULT_MARK] * result)
    # Dictionaries only slow down columns of measurements.
    labels = [field.name for field in first.schema if not pa.types.is_floating(field.type)]
    with pq.ParquetWriter(file, first.schema, use_dictionary=labels) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


def _marked(table: pa.Table, marks: list[bytes]) -> pa.Table:
    if not marks:
        return table
    metadata = (table.schema.metadata or {}) | dict.fromkeys(marks, b"true")
    if SYNTHETIC_MARK in marks:
        metadata[_PANDAS_ATTRS] = json.dumps({SYNTHETIC_ATTR: True}).encode()
    return table.replace_schema_metadata(metadata)


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = frame.select_dtypes(include=["object", "string", "category"]).columns
    safe = frame.assign(**{str(name): _as_text(frame[name]) for name in text})
    safe.columns = pd.Index(_as_text(safe.columns.to_series()))
    return str(safe.to_csv(index=False, lineterminator="\n")).encode()


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype("string").str.replace(_FORMULA_START, "'", regex=True)
