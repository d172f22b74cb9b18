"""What the rows above a table say about it."""

import re
from collections.abc import Iterator

from loadfolio.storage.exports import vocabulary
from loadfolio.storage.hints import Unit
from loadfolio.storage.tables.numbers import looks_like_number
from loadfolio.storage.tables.sheet import Sheet, cell_at
from loadfolio.storage.tables.time_columns import has_date

_LABEL_WORDS = 4  # a longer cell is a sentence, not a label


def above(sheet: Sheet, place: int) -> list[str]:
    """The cells over one column, nearest first. A merged cell over a pair of columns is in the first only."""
    cells = [cell_at(row, place) for row in reversed(sheet.title)]
    if sheet.title and not cells[0] and sheet.heading_counts[sheet.headings[place]] > 1:
        cells[0] = next(filter(None, reversed(sheet.title[-1][:place])), "")
    return list(filter(None, cells))


def unit(sheet: Sheet, place: int) -> Unit | None:
    """A unit over the column, or labelled as the unit, or the only one that is not part of some figure."""
    own = [cell for cell in above(sheet, place) if len(cell) <= 6]
    labelled = [value for label, value in _pairs(sheet) if vocabulary.UNIT.within(label)]
    loose = [
        cell
        for row in sheet.title
        if not any(map(looks_like_number, row))
        for cell in row
        if not re.search(r"\d ?[km]?w", cell, re.IGNORECASE)
    ]
    for cells in (own, labelled, loose):
        if len(units := set(filter(None, map(vocabulary.unit_in, cells)))) == 1:
            return units.pop()
    return None


def direction_words(sheet: Sheet, place: int) -> str:
    """Only a short cell over the column or a labelled one counts: a title may well read `Data export`."""
    own = [cell for cell in above(sheet, place) if " " not in cell and place > 0]
    labelled = [value for label, value in _pairs(sheet) if _gives_direction(label, value)]
    return next(filter(vocabulary.direction_in, own + labelled), "")


def _gives_direction(label: str, value: str) -> bool:
    """`Building type: Production` does not."""
    if vocabulary.READING_KIND.within(label) or vocabulary.CHANNEL.within(label):
        return True
    return vocabulary.KIND.within(label) and not vocabulary.PRODUCTION.within(value)


def meter_ids(sheet: Sheet, places: list[int]) -> list[str] | None:
    """[place] The ids from a row that runs across the columns and is not the row of headings."""

    def rank(row: list[str]) -> int:
        cells = [cell_at(row, place) for place in places]
        if not all(cells) or len(set(cells)) < 2:
            return 0
        return max(vocabulary.id_rank(row[0]), 2 * all(map(vocabulary.long_id_in, cells)))

    headings = sheet.grid.head[len(sheet.title)]
    best = max(sheet.grid.head[: sheet.first_row], key=rank, default=[])
    return (
        [_bare(best[place]) for place in places]
        if best and rank(best) >= 2 and best is not headings
        else None
    )


def meter_id(sheet: Sheet, place: int) -> str | None:
    """The value labelled as the meter, or else the longest number that could be a metering point's."""
    labelled = [
        (vocabulary.id_rank(label), value) for label, value in _pairs(sheet) if value and not has_date(value)
    ]
    labelled = [(rank, value) for rank, value in labelled if rank == 3 or re.search(r"\d", value)]
    rank, value = max(labelled, key=lambda pair: pair[0], default=(0, ""))
    if rank >= 2:
        return _bare(value)
    unlabelled = [cell for row in sheet.title if sum(map(bool, row)) == 1 for cell in row if ":" not in cell]
    for cells in ([cell for cell in above(sheet, place) if cell in unlabelled], unlabelled):
        if found := list(filter(None, map(vocabulary.long_id_in, cells))):
            return max(found, key=len)
    return None


def _bare(text: str) -> str:
    """An id without the spaces that group its digits, or the words around it."""
    return joined if (joined := text.replace(" ", "")).isdigit() else vocabulary.long_id_in(text) or text


def _pairs(sheet: Sheet) -> Iterator[tuple[str, str]]:
    """Labels with their values: after a colon, in the next cell, or in the cell below."""
    for row, below in zip(sheet.title, [*sheet.title[1:], []], strict=False):
        filled = [(place, cell) for place, cell in enumerate(row) if cell]
        row_of_labels = len(filled) > 2 and not re.search(r"\d", "".join(row))
        for (place, cell), (_, beside) in zip(filled, [*filled[1:], (0, "")], strict=False):
            label, _, value = (part.strip() for part in re.sub("=", ":", cell, count=1).partition(":"))
            if len(label.split()) <= _LABEL_WORDS:
                yield label, value or (cell_at(below, place) if row_of_labels else beside)
