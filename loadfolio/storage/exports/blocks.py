"""Files that hold several tables below each other, each with its own title and headings."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from loadfolio.storage.tables.cells import spelt
from loadfolio.storage.tables.grids import Grid, of_rows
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
    cells = [spelt(cell).strip() for cell in columns[place].to_pylist()]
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
    rows = list(zip(*(column.to_pylist() for column in columns), strict=True))
    return [
        of_rows(replace(grid, rows_above=start), [list(map(spelt, row)) for row in rows[start:end]])
        for start, end in pairwise([*starts, len(rows)])
    ]
