"""Any source as grids of cells: one for a CSV or Parquet file or a DataFrame, one per sheet of a workbook."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from urllib.parse import unquote

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from loadfolio.errors import InputError
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables import limits
from loadfolio.storage.tables.cells import Cells, columns_of, spelt, tidy
from loadfolio.storage.tables.delimited import HEAD_ROWS, DelimitedText
from loadfolio.storage.tables.documents import PARQUET_MAGIC, ZIP_MAGIC, Document, damage_explained, documents
from loadfolio.storage.writers import SYNTHETIC_ATTR, is_synthetic

_WORKBOOK_MAGIC = (ZIP_MAGIC, b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Grid:
    """`head` is the first rows as text, and `body(row)` reads the columns from that row to the end."""

    name: str  # for messages
    stem: str  # the file's name without folder and suffix
    head: list[list[str]]
    body: Callable[[int], list[Cells]]
    separator: str = ""  # of a text file
    tab: str = ""  # the sheet's name, in a workbook
    named: bool = False  # the first row holds the column names for certain
    rows_above: int = 0  # in the file, if this is a part of it
    synthetic: bool = False  # marked as made-up data


def grids(source: Any, hints: Hints, what: str) -> Iterator[Grid]:
    """The grids of a path, URI or DataFrame. `what` names a DataFrame in messages."""
    if isinstance(source, pd.DataFrame):
        grid = _typed_grid(f"the {what} DataFrame", what, _arrow(source))
        yield replace(grid, synthetic=SYNTHETIC_ATTR in source.attrs)
    else:
        for document in documents(os.fspath(source)):
            yield from grids_in(document, hints)


def grids_in(document: Document, hints: Hints) -> Iterator[Grid]:
    if document.head.startswith(PARQUET_MAGIC):
        yield _typed_grid(document.name, document.stem, _parquet(document))
    elif document.head.startswith(_WORKBOOK_MAGIC):
        yield from _sheets(document)
    else:
        text = DelimitedText.of(document, hints.encoding)
        head = [[tidy(cell) for cell in row] for row in text.head]
        if first := next((row[0] for row in head if row and row[0]), ""):
            if re.match(r"<[?!a-z]|\{\s*(\"|$)|\[\s*(\{|$)", first, re.IGNORECASE):
                raise InputError(
                    f"{document.name}: this is HTML, XML or JSON, not a table. Export it as CSV."
                )
        elif not any(map(any, head)):
            raise InputError(f"{document.name}: the file is empty. Export it again.")
        yield Grid(document.name, document.stem, head, text.body, text.separator)


def _parquet(document: Document) -> pa.Table:
    try:
        with document.open() as file:
            names = pq.read_schema(file).names
            parquet = pq.ParquetFile(file, read_dictionary=names)
            limits.require(document.name, "rows", parquet.metadata.num_rows, limits.READINGS_PER_FILE)
            limits.require(document.name, "columns", len(names), limits.COLUMNS)
            table = parquet.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{document.name}: the Parquet file is damaged ({error}). Write it again.") from None
    # A partitioned folder keeps some columns in the path, as in meter_id=A7/part-0.parquet.
    for key, value in re.findall(r"/(\w+)=([^/]+)(?=/)", document.name):
        if key not in names:
            table = table.append_column(key, pa.repeat(unquote(value), len(table)).dictionary_encode())
    return table


def _arrow(frame: pd.DataFrame) -> pa.Table:
    columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        if index.name not in frame.columns and (index.name or isinstance(index, pd.DatetimeIndex)):
            columns.insert(0, pd.Series(index, name=index.name or "timestamp"))
    return pa.Table.from_arrays(list(map(_array, columns)), [spelt(column.name) for column in columns])


def _array(column: pd.Series) -> pa.Array:
    """Typed where Arrow can. Datetime objects become text, as Arrow would put them all in one zone."""
    with suppress(pa.ArrowException, TypeError):
        array = pa.array(column, from_pandas=True)
        if not (column.dtype == object and pa.types.is_timestamp(array.type)):
            return array
    return pa.array([spelt(value) if pd.notna(value) else "" for value in column], pa.string())


def _typed_grid(name: str, stem: str, table: pa.Table) -> Grid:
    kept = [
        place
        for place, field in enumerate(table.schema)
        if not pa.types.is_nested(field.type)
        and not (field.name.startswith("__index_level") and pa.types.is_integer(field.type))
    ]
    table = table.select(kept)
    sample = ([tidy(spelt(value)) for value in column.to_pylist()] for column in table[:HEAD_ROWS].columns)
    head = [[tidy(heading) for heading in table.column_names], *map(list, zip(*sample, strict=True))]
    synthetic = is_synthetic(table.schema.metadata)
    return Grid(
        name, stem, head, lambda start: list(table[start - 1 :].columns), named=True, synthetic=synthetic
    )


def _sheets(document: Document) -> Iterator[Grid]:
    limits.require(document.name, "bytes in a workbook", document.size, limits.WORKBOOK_BYTES)
    data = document.read()
    if data.startswith(ZIP_MAGIC):
        with damage_explained(document.name):
            _require_modest_ranges(document.name, data)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tabs = [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        for tab in tabs:
            cells = workbook.get_sheet_by_name(tab).to_python(skip_empty_area=False)
            rows = [[spelt(cell) for cell in row] for row in cells]
            if any(map(any, rows)):
                name = f"{document.name}, sheet {tab!r}" if len(tabs) > 1 else document.name
                head = [[tidy(cell) for cell in row] for row in rows[:HEAD_ROWS]]
                yield Grid(name, document.stem, head, partial(_columns_from, rows), tab=tab)
    except CalamineError as error:
        raise InputError(
            f"{document.name}: the workbook is damaged or has a password ({error}). Save it again as .xlsx."
        ) from None


def _require_modest_ranges(name: str, data: bytes) -> None:
    """A sheet is read as a full rectangle, so one stray cell in a far corner would fill the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                places = re.findall(
                    rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>', archive.read(member)
                )
                letters = max(
                    (letters for letters, _ in places), key=lambda name: (len(name), name), default=b""
                )
                width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
                height = max((int(row) for _, row in places), default=0)
                limits.require(name, "cells in a sheet", width * height, limits.WORKBOOK_CELLS)


def _columns_from(rows: list[list[str]], start: int) -> list[Cells]:
    return [pa.chunked_array([column]) for column in columns_of(rows[start:], len(rows[-1]))]


def transposed(grid: Grid, first_row: int) -> Grid:
    """The grid from `first_row` down, with its rows as columns. The rows above stay on top as its title."""
    columns = grid.body(max(first_row, grid.named))
    limits.require(grid.name, "rows in a table with dates across", len(columns[0]), limits.COLUMNS)
    turned = [[tidy(spelt(cell)) for cell in column.to_pylist()] for column in columns]
    if grid.named:
        turned = [[heading, *cells] for heading, cells in zip(grid.head[0], turned, strict=True)]
    name = f"{grid.name}, read column by column"
    return of_rows(replace(grid, name=name, separator="", named=False), [*grid.head[:first_row], *turned])


def of_rows(like: Grid, rows: list[list[str]]) -> Grid:
    """A grid like another, with these cells."""
    head = [[tidy(cell) for cell in row] for row in rows[:HEAD_ROWS]]
    return replace(like, head=head, body=partial(_columns_from, rows))
