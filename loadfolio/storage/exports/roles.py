"""The part that each column of a meter table plays: id, channel, unit or value."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from loadfolio.arrays import Ints
from loadfolio.errors import InputError, some_of
from loadfolio.meters.flows import Direction
from loadfolio.storage.exports import title, vocabulary
from loadfolio.storage.hints import Hints, Unit
from loadfolio.storage.tables.cells import distinct, labels
from loadfolio.storage.tables.numbers import is_missing, looks_like_number, unit_after
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.timeline import NoTableError, Timeline
from loadfolio.storage.tables.words import TOTAL, without_brackets

_CHECKED_ROWS = 200_000  # enough to see whether a column tells the meters apart
_CLASHING = 0.2  # of the rows: more are not corrections, but series that share their times


@dataclass(frozen=True)
class Keys:
    """The columns that say which series a row belongs to."""

    meter: int | None = None
    channels: tuple[int, ...] = ()
    unit: int | None = None
    length: int | None = None  # minutes per interval

    @property
    def places(self) -> set[int]:
        return {place for place in (self.meter, *self.channels, self.unit, self.length) if place is not None}


@dataclass(frozen=True)
class Value:
    """A column of load. None is what its heading and the title leave open."""

    place: int
    label: str
    unit: Unit | None
    direction: Direction | None
    meter_id: str | None = None


def find_keys(timeline: Timeline, taken: Collection[int], hints: Hints) -> Keys:
    sheet = timeline.sheet
    free = [place for place in range(len(sheet.columns)) if place not in taken and sheet.samples[place]]
    meter = mapped(sheet, hints, "meter_id")
    length = next((place for place in range(len(sheet.columns)) if _holds_lengths(sheet, place)), None)
    free = [place for place in free if place not in (meter, length) and place not in timeline.places]
    unit = mapped(sheet, hints, "unit")
    if unit is None:
        unit = next((place for place in free if _holds_units(sheet, place)), None)
    channel = mapped(sheet, hints, "channel")
    channels = [place for place in free if place != unit and _holds_channels(sheet, place)]
    keys = Keys(meter, tuple(channels) if channel is None else (channel,), unit, length)
    if meter is not None:
        return keys
    return replace(
        keys, meter=_id_column(timeline, [place for place in free if place not in keys.places], keys)
    )


def find_values(
    sheet: Sheet, taken: Collection[int], has_ids: bool, hints: Hints
) -> tuple[list[Value], list[int]]:
    """The columns of load, and the numeric columns that are passed over."""
    chosen = {
        Direction.OFFTAKE: mapped(sheet, hints, "kwh"),
        Direction.INJECTION: mapped(sheet, hints, "injection"),
    }
    if any(place is not None for place in chosen.values()):
        values = [replace(_value(sheet, at), direction=way) for way, at in chosen.items() if at is not None]
        return [replace(value, unit=hints.unit or value.unit) for value in values], []

    numeric = [
        _value(sheet, at) for at in range(len(sheet.columns)) if at not in taken and _is_numeric(sheet, at)
    ]
    loads = [value for value in numeric if not _is_other(value)]
    loads = [value for value in loads if sheet.samples[value.place] or sheet.headings[value.place]]
    if not loads:
        raise NoTableError(
            f"{sheet.name}: no column holds readings. It has {sheet.listing()}. "
            "Add a column of numbers headed kwh, or pass --columns kwh=HEADING."
        )
    described = [value for value in loads if value.unit or vocabulary.VALUE.within(value.label)]
    if described and (has_ids or not any(_name(sheet, value) for value in described)):
        loads = [value for value in described if value.unit] or described
    names = [None if has_ids else _name(sheet, value) for value in loads]
    if len(set(filter(None, names))) > 1:
        loads = [
            replace(value, meter_id=name)
            for value, name in zip(loads, names, strict=True)
            if name and not TOTAL.equal(name)
        ]
    elif len(set(names)) == 1 and names[0] and re.search(r"\d(?!\d* ?(min|h\b))", names[0], re.IGNORECASE):
        loads = [replace(value, meter_id=names[0]) for value in loads]

    groups: dict[tuple[str | None, bool], list[Value]] = {}
    for value in loads:
        groups.setdefault((value.meter_id, value.direction is Direction.INJECTION), []).append(value)
    kept = [value for rivals in groups.values() for value in _best(sheet, rivals, hints)]
    if nets := [value for value in kept if re.search(r"(?<![a-z])net(to)?(?![a-z])", value.label.lower())]:
        kept = [
            value for value in kept if value in nets or value.meter_id not in {one.meter_id for one in nets}
        ]
    places = {value.place for value in kept}
    return kept, [
        value.place for value in numeric if value.place not in places and sheet.samples[value.place]
    ]


def mapped(sheet: Sheet, hints: Hints, role: str) -> int | None:
    return sheet.require(hints.columns[role]) if role in hints.columns else None


def _value(sheet: Sheet, place: int) -> Value:
    label = f"{sheet.headings[place]} {sheet.notes[place]}".strip()
    stated = (sheet.headings[place], sheet.notes[place], *map(unit_after, sheet.samples[place][:1]))
    unit = next(filter(None, map(vocabulary.unit_in, stated)), None)
    return Value(place, label, unit, vocabulary.direction_in(label) or title.direction(sheet, place))


def _name(sheet: Sheet, value: Value) -> str | None:
    """The meter that a column is named after, in its heading or the cell over it."""
    heading = sheet.headings[value.place]
    own = vocabulary.long_id_in(heading) or vocabulary.name_in(heading)
    if own and not (value.unit or value.direction):
        own = vocabulary.long_id_in(heading) or heading  # an id may hold any word, as `Power house` does
    if own and not vocabulary.TARIFF.equal(own) and sheet.headings.count(heading) == 1:
        return (
            None if vocabulary.is_register(own) or (own == heading and vocabulary.VALUE.equal(own)) else own
        )
    if sheet.headings.count(heading) == 1:
        return None
    over = title.above(sheet, value.place)
    return next(filter(None, map(vocabulary.long_id_in, over)), over[0] if over else own or None)


def _best(sheet: Sheet, rivals: list[Value], hints: Hints) -> list[Value]:
    """Of several columns for one meter and direction, the one that is the load, or the tariffs that add up."""
    preferences = (
        lambda value: bool(sheet.samples[value.place]),
        lambda value: not vocabulary.GENERATION.within(value.label),
        lambda value: not vocabulary.is_register(value.label) or bool(hints.cumulative),
        lambda value: value.unit is not None and value.unit == hints.unit,
        lambda value: value.unit is not None and not vocabulary.is_power(value.unit),
        lambda value: value.label.lower() == "kwh",
        lambda value: not re.search(r"max|min(?!ute)", value.label, re.IGNORECASE),
        lambda value: bool(
            re.search(r"total|gesamt|totaal|(?<![a-z])net(to)?(?![a-z])|\.8\.0", value.label.lower())
        ),
    )
    for preferred in preferences:
        rivals = list(filter(preferred, rivals)) or rivals
    parts = all(
        vocabulary.TARIFF.within(value.label)
        or vocabulary.has_obis(value.label)
        or re.match(r"[EB]\d\b", value.label)
        for value in rivals
    )
    if len(rivals) > 1 and not (parts and len({value.label for value in rivals}) == len(rivals)):
        raise InputError(
            f"{sheet.name}: {some_of(sheet.label(value.place) for value in rivals)} could each be the readings. "
            "Pass --columns kwh=HEADING (or kwh=#3 for the third column), or head each with its meter's id."
        )
    return rivals


def _is_numeric(sheet: Sheet, place: int) -> bool:
    cells = [cell for cell in sheet.samples[place][:60] if not is_missing(cell)]
    stated = vocabulary.unit_in(sheet.headings[place]) is not None
    return stated or sum(map(looks_like_number, cells)) >= len(cells) / 2


def _is_other(value: Value) -> bool:
    """A heading with an id in it is a meter, whatever else it says: `Water works 2` is not water."""
    label = value.label
    if not vocabulary.is_not_load(label):
        return not value.unit and vocabulary.REMARK.within(label) and not re.search(r"\d\d", label)
    named = len(without_brackets(label).split()) > 1 and not re.search(r"var|kva|[€£$%°/]", label.lower())
    return not (
        named and value.unit and not re.search(r"gas|self|auto|eigen|forecast|prognos", label.lower())
    )


def _holds_units(sheet: Sheet, place: int) -> bool:
    cells = set(sheet.samples[place])
    units = {
        cell for cell in cells if len(cell) <= 16 and vocabulary.unit_in(cell) and not looks_like_number(cell)
    }
    # A lone W is also a status: "wahrer Wert".
    return bool(units) and (
        vocabulary.UNIT.within(sheet.headings[place])
        or (units != {"W"} and all(len(cell) <= 5 for cell in cells))
    )


def _holds_lengths(sheet: Sheet, place: int) -> bool:
    cells = sheet.samples[place]
    known = all(re.fullmatch(r"(PT)?(5|10|15|20|30|60) ?(M|min\w*)?|PT1H", cell) for cell in cells)
    return bool(cells) and known and vocabulary.LENGTH.equal(without_brackets(sheet.headings[place]))


def _holds_channels(sheet: Sheet, place: int) -> bool:
    heading, cells = sheet.headings[place], set(sheet.samples[place])
    if vocabulary.id_rank(heading) or vocabulary.unit_in(heading) or vocabulary.is_register(heading):
        return False
    if vocabulary.CHANNEL.within(heading):
        return len(cells) <= 20 and not any(re.fullmatch(r"\d+[.,]\d+|\d{4,}", cell) for cell in cells)
    telling = [vocabulary.direction_in(cell) is not None or vocabulary.is_not_load(cell) for cell in cells]
    return not looks_like_number(next(iter(cells))) and (
        all(telling) or (any(telling) and vocabulary.KIND.within(heading))
    )


def _id_column(timeline: Timeline, free: list[int], keys: Keys) -> int | None:
    """The likeliest column by heading and looks, of those that leave each series one row per time."""
    sheet = timeline.sheet

    def likelihood(place: int) -> float:
        cells, heading = sheet.samples[place], sheet.headings[place]
        rank, numeric = vocabulary.id_rank(heading), all(map(looks_like_number, cells[:20]))
        measured = any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell) for cell in cells) or vocabulary.unit_in(
            heading
        )
        if measured or (numeric and rank < 3 and vocabulary.VALUE.within(heading)):
            return 0
        looks = all(vocabulary.long_id_in(cell) == cell for cell in cells[:20])
        if numeric and not looks and re.search(r"\d|(?<![a-z])[a-z]$", heading.lower()):
            return 0  # `Meter 1` heads that meter's values
        if rank < 3 and len(set(cells)) == len(cells) > 3 and (numeric or not _repeats(sheet, place)):
            return rank if numeric and _repeats(sheet, place) and looks else 0
        return rank + 1.25 * looks + 0.1 * cells[0].isdigit()

    scores = {place: likelihood(place) for place in free}
    likely = sorted((place for place in free if scores[place] >= 1), key=lambda place: -scores[place])
    others = [
        place for place in free if place not in likely and not vocabulary.REMARK.within(sheet.headings[place])
    ]
    series = [
        distinct(sheet.columns[place][:_CHECKED_ROWS])[0]
        for place in (*keys.channels, keys.unit)
        if place is not None
    ]
    times = timeline.stamps.seconds[:_CHECKED_ROWS]
    if not likely and not _clash(times, series):
        return None
    for place in likely + others[:20]:
        codes, names = labels(sheet.columns[place][:_CHECKED_ROWS])
        plausible = place in likely or (
            len(names) <= len(codes) / 2 and not any(re.fullmatch(r"-?\d*[.,]\d+", name) for name in names)
        )
        if plausible and not _clash(times, [*series, codes]):
            return place
    return likely[0] if likely else None


def _repeats(sheet: Sheet, place: int) -> bool:
    """Whether values come back, as a meter's id does and a row's id does not."""
    return len(distinct(sheet.columns[place])[1]) <= max(len(sheet) / 2, 1)


def _clash(times: Ints, codes: list[Ints]) -> bool:
    rows = np.stack([times, *codes])
    ordered = rows[:, np.lexsort(rows)]
    repeated = (ordered[:, 1:] == ordered[:, :-1]).all(axis=0).sum()
    return bool(repeated > max(_CLASHING * len(times), 1))
