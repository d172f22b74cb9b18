"""Tables as the bytes of a file."""

import io

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

SYNTHETIC_MARK = b"loadfolio.synthetic"  # a key of Parquet metadata that follows made-up data into results
_FORMULA_START = r"^(?=\s*[=+\-@]|[\t\r])"


def parquet_bytes(frame: pd.DataFrame | pa.Table, synthetic: bool = False) -> bytes:
    table = frame if isinstance(frame, pa.Table) else pa.Table.from_pandas(frame, preserve_index=False)
    buffer = io.BytesIO()
    # Dictionaries only slow down columns of measurements.
    labels = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
    pq.write_table(marked(table, synthetic), buffer, use_dictionary=labels)
    return buffer.getvalue()


def marked(table: pa.Table, synthetic: bool) -> pa.Table:
    """The table, labelled in its metadata if its numbers are made up."""
    if not synthetic:
        return table
    return table.replace_schema_metadata({**(table.schema.metadata or {}), SYNTHETIC_MARK: b"true"})


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = frame.select_dtypes(include=["object", "string", "category"]).columns
    safe = frame.assign(**{str(name): _as_text(frame[name]) for name in text})
    safe.columns = pd.Index(_as_text(safe.columns.to_series()))
    return str(safe.to_csv(index=False, lineterminator="\n")).encode()


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype("string").str.replace(_FORMULA_START, "'", regex=True)
