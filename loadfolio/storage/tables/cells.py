"""Columns of cells. Text is interpreted once per distinct value, which is what makes long files fast."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loadfolio.arrays import Ints

Cells: TypeAlias = pa.ChunkedArray  # text, dictionary-encoded text, or the type that Parquet gave it

_SPACE = " \t\r\n\ufeff\u00a0\u202f\u200b"
_QUOTED = re.compile(r'^=?"(.*)"$|^\'(\d+)$', re.DOTALL)  # ="007" and '007 keep a spreadsheet off the zeros


def tidy(cell: str) -> str:
    """A cell without the spaces and quotes around it, in one Unicode form."""
    if not cell.isascii():  # so that an id is the same from any system
        cell = unicodedata.normalize("NFC", cell).replace("\u00a0", " ")
    cell = cell.strip(_SPACE)
    quoted = _QUOTED.match(cell)
    return (quoted[1] or quoted[2] or "").strip(_SPACE) if quoted else cell


def is_text(cells: Cells) -> bool:
    kind = cells.type.value_type if pa.types.is_dictionary(cells.type) else cells.type
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind))


def distinct(cells: Cells) -> tuple[Ints, pa.StringArray]:
    """[row] A code for each cell, and the tidied text of each code. An empty cell is ''."""
    if not len(cells):
        return np.zeros(0, dtype=np.int32), pa.array([], pa.string())
    if pa.types.is_null(cells.type):
        cells = cells.cast(pa.string())
    encoded = cells.unify_dictionaries() if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()
    values = encoded.chunks[-1].dictionary
    texts = (
        values.cast(pa.string()) if is_text(cells) else pa.array(map(spelt, values.to_pylist()), pa.string())
    )
    texts = pc.utf8_trim(pa.concat_arrays([texts.fill_null(""), pa.array([""])]), _SPACE)
    if pc.any(pc.match_substring_regex(texts, "^[=\"']|[^ -~]")).as_py():
        texts = pa.array(map(tidy, texts.to_pylist()), pa.string())
    parts = [_indices(chunk, empty=len(values)) for chunk in encoded.chunks]
    # Tidying can make two values equal, and a dictionary may hold values that no row uses.
    present = np.zeros(len(texts), dtype=bool)
    for part in parts:
        present[part] = True
    used = np.flatnonzero(present)
    merged = texts.take(used).dictionary_encode()
    renumbered = np.zeros(len(texts), dtype=np.int32)
    renumbered[used] = merged.indices.to_numpy()
    if (renumbered[used] != used).any():
        parts = [renumbered[part] for part in parts]
    return np.concatenate(parts), merged.dictionary


def _indices(chunk: pa.DictionaryArray, empty: int) -> Ints:
    indices = chunk.indices.cast(pa.int32())
    return np.asarray(indices.fill_null(empty) if indices.null_count else indices)


def labels(cells: Cells) -> tuple[Ints, list[str]]:
    """`distinct`, for a column with few values."""
    codes, texts = distinct(cells)
    return codes, texts.to_pylist()


def identifiers(cells: Cells) -> tuple[Ints, list[str]]:
    """`labels`, with whole numbers that have passed through floats, as in 4711.0, made whole again."""
    codes, texts = labels(cells)
    if all(re.fullmatch(r"(\d+\.0)?", text) for text in texts):
        return codes, [text.removesuffix(".0") for text in texts]
    return codes, texts


def columns_of(rows: Sequence[Sequence[str]], width: int) -> list[pa.Array]:
    """Rows of any length as `width` columns."""
    padded = (row if len(row) == width else [*row[:width], *[""] * (width - len(row))] for row in rows)
    columns = zip(*padded, strict=True) if rows else [()] * width
    return [pa.array(column, pa.string()) for column in columns]


def spelt(value: Any) -> str:
    """A typed cell as text that cannot be misread."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float):
        if value != value:
            return ""
        text = str(int(value)) if value.is_integer() and abs(value) < 2**53 else repr(value)
        return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text  # 1.234 might be thousands
    if isinstance(value, datetime):
        # A spreadsheet keeps times as fractions of a day, so 00:15 can arrive as 00:14:59.999.
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = timedelta(
            hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6
        )
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
