"""Files in blocks: tables below each other with their own headings, or times below a line with their date."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from loadfolio.storage.tables import limits
from loadfolio.storage.tables.cells import Cells, spelt, tidy
from loadfolio.storage.tables.grids import Grid, of_rows
from loadfolio.storage.tables.stamps import parse_time
from loadfolio.storage.tables.time_columns import has_date, is_about_time

_MOST_CELLS = 20_000_000  # blocks pass through Python lists


def blocks(grid: Grid) -> list[Grid]:
    """The tables of a grid whose headings come back, or none."""
    dated = Counter(place for row in grid.head for place, cell in enumerate(row[:8]) if has_date(cell))
    if grid.named or not dated:
        return []
    columns, place = grid.body(0), dated.most_common(1)[0][0]
    if len(columns) * len(columns[0]) > _MOST_CELLS:
        return []
    cells = [tidy(spelt(cell)) for cell in columns[place].to_pylist()]
    verdicts = {cell: has_date(cell) for cell in set(cells)}
    is_data = np.array([verdicts[cell] for cell in cells])
    # A heading stands right above the data, or above a row of units.
    headings = [
        row
        for row in map(int, np.flatnonzero(~is_data[:-2] & (is_data[1:-1] | is_data[2:])))
        if is_about_time(cells[row]) and is_data[row + 2]
    ]
    headings = [row for row in headings if row + 1 not in headings]  # a title may speak of time too
    if len(headings) < 2:
        return []
    # Each block ends with the last row of data that follows on from its heading.
    starts = [0, *(row + 2 + int(np.argmin(np.append(is_data[row + 2 :], False))) for row in headings[:-1])]
    rows = _rows(columns)
    return [
        of_rows(replace(grid, rows_above=start), rows[start:end])
        for start, end in pairwise([*starts, len(rows)])
    ]


def with_dates_in_rows(grid: Grid) -> Grid:
    """The grid with each date that has a line to itself joined to the times below it."""
    filled = [row for row in grid.head if any(row)]
    below = (second for first, second in pairwise(filled) if _is_date_line(first))
    if grid.named or not any(parse_time(row[0]) and not any(map(has_date, row)) for row in below):
        return grid
    columns = grid.body(0)
    limits.require(grid.name, "cells under lines of dates", len(columns) * len(columns[0]), _MOST_CELLS)
    rows, date = _rows(columns), ""
    for row in rows:
        if _is_date_line(row):
            date, row[0] = row[0], ""
        elif date and parse_time(row[0]):
            row[0] = f"{date} {row[0]}"
    return of_rows(grid, rows)


def _is_date_line(row: list[str]) -> bool:
    return not any(row[1:]) and ":" not in row[0] and has_date(row[0])


def _rows(columns: list[Cells]) -> list[list[str]]:
    cells = (column.to_pylist() for column in columns)
    return [[tidy(spelt(cell)) for cell in row] for row in zip(*cells, strict=True)]
