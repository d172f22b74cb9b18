"""Meter tables: long, a column per meter, or a day per row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import InputError, some_of
from loadfolio.meters.clock import Clock
from loadfolio.meters.flows import Direction
from loadfolio.meters.quality.registers import counts_up
from loadfolio.meters.readings import Readings
from loadfolio.storage.exports import title, vocabulary
from loadfolio.storage.exports.corrections import read_corrected
from loadfolio.storage.exports.day_rows import Slots, find_slots, melt
from loadfolio.storage.exports.descriptions import CHANNELS_REMEDY
from loadfolio.storage.exports.directions import stated_direction
from loadfolio.storage.exports.export import Channel, Export
from loadfolio.storage.exports.groups import Group, groups
from loadfolio.storage.exports.keys import Keys, find_keys
from loadfolio.storage.exports.lengths import CoarseSeriesError, usual_spacing
from loadfolio.storage.exports.series import Converter
from loadfolio.storage.exports.sides import Doubt, doubt_of_starts
from loadfolio.storage.exports.values import Value, find_values
from loadfolio.storage.hints import Hints, Unit
from loadfolio.storage.tables import limits
from loadfolio.storage.tables.cells import labels
from loadfolio.storage.tables.first_row import NoTableError, find_sheet
from loadfolio.storage.tables.grids import Grid, transposed
from loadfolio.storage.tables.numbers import read_numbers
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.stamps import DAY, HOUR, Stamps
from loadfolio.storage.tables.time_columns import has_date
from loadfolio.storage.tables.timeline import Timeline, read_timeline
from loadfolio.storage.tables.words import TOTAL

_COUNTER_HEIGHT = 10  # times the largest reading in the table: a flat value above it is a count, not a load
_MOST_LIKE_CHANNELS = 4  # so few columns, headed by words alone, may be one meter's in an unknown language


@dataclass(frozen=True)
class _Series:
    """One meter's values in one channel, in the file's order."""

    group: Group
    value: Value
    stamps: Stamps
    numbers: Floats


def read_grid(grid: Grid, clock: Clock, hints: Hints) -> Export:
    if (row := _row_of_dates(grid)) is not None:
        grid = transposed(grid, row)
    timeline = read_timeline(find_sheet(grid, vocabulary.is_known, hints), clock.timezone, hints)
    sheet, spacing = timeline.sheet, usual_spacing(timeline.stamps.seconds)
    slots = find_slots(sheet, hints) if (spacing or DAY) >= DAY - HOUR else None
    keys = find_keys(timeline, slots.places if slots else (), hints)
    notes = []
    if timeline.asides:
        notes.append(f"Rows without a time are not read: {some_of(map(repr, timeline.asides), 3)}.")
    if timeline.winter_time:
        notes.append(
            "Times are taken as winter time all year, as the file says. --file-timezone overrules it."
        )
    doubt = Doubt.NONE if slots else doubt_of_starts(timeline, spacing)
    converter = Converter(
        sheet.name, timeline.zone, "start" if slots else timeline.marks, doubt, spacing, hints
    )
    if slots:
        channels = _channels(sheet, _day_series(timeline, keys, slots, hints, notes), converter, clock, notes)
        layout = "a day per row"
    else:
        values = _value_columns(timeline, keys, hints, notes)
        series = _column_series(timeline, keys, values, hints, notes)
        channels = _channels(sheet, series, converter, clock, notes)
        layout = "a column per meter" if len({one.meter_id for one in values}) > 1 else "a row per reading"
        layout += f", times at the {converter.side}"
    return replace(Export.of(sheet.name, layout, channels, notes + converter.notes), synthetic=grid.synthetic)


def _value_columns(timeline: Timeline, keys: Keys, hints: Hints, notes: list[str]) -> list[Value]:
    sheet = timeline.sheet
    sheet.require_no_overflow()
    _require_same_side(timeline, hints)
    values, passed = find_values(sheet, timeline.places | keys.places, keys.meter is not None, hints)
    if passed:
        notes.append(f"Columns of numbers that are not read: {some_of(map(sheet.label, passed))}.")
    names = list(dict.fromkeys(value.meter_id or "" for value in values))
    if 1 < len(names) <= _MOST_LIKE_CHANNELS and not re.search(r"\d", "".join(names)):
        notes.append(
            f"{some_of(map(repr, names))} are taken as a meter each. If they describe one meter, pass "
            "--columns kwh=HEADING,injection=HEADING."
        )
    return values


def _channels(
    sheet: Sheet, found: Iterator[_Series], converter: Converter, clock: Clock, notes: list[str]
) -> list[Channel]:
    hints = converter.hints
    channels: list[Channel] = []
    moving: list[Readings] = []
    coarse: list[str] = []
    stopped: list[str] = []
    flat: list[str] = []
    for series, idle in _idle_last(found):
        value, kind = series.value, series.group.kind
        meter_id = series.group.meter_id or value.meter_id or _id_of_file(sheet, value, hints, notes)
        unit = _unit(sheet, value, kind.unit, hints)
        register = vocabulary.is_register(f"{value.label} {kind.register}")
        if idle and converter.register_meters and not register and _could_count(series, unit, hints):
            register = _is_stopped_counter(meter_id, series, unit, moving, converter.register_meters)
            (stopped if register else flat).append(meter_id)
        register |= idle and meter_id in converter.register_meters
        try:
            readings = converter.readings(meter_id, series.stamps, series.numbers, unit, register)
        except CoarseSeriesError:
            coarse.append(meter_id)
            readings = Readings.of(meter_id, series.stamps.seconds[:0], series.numbers[:0])
        _require_one_row_per_time(sheet, series, readings)
        stated = stated_direction(kind, value, sheet.name, clock.timezone, notes)
        label = (
            value.label if (stated and stated is value.direction) or vocabulary.is_part(value.label) else ""
        )
        name = f"{kind.register} {label}".strip() if value.paired else kind.register or label
        channels.append(Channel(stated or Direction.OFFTAKE, readings, unit, name, assumed=not stated))
        if not idle:
            moving.append(readings)
    if coarse and not any(len(channel.readings) for channel in channels):
        raise NoTableError(
            f"{sheet.name}: the readings are more than an hour apart, or their time of day is missing. "
            "Export intervals of 5 to 60 minutes, or pass --columns time=HEADING or --interval-minutes."
        )
    remarks = {
        "Left out, as their readings are more than an hour apart": coarse,
        "Values that hardly move are taken as idle counters, and so as little or no load": stopped,
        "Values that hardly move are taken as load, not as counters like others (see --cumulative)": flat,
    }
    notes += [f"{remark}: {some_of(dict.fromkeys(ids))}." for remark, ids in remarks.items() if ids]
    return channels


def _require_one_row_per_time(sheet: Sheet, series: _Series, readings: Readings) -> None:
    """A named meter may be sent twice, as a correction. More rows than that are not corrections."""
    if readings.conflicts <= max(len(readings) / 2, 2):
        return
    if series.group.meter_id is None:
        raise InputError(
            f"{sheet.name}: most times have several values, and no column tells the meters apart. "
            f"Add a column meter_id, or pass --columns meter_id=HEADING or {CHANNELS_REMEDY}."
        )
    if round(len(series.numbers) / len(readings)) > 2:
        raise InputError(
            f"{sheet.name}: most times of meter {readings.meter_id} have three or more rows. Write the times "
            "in full, as 2025-01-31 14:15, or pass --columns channel=HEADING if the rows add up."
        )


def _is_idle(series: _Series) -> bool:
    """Whether values move one way at most, too seldom to prove a register: a tariff not in use, say."""
    numbers = series.numbers
    if (numbers[1:] < numbers[:-1]).any() and (numbers[1:] > numbers[:-1]).any():
        return False
    known = numbers[np.isfinite(numbers)]
    steps = np.diff(known)
    return not ((steps < 0).any() and (steps > 0).any()) and not counts_up(np.sort(known))


def _idle_last(found: Iterator[_Series]) -> Iterator[tuple[_Series, bool]]:
    """Each series, and whether it is idle. Those are judged by the others, and so come last."""
    idle = []
    for series in found:
        if _is_idle(series):
            idle.append(series)
        else:
            yield series, False
    yield from ((series, True) for series in idle)


def _could_count(series: _Series, unit: Unit, hints: Hints) -> bool:
    return hints.cumulative is None and not vocabulary.is_power(unit) and bool((series.numbers > 0).any())


def _is_stopped_counter(
    meter_id: str, idle: _Series, unit: Unit, moving: list[Readings], registers: set[str]
) -> bool:
    """Its own meter has a counter, or every meter that moves has one and it stands too high for a load."""
    if meter_id in registers:
        return True
    if not moving or any(readings.meter_id not in registers for readings in moving):
        return False
    largest = max(readings.kwh.max(initial=0) for readings in moving)
    lowest = np.nanmin(idle.numbers) * vocabulary.KILO[unit]
    return bool(lowest > _COUNTER_HEIGHT * largest)


def _id_of_file(sheet: Sheet, value: Value, hints: Hints, notes: list[str]) -> str:
    if meter_id := hints.meter_id or title.meter_id(sheet, value.place):
        return meter_id
    notes.append(f"No meter is named, so the id is {sheet.grid.stem!r}. --meter-id sets another.")
    return sheet.grid.stem


def _column_series(
    timeline: Timeline, keys: Keys, values: list[Value], hints: Hints, notes: list[str]
) -> Iterator[_Series]:
    sheet, stamps = timeline.sheet, timeline.stamps
    limits.require(sheet.name, "readings", len(sheet) * len(values), limits.READINGS_PER_FILE)
    if keys.length is not None and stamps.minutes is None:
        stamps = replace(stamps, minutes=_stated_minutes(sheet, keys.length))
    numbers = read_corrected(sheet, [value.place for value in values], hints, notes)
    for group in groups(timeline, keys, hints, notes):
        own = stamps.take(group.rows)
        for value, column in zip(values, numbers, strict=True):
            yield _Series(group, value, own, column[group.rows])


def _day_series(
    timeline: Timeline, keys: Keys, slots: Slots, hints: Hints, notes: list[str]
) -> Iterator[_Series]:
    sheet, stamps = timeline.sheet, timeline.stamps
    limits.require(sheet.name, "readings", len(sheet) * len(slots.places), limits.READINGS_PER_FILE)
    numbers = np.column_stack(read_corrected(sheet, slots.places, hints, notes))
    first = slots.places[0]
    label = f"{sheet.headings[first]} {sheet.notes[first]}"
    totals = [heading for heading in sheet.headings if TOTAL.within(heading)]
    unit = vocabulary.unit_in(label) or _unit_of_total(sheet, totals, numbers, hints)
    said = title.direction_words(sheet, first)
    value = Value(first, "", unit, vocabulary.direction_in(said), said)
    midnight = (stamps.seconds + DAY // 2) // DAY * DAY
    # A date with an offset starts the day at that instant, and says nothing of the clock within the day.
    offsets = midnight - stamps.seconds
    fixed = (
        stamps.absolute.all() and len(np.unique(offsets)) == 1 and (timeline.fixed_offset or not offsets[0])
    )
    for group in groups(timeline, keys, hints, notes):
        rows = group.rows
        own = melt(
            midnight[rows],
            numbers[rows].copy(),
            slots,
            timeline.zone,
            sheet.name,
            offsets[rows] if fixed else None,
        )
        yield _Series(group, value, *own)


def _unit_of_total(sheet: Sheet, totals: list[str], numbers: Floats, hints: Hints) -> Unit | None:
    """A daily total in kWh that is the sum of its row shows that the row is in kWh."""
    for heading in totals:
        if unit := vocabulary.unit_in(heading):
            total = read_numbers(sheet, [sheet.require(heading)], hints)[0]
            if np.isclose(total, np.nansum(numbers, axis=1), rtol=0.01).mean() > 0.5:
                return unit
    return None


def _unit(sheet: Sheet, value: Value, of_rows: Unit | None, hints: Hints) -> Unit:
    if hints.unit and {"kwh", "injection"} & set(hints.columns):
        return hints.unit
    stated = of_rows or value.unit
    if stated and hints.unit and stated != hints.unit:
        raise InputError(
            f"{sheet.name}: the file says {stated}, but --unit says {hints.unit}. Leave --unit out, or "
            f"overrule the file by adding --columns kwh=#{value.place + 1}."
        )
    if unit := stated or hints.unit or title.unit(sheet, value.place):
        return unit
    elsewhere = ", or --columns kwh=HEADING if the readings are in another column" if value.label else ""
    raise InputError(
        f"{sheet.name}: the unit is not stated, so the values under {sheet.label(value.place)} could be "
        f"kW or kWh. Pass --unit kW or --unit kWh (or W, Wh, MW, MWh){elsewhere}."
    )


def _require_same_side(timeline: Timeline, hints: Hints) -> None:
    if hints.stamp and timeline.marks not in (None, hints.stamp) and timeline.stamps.minutes is None:
        raise InputError(
            f"{timeline.sheet.name}: its times are interval {timeline.marks}s, but --stamp says "
            f"{hints.stamp}. Leave --stamp out, or overrule the file by adding --columns timestamp=HEADING."
        )


def _stated_minutes(sheet: Sheet, place: int) -> Ints | None:
    codes, texts = labels(sheet.columns[place])
    digits = [re.sub(r"\D", "", text.replace("1H", "60")) for text in texts]
    return np.array([int(text) for text in digits])[codes] if all(digits) else None


def _row_of_dates(grid: Grid) -> int | None:
    """The row that holds the dates, if they run across with times of day or meters down the side."""
    rows = [(number, row) for number, row in enumerate(grid.head[:30]) if any(row)]
    dated = [(number, row) for number, row in rows if any(map(has_date, row[:8]))]
    if not dated or dated[-1] == rows[-1]:
        return None
    number, row = dated[-1]
    return number if sum(map(has_date, row[:8])) >= min(len(row) - 1, 5) > 1 else None
