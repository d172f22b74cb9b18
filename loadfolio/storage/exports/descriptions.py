"""Whether a column of words says what its rows hold, or only describes the customer.

`Production`, `Water` and `B1` are also a factory, a trade and a tariff. They change a sign or leave rows out
only under a heading about the readings, beside their opposite, or where one meter has several rows at a time.
"""

import re
from dataclasses import dataclass

import pandas as pd

from loadfolio.arrays import Ints
from loadfolio.errors import InputError, some_of
from loadfolio.meters.flows import Direction
from loadfolio.storage.exports import vocabulary
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables.cells import distinct, labels
from loadfolio.storage.tables.numbers import looks_like_number
from loadfolio.storage.tables.sheet import Sheet

CHANNELS_REMEDY = "--channels WORD=offtake,WORD=injection,WORD=ignore"
FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")

_MOST_CHANNELS = 20


@dataclass(frozen=True)
class Column:
    sheet: Sheet
    place: int
    seconds: Ints  # [row]
    ids: list[int]  # the places of the other columns that may name the meter

    @property
    def heading(self) -> str:
        return self.sheet.headings[self.place]

    @property
    def cells(self) -> set[str]:
        return set(self.sheet.samples[self.place])

    def splits_rows(self) -> bool:
        """Whether rows of one meter and one time differ in this column."""
        codes = (distinct(self.sheet.columns[place])[0] for place in (*self.ids, self.place))
        rows = pd.DataFrame(dict(enumerate([self.seconds, *codes])))
        return bool(rows.duplicated().sum() < rows.iloc[:, :-1].duplicated().sum())

    def doubt(self, words: set[str]) -> InputError:
        return InputError(
            f"{self.sheet.name}: under {self.sheet.label(self.place)}, {some_of(map(repr, sorted(words)))} "
            f"may say what the rows hold, or only describe the customer. Pass {CHANNELS_REMEDY}"
            + ("." if self.ids else f", or --columns meter_id=#{self.place + 1} if it names the meter.")
        )


def holds_channels(column: Column, hints: Hints) -> bool:
    """Whether a column gives its rows a register, a direction, or something other than load."""
    heading, cells = column.heading, column.cells
    if len(cells) > _MOST_CHANNELS or vocabulary.unit_in(heading) or vocabulary.is_register(heading):
        return False
    if not cells.isdisjoint(hints.channels):
        return True
    if vocabulary.OTHER_TOPIC.within(heading):
        return False
    if vocabulary.CHANNEL.within(heading):
        return not any(re.fullmatch(r"\d+[.,]\d+|\d{4,}", cell) for cell in cells)
    if vocabulary.DIRECTION.within(heading) and not vocabulary.is_not_load(heading):
        return _holds_directions(column)
    if _holds_fuels(column) or _holds_symbols(column):
        return True
    if vocabulary.id_rank(heading) or vocabulary.REMARK.within(heading) or any(map(looks_like_number, cells)):
        return False
    return _holds_codes(column) if all(map(vocabulary.is_code, cells)) else _holds_words(column)


def _holds_directions(column: Column) -> bool:
    """Energy has two directions. More words than that, all unknown, are about something else."""
    cells = column.cells
    if any(map(FRACTION.fullmatch, cells)):
        return False
    known = any(vocabulary.direction_in(cell) or vocabulary.is_code(cell) for cell in cells)
    return known or len(cells) <= 2 or column.splits_rows()


def _holds_fuels(column: Column) -> bool:
    others = set(filter(vocabulary.marks_other_rows, column.cells))
    rest = column.cells - others
    opposed = bool(others and rest) and all(map(vocabulary.ELECTRICITY.within, rest))
    return opposed and vocabulary.KIND.within(column.heading)


def _holds_symbols(column: Column) -> bool:
    """OBIS codes or signs such as A+ that tell one meter's rows apart, under any heading."""
    return all(map(vocabulary.has_symbol, column.cells)) and column.splits_rows()


def _holds_codes(column: Column) -> bool:
    if vocabulary.QUANTITY.within(column.heading):
        return True
    codes = set(filter(vocabulary.is_code, labels(column.sheet.columns[column.place])[1]))
    opposed = len(set(map(vocabulary.direction_of_code, codes))) > 1
    tariff = vocabulary.RATE.within(column.heading)
    if not (opposed or tariff):
        return False
    shared = column.splits_rows()
    one_meter = any(vocabulary.id_rank(column.sheet.headings[place]) > 1 for place in column.ids)
    if shared and one_meter and not tariff:
        return True
    if shared or vocabulary.BARE_KIND.equal(column.heading):
        raise column.doubt(codes)
    return False


def _holds_words(column: Column) -> bool:
    heading, cells = column.heading, column.cells
    other = set(filter(vocabulary.marks_other_rows, cells))
    taken, given = (
        {cell for cell in cells - other if vocabulary.direction_in(cell) is way}
        for way in (Direction.OFFTAKE, Direction.INJECTION)
    )
    generated = set(filter(vocabulary.is_generation, given))
    fed_in = given - generated
    kind, all_known = vocabulary.KIND.within(heading), bool(taken or given) and taken | given | other == cells
    if not (given or other):  # no sign changes, but the words may give a unit or a tariff
        return all_known or (kind and (bool(taken) or all(map(vocabulary.TARIFF.within, cells))))
    if vocabulary.READING_KIND.within(heading):
        return True
    if not (kind or all_known):
        return False
    if taken and all_known and (fed_in or not any(map(vocabulary.name_in, taken))):  # not "Mixed use"
        return True
    if (column.ids or taken or not generated) and column.splits_rows():
        return True
    bare = vocabulary.BARE_KIND.equal(heading)
    if bare and fed_in == cells:
        return True
    if bare or fed_in:
        raise column.doubt(given | other)
    return False
