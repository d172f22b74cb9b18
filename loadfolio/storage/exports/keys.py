"""The columns of a meter table that say which series a row belongs to."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from loadfolio.arrays import Ints
from loadfolio.errors import InputError
from loadfolio.storage.exports import vocabulary
from loadfolio.storage.exports.descriptions import CHANNELS_REMEDY, FRACTION, Column, holds_channels
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables.cells import distinct
from loadfolio.storage.tables.numbers import looks_like_number
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.timeline import Timeline
from loadfolio.storage.tables.words import without_brackets

_CHECKED_ROWS = 200_000  # enough to see whether a column tells the meters apart
_CLASHING = 0.2  # of the rows: more are not corrections, but series that share their times
_LONG_ID_WORTH = 1.25  # long ids under any heading beat short ones under a heading of one rank more
_LENGTH = re.compile(r"(PT)?(5|10|15|20|30|60) ?(M|min\w*)?|PT1H")


@dataclass(frozen=True)
class Keys:
    meter: int | None = None
    channels: tuple[int, ...] = ()
    unit: int | None = None
    length: int | None = None  # minutes per interval

    @property
    def places(self) -> set[int]:
        return {place for place in (self.meter, *self.channels, self.unit, self.length) if place is not None}


def find_keys(timeline: Timeline, taken: Collection[int], hints: Hints) -> Keys:
    sheet = timeline.sheet
    meter, unit, channel = (sheet.mapped(role, hints) for role in ("meter_id", "unit", "channel"))
    spoken_for = {meter, unit, channel, *taken}
    spoken_for |= {at for role in ("kwh", "injection", "multiplier") for at in sheet.all_mapped(role, hints)}
    filled = [place for place, cells in enumerate(sheet.samples) if cells and place not in spoken_for]
    length = next((place for place in filled if _holds_lengths(sheet, place)), None)
    free = [place for place in filled if place != length and place not in timeline.places]
    if unit is None:
        unit = next((place for place in free if _holds_units(sheet, place)), None)
    channels = _channel_columns(timeline, [place for place in free if place != unit], meter, hints)
    keys = Keys(meter, channels if channel is None else (*channels, channel), unit, length)
    if meter is not None:
        return keys
    return replace(keys, meter=_id_column(timeline, [at for at in free if at not in keys.places], keys))


def _holds_units(sheet: Sheet, place: int) -> bool:
    cells = set(sheet.samples[place])
    units = {cell for cell in cells if not looks_like_number(cell) and vocabulary.unit_in(cell)}
    if vocabulary.UNIT.within(sheet.headings[place]):
        return bool(units) or any(map(vocabulary.is_not_load, cells))
    # W is also a status, "wahrer Wert".
    return (
        bool(units - {"W"})
        and not any(map(vocabulary.name_in, units))
        and all(len(cell) <= 5 for cell in cells)
    )


def _holds_lengths(sheet: Sheet, place: int) -> bool:
    named = vocabulary.LENGTH.equal(without_brackets(sheet.headings[place]))
    return named and all(map(_LENGTH.fullmatch, sheet.samples[place]))


def _channel_columns(timeline: Timeline, free: list[int], meter: int | None, hints: Hints) -> tuple[int, ...]:
    sheet = timeline.sheet
    named = (at for at in free if _likelihood(sheet, at) >= 1 and _could_be_ids(sheet, at, shared_times=True))
    ids = list(named) if meter is None else [meter]
    columns = (Column(sheet, at, timeline.stamps.seconds, [one for one in ids if one != at]) for at in free)
    return tuple(column.place for column in columns if holds_channels(column, hints))


def _id_column(timeline: Timeline, free: list[int], keys: Keys) -> int | None:
    """The likeliest column by heading and looks, of those that leave each series one row per time."""
    sheet = timeline.sheet
    known = [timeline.stamps.seconds[:_CHECKED_ROWS]]
    known += [_codes(sheet, place) for place in (*keys.channels, keys.unit) if place is not None]
    shared_times = clash(known)

    possible = [place for place in free if _could_be_ids(sheet, place, shared_times)]
    scores = {place: _likelihood(sheet, place) for place in possible}
    likely = sorted((place for place in possible if scores[place] >= 1), key=lambda place: -scores[place])
    if not shared_times:
        return likely[0] if likely else None
    unlikely = [place for place in possible if place not in likely]
    for place in likely or unlikely:
        if not clash([*known, _codes(sheet, place)]):
            return place
    for place in unlikely if likely else ():
        if not clash([*known, _codes(sheet, likely[0]), _codes(sheet, place)]):
            raise InputError(
                f"{sheet.name}: each {sheet.label(likely[0])} has several rows per time, which differ in "
                f"{sheet.label(place)}. Pass --columns meter_id=#{place + 1} if that names the meter, "
                f"--columns channel=#{place + 1} if the rows add up, or else {CHANNELS_REMEDY}."
            )
    return likely[0] if likely else None


def _could_be_ids(sheet: Sheet, place: int, shared_times: bool) -> bool:
    """A meter's id comes back row after row. A row's id does not, nor do the readings of `Meter 1`."""
    cells, heading = sheet.samples[place], sheet.headings[place]
    rank, numeric = vocabulary.id_rank(heading), all(map(looks_like_number, cells[:20]))
    if vocabulary.unit_in(heading) or (numeric and any(map(FRACTION.fullmatch, cells))):
        return rank == 3 and heading.lower() == "meter_id"
    if rank == 3 and not (numeric and re.search(r"\d{4}", heading)):
        return True
    long = _has_long_ids(sheet, place)
    if not rank and not long and vocabulary.REMARK.within(heading):
        return False
    if numeric and not long and (vocabulary.VALUE.within(heading) or re.search(r"\d", heading)):
        return False
    codes = _codes(sheet, place)
    if numeric and not long and not shared_times:
        return np.count_nonzero(np.diff(codes)) == codes.max() <= len(codes) / 4
    return bool(codes.max() + 1 < len(codes) or len(codes) == 1 or (rank > 1 and (long or shared_times)))


def _likelihood(sheet: Sheet, place: int) -> float:
    return vocabulary.id_rank(sheet.headings[place]) + _LONG_ID_WORTH * _has_long_ids(sheet, place)


def _has_long_ids(sheet: Sheet, place: int) -> bool:
    cells = [cell.removesuffix(".0") for cell in sheet.samples[place][:20]]
    return all(vocabulary.long_id_in(cell) == cell for cell in cells)


def _codes(sheet: Sheet, place: int) -> Ints:
    return distinct(sheet.columns[place][:_CHECKED_ROWS])[0]


def clash(columns: list[Ints]) -> bool:
    """Whether many rows agree in all these columns."""
    rows = np.stack(columns)
    ordered = rows[:, np.lexsort(rows)]
    repeated = (ordered[:, 1:] == ordered[:, :-1]).all(axis=0).sum()
    return bool(repeated > _CLASHING * rows.shape[1])
