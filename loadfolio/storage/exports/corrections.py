"""Numbers that are not what they seem: those that lack a multiplier, and filler for missing readings."""

from collections.abc import Sequence

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.errors import InputError
from loadfolio.storage.exports import vocabulary
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables.cells import labels
from loadfolio.storage.tables.numbers import looks_like_number, read_numbers
from loadfolio.storage.tables.sheet import Sheet

_MISSING_MARKS = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999)


def read_corrected(sheet: Sheet, places: Sequence[int], hints: Hints, notes: list[str]) -> list[Floats]:
    """[column][row] The numbers times any multiplier, with NaN for filler."""
    missing, multiplier = _rows_marked_missing(sheet), _multiplier(sheet, places, hints)
    columns, blanked = [], 0
    for place, column in zip(places, read_numbers(sheet, places, hints), strict=True):
        filler = _missing_marks(column)
        if missing:  # a status follows the column that it describes, unless it comes before them all
            filler |= missing[next((at for at in missing if at > place), max(missing))] & (column == 0)
        if filler.any():
            column, blanked = np.where(filler, np.nan, column), blanked + int(filler.sum())
        columns.append(column if multiplier is None else column * multiplier)
    if blanked:
        notes.append(
            f"Marks such as -9999, and zeros with the status missing, are taken as empty: {blanked:,}."
        )
    return columns


def _missing_marks(column: Floats) -> Bools:
    """[row] Values such as -9999, where nothing else is negative."""
    negative = column < 0
    return negative & bool(np.isin(column[negative], _MISSING_MARKS).all())


def _multiplier(sheet: Sheet, places: Sequence[int], hints: Hints) -> Floats | None:
    """[row] Only the user knows whether the values have been multiplied already."""
    if (mapped := sheet.mapped("multiplier", hints)) is not None:
        return read_numbers(sheet, [mapped], hints)[0]
    if hints.columns.keys() & {"kwh", "injection"}:
        return None
    for place, (heading, cells) in enumerate(zip(sheet.headings, sheet.samples, strict=True)):
        stated = place not in places and vocabulary.MULTIPLIER.within(heading)
        numeric = stated and all(map(looks_like_number, cells))
        if numeric and not np.isin(np.nan_to_num(read_numbers(sheet, [place], hints)[0]), (0, 1)).all():
            raise InputError(
                f"{sheet.name}: the readings may or may not include {sheet.label(place)}. Pass --columns "
                f"multiplier=#{place + 1} to multiply by it, or --columns kwh=#{places[0] + 1} if they do."
            )
    return None


def _rows_marked_missing(sheet: Sheet) -> dict[int, Bools]:
    """[row] For each column of statuses, from left to right."""
    missing = {}
    for place, heading in enumerate(sheet.headings):
        if vocabulary.STATUS.within(heading):
            codes, texts = labels(sheet.columns[place])
            missing[place] = np.array([vocabulary.NOT_MEASURED.within(text) for text in texts])[codes]
    return missing
