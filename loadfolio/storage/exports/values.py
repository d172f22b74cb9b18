"""The columns of a meter table that hold load, and whose load it is."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import compress

from loadfolio.errors import InputError, some_of
from loadfolio.meters.flows import Direction
from loadfolio.storage.exports import title, vocabulary
from loadfolio.storage.exports.netting import net_or_gross
from loadfolio.storage.hints import Hints, Unit
from loadfolio.storage.tables.first_row import NoTableError
from loadfolio.storage.tables.numbers import is_missing, looks_like_number, unit_after
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.words import TOTAL, Terms, words

COLUMNS_REMEDY = "--columns kwh=HEADING, with injection=HEADING for what is fed in"

_EXTREME = Terms.of("max* min minimum peak")
_STORE_HEADINGS = {"kwh", "minutes", "injection_kwh"}  # there, kwh is net already
# One column alone is named after its meter only if the name is an id: M-801 or 004711, not 2024 or 15 min.
_LIKE_AN_ID = re.compile(r"^(?!(19|20)\d\d$|[A-Z]\d$|.*\d ?(min|h\b))(.*\d{3}|[^\W\d]+[-_ ]?\d+$)", re.I)


@dataclass(frozen=True)
class Value:
    """A column of load. None is what its heading leaves open."""

    place: int
    label: str
    unit: Unit | None
    direction: Direction | None
    said: str = ""  # the words that give the direction, unless the user did
    meter_id: str | None = None
    paired: bool = False  # the table has a column for each direction, or the user named one for injection


def find_values(
    sheet: Sheet, taken: Collection[int], has_ids: bool, hints: Hints
) -> tuple[list[Value], list[int]]:
    """The columns of load, and the places of the other columns of numbers."""
    roles = {Direction.OFFTAKE: "kwh", Direction.INJECTION: "injection"}
    mapped = [
        replace(_value(sheet, place), direction=way, said="", paired="injection" in hints.columns)
        for way, role in roles.items()
        for place in sheet.all_mapped(role, hints)
    ]
    if mapped:
        return mapped, []
    if set(sheet.headings) >= _STORE_HEADINGS:
        return [_value(sheet, sheet.headings.index("kwh"))], []

    free = (place for place in range(len(sheet.columns)) if place not in taken)
    numeric = [_value(sheet, place) for place in free if _is_numeric(sheet, place)]
    loads = [value for value in numeric if not _is_something_else(value)]
    if not loads:
        raise NoTableError(
            f"{sheet.name}: no column holds readings. It has {sheet.listing()}. "
            "Add a column of numbers headed kwh, or pass --columns kwh=HEADING."
        )
    loads = _with_codes_read(loads, has_ids)
    described = [value for value in loads if value.unit or vocabulary.VALUE.within(value.label)]
    if described and (
        has_ids or not any(_name(sheet, value) for value in described if not vocabulary.is_part(value.label))
    ):
        loads = [value for value in described if value.unit] or described

    by_meter = defaultdict(list)
    for value in loads if has_ids else _named(sheet, loads):
        by_meter[value.meter_id].append(value)
    kept = [value for own in by_meter.values() for value in _load_of_one_meter(sheet, own, hints)]
    places = {value.place for value in kept}
    passed = [value.place for value in numeric if value.place not in places and sheet.samples[value.place]]
    paired = len({value.direction is Direction.INJECTION for value in kept}) > 1
    return [replace(value, paired=paired) for value in kept], passed


def _value(sheet: Sheet, place: int) -> Value:
    heading, note = sheet.headings[place], sheet.notes[place]
    stated = (heading, note, *map(unit_after, sheet.samples[place][:1]))
    unit = next(filter(None, map(vocabulary.unit_in, stated)), None)
    said = next(filter(vocabulary.direction_in, (heading, note)), "") or title.direction_words(sheet, place)
    return Value(place, f"{heading} {note}".strip(), unit, vocabulary.direction_in(said), said)


def _is_numeric(sheet: Sheet, place: int) -> bool:
    """A column with a heading and no values is a meter that sent none."""
    heading = sheet.headings[place]
    cells = [cell for cell in sheet.samples[place][:60] if not is_missing(cell)]
    if not cells:
        return bool(heading)
    return sum(map(looks_like_number, cells)) >= len(cells) / 2 or heading.lower() == "kwh"


def _is_something_else(value: Value) -> bool:
    if vocabulary.is_not_load(value.label):
        return not (value.unit and vocabulary.could_name_a_site(value.label))
    return not value.unit and vocabulary.REMARK.within(value.label) and not re.search(r"\d\d", value.label)


def _with_codes_read(loads: list[Value], has_ids: bool) -> list[Value]:
    """E1 beside B1 or Q1 are the channels of one meter. B1 beside B2 are more likely buildings."""
    letters = {value.label[:1] for value in loads}
    if not (all(vocabulary.is_code(value.label) for value in loads) and (has_ids or letters > {"E"})):
        return loads
    coded = [replace(value, direction=vocabulary.direction_of_code(value.label)) for value in loads]
    return [value for value in coded if value.direction]


def _named(sheet: Sheet, loads: list[Value]) -> list[Value]:
    """The columns with their meters' ids, where the headings give them. A total over meters is dropped."""
    named = [replace(value, meter_id=_name(sheet, value)) for value in loads]
    if all(_is_tariff_or_phase(name) or TOTAL.equal(name) for value in named if (name := value.meter_id)):
        named = loads  # T1 and T2 alone are tariffs, but beside T4 they are meters
    if _are_both_ways(named) and (len(named) == 2 or title.meter_id(sheet, named[0].place)):
        named = loads
    across = title.meter_ids(sheet, [value.place for value in loads])
    if across and not all(value.meter_id and vocabulary.long_id_in(value.meter_id) for value in named):
        return [replace(value, meter_id=name) for value, name in zip(loads, across, strict=True)]
    counts = Counter(value.meter_id for value in named)
    if len(counts) > 1:
        named = [_whole_name(value) if counts[value.meter_id] == 1 else value for value in named]
        _require_no_factory(sheet, [value for value in named if counts[value.meter_id] == 1])
    names = {value.meter_id for value in named}
    if len(names - {None}) > 1:
        return [value for value in named if value.meter_id and not TOTAL.equal(value.meter_id)]
    return named if len(names) == 1 and _LIKE_AN_ID.match(names.pop() or "") else loads


def _is_tariff_or_phase(name: str) -> bool:
    """`T1`, `Low tariff`, `L1 max` or `Electricity 1 (low tariff)`, but not `Shop (tariff A)`."""
    numbered = re.fullmatch(r"\d +\(.*\)", vocabulary.name_in(name)) and vocabulary.RATE.within(name)
    peak_of_phase = vocabulary.TARIFF.within(name) and "max" in words(name)
    return bool(vocabulary.TARIFF.equal(name) or numbered or peak_of_phase)


def _are_both_ways(named: list[Value]) -> bool:
    """`Metered offtake (kWh)` beside `Recorded injection (kWh)` is one meter, whatever the other words.

    So are several such pairs with no name twice, under a title that names the meter.
    """
    described = all(value.unit and not re.search(r"\d", value.meter_id or "") for value in named)
    ways = Counter(value.direction for value in named)
    opposed = ways[Direction.OFFTAKE] == ways[Direction.INJECTION] == len(named) / 2
    generated = any(vocabulary.is_generation(value.label) for value in named)
    return described and opposed and not generated and len({value.meter_id for value in named}) == len(named)


def _require_no_factory(sheet: Sheet, alone: list[Value]) -> None:
    """`Solar production` generates, but `Production hall` or `Goods received` among places may consume."""
    for value in alone:
        leading = vocabulary.PRODUCTION.equal(value.label.partition(" ")[0])
        placed = leading or (vocabulary.SENT_BACK.within(value.label) and value.meter_id)
        if placed and value.direction is Direction.INJECTION and not vocabulary.long_id_in(value.label):
            raise InputError(
                f"{sheet.name}: {sheet.label(value.place)} could be a place that takes power, or generation. "
                f"Write consumption or generation in its heading instead, or pass {COLUMNS_REMEDY}."
            )


def _whole_name(value: Value) -> Value:
    """`Export hall` is a place, where no `Import hall` stands beside it and no unit marks a description."""
    leading = value.meter_id and value.label.endswith(value.meter_id) and not re.search(r"\d", value.label)
    return replace(value, meter_id=value.label, direction=None) if leading and not value.unit else value


def _name(sheet: Sheet, value: Value) -> str | None:
    """The meter that a column is named after, in its heading or, if that is repeated, in the cell over it."""
    heading = sheet.headings[value.place]
    rest = vocabulary.name_in(heading)
    if sheet.heading_counts[heading] > 1 and not vocabulary.long_id_in(heading):
        over = title.above(sheet, value.place)
        return next(filter(None, map(vocabulary.long_id_in, over)), over[0] if over else rest or None)
    if not rest or vocabulary.is_register(rest):
        return None
    if vocabulary.is_code(rest) and value.direction:
        return None
    if value.unit or value.direction:
        return vocabulary.long_id_in(heading) or rest
    return heading  # it may hold any word, as `Power house` does


def _load_of_one_meter(sheet: Sheet, values: list[Value], hints: Hints) -> list[Value]:
    nets = [value for value in values if vocabulary.is_net(value.label) and value.meter_id != value.label]
    if balances := [value for value in nets if value.direction is None]:
        values = balances
    elif nets:
        described = [(value.label, value.direction) for value in values]
        values = list(compress(values, net_or_gross(described, sheet.name, COLUMNS_REMEDY)))
    injection = [value for value in values if value.direction is Direction.INJECTION]
    offtake = [value for value in values if value not in injection]
    return [value for rivals in (offtake, injection) if rivals for value in _best(sheet, rivals, hints)]


def _best(sheet: Sheet, rivals: list[Value], hints: Hints) -> list[Value]:
    """Of several columns in one direction, the one that is the load, or the tariffs that add up to it."""
    preferences: tuple[Callable[[Value], object], ...] = (
        lambda value: sheet.samples[value.place],
        lambda value: not vocabulary.is_generation(value.label),
        lambda value: vocabulary.is_register(value.label) == bool(hints.cumulative),
        lambda value: value.unit and value.unit == hints.unit,
        lambda value: value.unit and not vocabulary.is_power(value.unit),
        lambda value: value.label.lower() == "kwh",
        lambda value: vocabulary.FROM_GRID.within(value.label) and not vocabulary.is_part(value.label),
        lambda value: vocabulary.is_total(value.label),
        lambda value: not _EXTREME.within(value.label) or vocabulary.is_part(value.label),
    )
    for preferred in preferences if len(rivals) > 1 else ():
        rivals = list(filter(preferred, rivals)) or rivals
    parts = {value.label for value in rivals if vocabulary.is_part(value.label)}
    if len(rivals) > 1 and len(parts) < len(rivals):
        first, second = (value.place + 1 for value in rivals[:2])
        raise InputError(
            f"{sheet.name}: {some_of(sheet.label(value.place) for value in rivals)} could each be the "
            f"readings. Pass --columns kwh=HEADING or kwh=#{first}, or kwh=#{first}+#{second} if they add "
            "up, with injection=HEADING for what is fed in. Or head each with its meter's id."
        )
    return rivals
