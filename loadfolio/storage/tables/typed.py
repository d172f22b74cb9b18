"""Small tables with named columns: contracts, closures, forward prices, positions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from loadfolio.arrays import Bools
from loadfolio.errors import InputError, some_of
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import utc_index
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables.cells import identifiers
from loadfolio.storage.tables.clock_changes import instants
from loadfolio.storage.tables.dates import EPOCH
from loadfolio.storage.tables.grids import Grid, grids
from loadfolio.storage.tables.numbers import is_missing, read_numbers
from loadfolio.storage.tables.sheet import COMMENT_MARKS, Sheet, cell_at, numbered_place
from loadfolio.storage.tables.stamps import DAY, Stamps, read_stamps
from loadfolio.storage.tables.words import TOTAL, key, without_brackets

ColumnKind: TypeAlias = Literal["text", "number", "date", "instant"]

_NO_HINTS = Hints()
_TITLE_ROWS = 50  # the headings are looked for this far down


class NoRowsError(InputError):
    """A table has the right headings and nothing under them."""


@dataclass(frozen=True)
class Column:
    """A column to look for, under its name or an alias in any case. A `required` one has no empty cells."""

    name: str
    kind: ColumnKind = "text"
    required: bool = True
    aliases: tuple[str, ...] = ()

    def place_in(self, headings: Sequence[str], hints: Hints) -> int | None:
        mapped = hints.columns.get(self.name, "")
        if (numbered := numbered_place(mapped, len(headings))) is not None:
            return numbered
        for name in filter(None, map(key, (mapped, self.name, *self.aliases))):
            for place, heading in enumerate(headings):
                if name in (key(heading), key(without_brackets(heading))):
                    return place
        return None


@dataclass(frozen=True)
class Table:
    """`frame` has every column asked for: text as str, dates as `date`, instants in UTC.

    An empty cell is None, or NaN among numbers. `headings` holds the file's own, for the columns it has.
    """

    frame: pd.DataFrame
    headings: dict[str, str]
    origins: list[tuple[Sheet, int]]  # [row]

    @property
    def name(self) -> str:
        return self.origins[0][0].name

    def rows(self) -> Iterator[tuple[int, Any]]:
        """Each row's number, and its cells as attributes."""
        return enumerate(self.frame.itertuples(index=False))

    def error(self, row: int, problem: str) -> InputError:
        """A refusal that names the file and the line of a row of `frame`."""
        sheet, place = self.origins[row]
        return sheet.error(place, problem)


def read_table(
    source: Any,
    columns: Sequence[Column],
    hints: Hints = _NO_HINTS,
    what: str = "table",
    clock: Clock | None = None,
) -> Table:
    """Read a path, URI or DataFrame. Without a `clock`, local time is UTC.

    Of a workbook, folder or archive, every sheet that has the required columns is read.
    """
    frames, origins, refusals = [], [], []
    headings: dict[str, str] = {}
    for grid in grids(source, hints, what):
        try:
            sheet, places = _find(grid, columns, hints, what)
        except InputError as refusal:
            if not grid.tab:
                raise
            refusals.append(refusal)
            continue
        frames.append(_frame(sheet, places, columns, hints, clock.timezone if clock else "UTC"))
        origins += [(sheet, row) for row in range(len(sheet))]
        headings |= {name: f"{sheet.headings[at]} {sheet.notes[at]}".strip() for name, at in places.items()}
    if not frames:
        raise refusals[0] if refusals else InputError(f"The {what} workbook is empty. Check the file.")
    return Table(pd.concat(frames, ignore_index=True), headings, origins)


def _find(grid: Grid, columns: Sequence[Column], hints: Hints, what: str) -> tuple[Sheet, dict[str, int]]:
    def places_in(row: list[str]) -> dict[str, int]:
        found = {column.name: column.place_in(row, hints) for column in columns}
        return {name: place for name, place in found.items() if place is not None}

    rows = grid.head[:1] if grid.named else grid.head[:_TITLE_ROWS]
    top = max(range(len(rows)), key=lambda row: (len(places_in(rows[row])), any(rows[row])))
    places = places_in(rows[top])
    if missing := [column.name for column in columns if column.required and column.name not in places]:
        raise InputError(
            f"{grid.name}: the {what} table has no column {' or '.join(missing)}. It has "
            f"{some_of(map(repr, filter(None, rows[top])), 12)}. "
            f"Rename one, or pass --columns {missing[0]}=HEADING."
        )
    for name, place in places.items():
        if rows[top].count(rows[top][place]) > 1:
            raise InputError(
                f"{grid.name}: two columns are headed {rows[top][place]!r}. Keep one for {name}."
            )

    needed = [places[column.name] for column in columns if column.required]
    typed = [places[column.name] for column in columns if column.kind != "text" and column.name in places]
    units = not grid.named and _holds_units(grid.head[top + 1 : top + 2], needed, typed)
    sheet = Sheet.of(grid, top, top + 1 + units)
    keep = _data_rows(sheet)
    if not keep.any():
        raise NoRowsError(f"{grid.name}: the {what} table has headings but no rows. Export it again.")
    sheet = sheet.only(keep)
    sheet.require_no_overflow()
    return sheet, places


def _data_rows(sheet: Sheet) -> Bools:
    """[row] False for blanks, comments, repeated headings and a closing total."""
    keep = ~sheet.blank()
    filled = np.flatnonzero(keep)
    for row in filled.tolist():
        cells = sheet.row(row)
        first = next(filter(None, cells))
        total = row == filled[-1] and TOTAL.equal(first.split()[-1])
        keep[row] = not (total or cells == sheet.headings or first.startswith(COMMENT_MARKS))
    return keep


def _holds_units(rows: list[list[str]], needed: list[int], typed: list[int]) -> bool:
    """Whether the row below the headings describes the columns, as `[EUR/MWh]` or `dd.mm.yyyy` do."""
    if not rows or any(char.isdigit() for cell in rows[0] for char in cell):
        return False
    described = any(not is_missing(cell_at(rows[0], place)) for place in typed)
    return described or not all(cell_at(rows[0], place) for place in needed)


def _frame(
    sheet: Sheet, places: dict[str, int], columns: Sequence[Column], hints: Hints, zone: str
) -> pd.DataFrame:
    def of_kind(*kinds: str) -> list[int]:
        return [places[column.name] for column in columns if column.kind in kinds and column.name in places]

    numbers = dict(zip(of_kind("number"), read_numbers(sheet, of_kind("number"), hints), strict=True))
    timed = of_kind("date", "instant")
    stamps = dict(zip(timed, read_stamps(sheet, timed, hints, consecutive=False), strict=True))
    frame = {}
    for column in columns:
        if (place := places.get(column.name)) is None:
            values = pd.Series([None] * len(sheet), dtype=float if column.kind == "number" else object)
        elif column.kind == "number":
            values = pd.Series(numbers[place])
        elif column.kind == "text":
            codes, texts = identifiers(sheet.columns[place])
            values = pd.Series([texts[code] or None for code in codes], dtype=object)
        else:
            values = _times(sheet, place, stamps[place], column, hints.file_timezone or zone, zone)
        if column.required and values.isna().any():
            raise sheet.error(
                int(values.isna().argmax()), f"{column.name} is empty. Fill it in, or remove the row."
            )
        frame[column.name] = values
    return pd.DataFrame(frame)


def _times(sheet: Sheet, place: int, stamps: Stamps, column: Column, file_zone: str, zone: str) -> pd.Series:
    for row in np.flatnonzero(~stamps.valid | (stamps.seconds < DAY)).tolist():
        if not is_missing(text := sheet.cell(row, place)):
            raise sheet.error(
                row, f"{text!r} under {sheet.label(place)} is not a date. Write it as 2025-01-31."
            )
    seconds = np.where(stamps.valid, stamps.seconds, 0)
    if column.kind == "instant":
        found = instants(Stamps(seconds, stamps.absolute), file_zone)
        if found.skipped.any():
            raise sheet.error(
                int(found.skipped.argmax()), f"the clocks skip this time in {file_zone}. Add an offset."
            )
        return pd.Series(utc_index(found.seconds)).where(stamps.valid)
    # A date stored as midnight UTC means that date. Any other instant means the local date.
    shifted = stamps.absolute & (seconds % DAY != 0)
    if shifted.any():
        seconds[shifted] = utc_index(seconds[shifted]).tz_convert(zone).tz_localize(None).as_unit("s").asi8
    days = [(EPOCH + timedelta(seconds=int(second))).date() for second in seconds]
    return pd.Series(
        [day if valid else None for day, valid in zip(days, stamps.valid, strict=True)], dtype=object
    )
