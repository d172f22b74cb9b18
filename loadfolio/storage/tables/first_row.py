"""Where a table over time starts among a grid's cells, and which row holds its headings."""

from collections.abc import Callable
from itertools import takewhile

from loadfolio.errors import InputError
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables import time_columns
from loadfolio.storage.tables.grids import Grid
from loadfolio.storage.tables.numbers import looks_like_number
from loadfolio.storage.tables.sheet import Sheet, cell_at

_OUTER_COLUMNS = 30  # dates stand near the left or right edge, even among thousands of meters
_HEADER_RECORD = "HDR"  # opens a market's flat file, and has dates of its own


class NoTableError(InputError):
    """A grid holds no table over time, which is normal for the cover sheet of a workbook."""


def find_sheet(grid: Grid, known: Callable[[str], bool], hints: Hints) -> Sheet:
    """The data starts where dates do. The headings are the row above with most `known` words."""
    first = 1 if grid.named else _first_dated_row(grid.head, hints)
    if first is None or first >= len(grid.head):
        filled = [row for row in grid.head if any(row)]
        if len(filled) < 2:
            raise NoTableError(f"{grid.name}: there are no rows of data. Export it again.")
        raise NoTableError(
            f"{grid.name}: no column has dates. The first row is {', '.join(filled[0])[:120]!r}. "
            "Write times as 2025-01-31 14:00, or pass --columns timestamp=HEADING."
        )
    return Sheet.of(grid, 0 if grid.named else _heading_row(grid.head, first, known), first)


def _heading_row(head: list[list[str]], first: int, known: Callable[[str], bool]) -> int | None:
    """Of the few rows above the data, the one that names the time, or else the fullest."""
    width = sum(map(bool, head[first]))
    above = [row for row in reversed(range(first)) if any(head[row])][:3]
    undated = takewhile(lambda row: not any(map(time_columns.has_date, head[row])), above)
    # The cell above the dates may be blank, but a heading row is never much narrower than the data.
    fitting = [
        row for row in undated if sum(map(bool, head[row])) >= min(width - 1, 2) and len(head[row]) > 1
    ]

    def merit(row: int) -> tuple[bool, int, int, int]:
        cells = list(filter(None, head[row]))
        timed = any(map(time_columns.is_about_time, cells)) and len(cells) >= min(width, 2)
        return timed, min(len(set(cells)), width), sum(map(known, cells)), row

    return max(fitting, key=merit, default=None)


def _first_dated_row(head: list[list[str]], hints: Hints) -> int | None:
    rows = [number for number, row in enumerate(head) if any(row)]
    if len(rows) > 1 and head[rows[0]][0] == _HEADER_RECORD != head[rows[1]][0]:
        rows = rows[1:]
    dated = {number: _dated_places(head[number]) for number in rows}
    for index, number in enumerate(rows):
        following = rows[index + 1 : index + 6]
        shared = sum(bool(dated[number] & dated[other]) for other in following)
        # A title block has dates too, but not row after row in one column with numbers beside them.
        unbroken = not following or bool(dated[number] & dated[following[0]]) or len(following) == 1
        if dated[number] and unbroken and shared >= len(following) - 1 - (len(following) < 5):
            valued = any(map(looks_like_number, head[number]))
            headed = index > 0 and any(map(time_columns.is_about_time, head[rows[index - 1]]))
            if valued or shared == len(following) or (headed and not dated[rows[index - 1]]):
                return number
    # Dates that are bare numbers, or apart as year, month and day, are known only by their heading.
    mapped = {hints.columns.get("timestamp"), hints.columns.get("date")}
    for index, number in enumerate(rows):
        for at, cell in enumerate(head[number]):
            if cell in mapped or time_columns.is_about_time(cell):
                for below in rows[index + 1 : index + 3]:
                    if time_columns.is_numeric_date(cell_at(head[below], at), cell):
                        return below
    return next((number for number in rows if time_columns.is_numeric_date(head[number][0], "")), None)


def _dated_places(row: list[str]) -> set[int]:
    outer = (place for place in range(len(row)) if min(place, len(row) - place) < _OUTER_COLUMNS)
    return {place for place in outer if time_columns.has_date(row[place])}
