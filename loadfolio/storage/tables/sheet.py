"""A table within a grid of cells: title rows, headings, and the rows of data."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from loadfolio.arrays import Bools, Ints
from loadfolio.errors import InputError, nearest_hint, some_of
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables.cells import Cells, distinct, spelt, tidy
from loadfolio.storage.tables.grids import Grid
from loadfolio.storage.tables.words import TOTAL, key

COMMENT_MARKS = ("# ", "```", "\x1a")  # the last ends a file that DOS wrote
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Sheet:
    """`headings`, `notes` and `columns` are [column]. A file without headings has empty ones."""

    grid: Grid
    title: list[list[str]]  # the rows above the headings
    headings: list[str]
    notes: list[str]  # what stands between the heading and the data, such as a unit
    columns: list[Cells]
    first_row: int  # of the data, in the grid
    headed: int  # how many columns the row of headings reaches over
    kept: Ints | None = None  # [row] its place among the rows first read, once some have been dropped

    @classmethod
    def of(cls, grid: Grid, heading_row: int | None, first_row: int) -> "Sheet":
        columns = grid.body(first_row)
        headings = [] if heading_row is None else grid.head[heading_row]
        between = [] if heading_row is None else grid.head[heading_row + 1 : first_row]
        places = range(len(columns))
        return cls(
            grid=grid,
            title=grid.head[: first_row if heading_row is None else heading_row],
            headings=[cell_at(headings, place) for place in places],
            notes=[" ".join(cell_at(row, place) for row in between).strip() for place in places],
            columns=columns,
            first_row=first_row,
            headed=len(headings) or len(columns),
        )

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def name(self) -> str:
        return self.grid.name

    @cached_property
    def samples(self) -> list[list[str]]:
        """[column] Some cells that are not empty, from the top and from all the way down."""
        spread = np.linspace(0, max(len(self) - 1, 0), min(len(self), _SAMPLE_ROWS)).astype(int)
        rows = np.union1d(np.arange(min(len(self), _SAMPLE_ROWS // 4)), spread)
        samples = [[tidy(spelt(column[int(row)].as_py())) for row in rows] for column in self.columns]
        return [
            list(filter(None, cells)) or list(filter(None, distinct(column)[1][:_SAMPLE_ROWS].to_pylist()))
            for cells, column in zip(samples, self.columns, strict=True)
        ]

    @cached_property
    def heading_counts(self) -> Counter[str]:
        return Counter(self.headings)

    def label(self, place: int) -> str:
        """A column as a message names it."""
        return repr(self.headings[place]) if self.headings[place] else f"#{place + 1}"

    def listing(self) -> str:
        return some_of((self.label(place) for place in range(len(self.columns))), 12)

    def place_of(self, heading: str) -> int | None:
        """The column with this heading, or with this number if it is written as #3."""
        if (numbered := numbered_place(heading, len(self.columns))) is not None:
            return numbered
        if heading and heading in self.headings:
            return self.headings.index(heading)
        return next(
            (place for place, own in enumerate(self.headings) if key(own) == key(heading) != ""), None
        )

    def require(self, heading: str) -> int:
        if (place := self.place_of(heading)) is None:
            raise InputError(
                f"{self.name}: --columns names {heading!r}, but the columns are {self.listing()}."
                f"{nearest_hint(heading, self.headings)}"
            )
        return place

    def mapped(self, role: str, hints: Hints) -> int | None:
        """The column that the user has named for a role, if any."""
        return self.require(hints.columns[role]) if role in hints.columns else None

    def all_mapped(self, role: str, hints: Hints) -> list[int]:
        """`mapped`, where the user may name columns that add up, as `#3+#4` or `day+night`."""
        if (heading := hints.columns.get(role)) is None:
            return []
        parts = [part.strip() for part in heading.split("+")]
        is_sum = heading not in self.headings and all(self.place_of(part) is not None for part in parts)
        return list(dict.fromkeys(map(self.require, parts if is_sum else [heading])))

    def cell(self, row: int, place: int) -> str:
        return tidy(spelt(self.columns[place][int(row)].as_py()))

    def row(self, row: int) -> list[str]:
        return [self.cell(row, place) for place in range(len(self.columns))]

    def error(self, row: int, problem: str) -> InputError:
        """A refusal that points at a row, as the user's editor numbers it."""
        number = int(row if self.kept is None else self.kept[row]) + self.first_row
        number += self.grid.rows_above + (not self.grid.named)
        return InputError(f"{self.name}, {'line' if self.grid.separator else 'row'} {number:,}: {problem}")

    def only(self, keep: Bools) -> "Sheet":
        if keep.all():
            return self
        rows, mask = np.flatnonzero(keep), pa.array(keep)
        columns = [column.filter(mask) for column in self.columns]
        return replace(self, columns=columns, kept=rows if self.kept is None else self.kept[rows])

    def blank(self) -> Bools:
        """[row] Whether it has nothing in it."""
        blank = np.ones(len(self), dtype=bool)
        for column in self.columns:
            blank &= _empty(column)
            if not blank.any():
                break
        return blank

    def require_no_overflow(self) -> None:
        """Refuse cells beyond the last heading, as a comma in a number or a name makes."""
        for column in self.columns[self.headed :]:
            if (filled := ~_empty(column)).any():
                problem = "there are more cells than headings. Put quotes around cells that hold a separator."
                raise self.error(int(filled.argmax()), problem)

    def is_aside(self, row: int) -> bool:
        """Whether a row is a total, a comment or the headings again, rather than data."""
        cells = self.row(row)
        filled = list(filter(None, cells))
        if not filled or cells == self.headings or filled[0].startswith(COMMENT_MARKS):
            return True
        return any(TOTAL.within(cell) for cell in filled[:2])


def cell_at(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def numbered_place(heading: str, width: int) -> int | None:
    """The place of a column that is written as #3, if there is such a column."""
    numbered = heading[:1] == "#" and heading[1:].isdecimal() and 0 < int(heading[1:]) <= width
    return int(heading[1:]) - 1 if numbered else None


def _empty(cells: Cells) -> Bools:
    codes, texts = distinct(cells)
    return np.asarray(texts.to_numpy(zero_copy_only=False) == "")[codes]
