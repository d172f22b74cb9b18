"""Meter tables: long, a column per meter, or a day per row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import InputError, some_of
from loadfolio.meters.clock import Clock
from loadfolio.meters.flows import Direction
from loadfolio.meters.readings import Readings
from loadfolio.storage.exports import title, vocabulary
from loadfolio.storage.exports.day_rows import Slots, find_slots, melt
from loadfolio.storage.exports.export import Channel, Export
from loadfolio.storage.exports.groups import Group, groups
from loadfolio.storage.exports.roles import Keys, Value, find_keys, find_values
from loadfolio.storage.exports.series import CoarseSeriesError, Converter, usual_spacing
from loadfolio.storage.hints import Hints, Unit
from loadfolio.storage.tables import limits
from loadfolio.storage.tables.cells import labels
from loadfolio.storage.tables.grids import Grid, transposed
from loadfolio.storage.tables.numbers import read_numbers
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.stamps import DAY, HOUR, Stamps
from loadfolio.storage.tables.time_columns import has_date
from loadfolio.storage.tables.timeline import NoTableError, Timeline, find_sheet, read_timeline
from loadfolio.storage.tables.words import TOTAL

_TALLY_NOTES = {
    "empty": "Values that are empty, and become gaps: {count:,}.",
    "skipped": "Rows dropped in the hour that the clocks skip: {count:,}.",
    "lone": "The hour that the clocks repeat came only once, and is taken as summer time. "
    "If the file keeps one offset all year, pass --file-timezone.",
    "like ends": "Times are taken as interval starts, but they run up to midnight as ends do. "
    "If they are ends, pass --stamp end.",
    "registers": "The values are register stands, so the readings are their differences.",
    "resets": "Register resets, each of which leaves a gap: {count:,}.",
}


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
    sheet = timeline.sheet
    slots = find_slots(sheet, hints) if _is_daily(timeline) else None
    keys = find_keys(timeline, slots.places if slots else (), hints)
    notes: list[str] = []
    if slots:
        layout, marks = "a day per row", "start"
        found = _day_series(timeline, keys, slots, hints)
    else:
        values, passed = find_values(sheet, timeline.places | keys.places, keys.meter is not None, hints)
        layout = (
            "a column per meter" if len({value.meter_id for value in values}) > 1 else "a row per reading"
        )
        _require_same_side(timeline, hints)
        marks = timeline.marks or ""
        found = _column_series(timeline, keys, values, hints)
        if passed:
            notes.append(f"Columns of numbers that are not read: {some_of(map(sheet.label, passed))}.")

    converter = Converter(sheet.name, timeline.zone, "start" if slots else timeline.marks, hints)
    channels = _channels(timeline, found, converter, notes)
    notes += [
        note.format(count=converter.tally[key]) for key, note in _TALLY_NOTES.items() if converter.tally[key]
    ]
    side = f"times are interval {marks or hints.stamp or 'start'}s"
    return Export.of(
        sheet.name, layout if slots or converter.tally["registers"] else f"{layout}, {side}", channels, notes
    )


def _channels(
    timeline: Timeline, found: Iterator[_Series], converter: Converter, notes: list[str]
) -> list[Channel]:
    sheet, hints = timeline.sheet, converter.hints
    spacing = usual_spacing(timeline.stamps.seconds)
    lone_minutes = spacing // 60 if spacing and 60 <= spacing <= HOUR else None
    channels, coarse = [], []
    for series in found:
        value, group = series.value, series.group
        meter_id = group.meter_id or value.meter_id or hints.meter_id or title.meter_id(sheet, value.place)
        if meter_id is None:
            meter_id = sheet.grid.stem
            notes.append(f"No meter is named, so the id is {meter_id!r}. --meter-id sets another.")
        unit = _unit(sheet, value, group, hints)
        register = vocabulary.is_register(value.label) or vocabulary.is_register(group.channel)
        try:
            readings = converter.readings(
                meter_id, series.stamps, series.numbers, unit, register, lone_minutes
            )
        except CoarseSeriesError:
            coarse.append(meter_id)
            readings = Readings.of(meter_id, series.stamps.seconds[:0], series.numbers[:0])
        channels.append(Channel(group.direction or value.direction or Direction.OFFTAKE, readings, unit))
    if coarse and not any(len(channel.readings) for channel in channels):
        raise NoTableError(
            f"{sheet.name}: the readings are more than an hour apart, or their time of day is missing. "
            "Export intervals of 5 to 60 minutes, or pass --columns time=HEADING or --interval-minutes."
        )
    if coarse:
        notes.append(f"Left out, as their readings are more than an hour apart: {some_of(coarse)}.")
    return channels


def _column_series(timeline: Timeline, keys: Keys, values: list[Value], hints: Hints) -> Iterator[_Series]:
    sheet, stamps = timeline.sheet, timeline.stamps
    limits.require(sheet.name, "readings", len(sheet) * len(values), limits.READINGS_PER_FILE)
    if keys.length is not None and stamps.minutes is None:
        stamps = replace(stamps, minutes=_stated_minutes(sheet, keys.length))
    numbers = read_numbers(sheet, [value.place for value in values], hints)
    for group in groups(sheet, keys):
        own = stamps.take(group.rows)
        for value, column in zip(values, numbers, strict=True):
            yield _Series(group, value, own, column[group.rows])


def _day_series(timeline: Timeline, keys: Keys, slots: Slots, hints: Hints) -> Iterator[_Series]:
    sheet, stamps = timeline.sheet, timeline.stamps
    limits.require(sheet.name, "readings", len(sheet) * len(slots.places), limits.READINGS_PER_FILE)
    numbers = np.column_stack(read_numbers(sheet, slots.places, hints))
    first = slots.places[0]
    label = f"{sheet.headings[first]} {sheet.notes[first]}"
    totals = [heading for heading in sheet.headings if TOTAL.within(heading)]
    value = Value(first, "", vocabulary.unit_in(label) or _unit_of_total(sheet, totals, numbers, hints), None)
    midnight = (stamps.seconds + DAY // 2) // DAY * DAY
    # A date with an offset starts the day at that instant, and says nothing of the clock within the day.
    offsets = midnight - stamps.seconds
    fixed = (
        stamps.absolute.all() and len(np.unique(offsets)) == 1 and (timeline.fixed_offset or not offsets[0])
    )
    for group in groups(sheet, keys):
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


def _unit(sheet: Sheet, value: Value, group: Group, hints: Hints) -> Unit:
    if hints.unit and {"kwh", "injection"} & set(hints.columns):
        return hints.unit
    stated = group.unit or value.unit
    if stated and hints.unit and stated != hints.unit:
        raise InputError(
            f"{sheet.name}: the file says {stated}, but --unit says {hints.unit}. Leave --unit out, or "
            f"overrule the file by adding --columns kwh=#{value.place + 1}."
        )
    if unit := stated or hints.unit or title.unit(sheet, value.place):
        return unit
    raise InputError(
        f"{sheet.name}: the unit is not stated, so the values under {sheet.label(value.place)} could be "
        "kW or kWh. Pass --unit kW or --unit kWh (or W, Wh, MW, MWh)."
    )


def _require_same_side(timeline: Timeline, hints: Hints) -> None:
    if hints.stamp and timeline.marks not in (None, hints.stamp) and timeline.stamps.minutes is None:
        raise InputError(
            f"{timeline.sheet.name}: the file says that its times are interval {timeline.marks}s, but --stamp "
            f"says {hints.stamp}. Leave --stamp out, or overrule the file by adding --columns timestamp=HEADING."
        )


def _stated_minutes(sheet: Sheet, place: int) -> Ints | None:
    codes, texts = labels(sheet.columns[place])
    digits = [re.sub(r"\D", "", text.replace("1H", "60")) for text in texts]
    return np.array([int(text) for text in digits])[codes] if all(digits) else None


def _is_daily(timeline: Timeline) -> bool:
    return (usual_spacing(timeline.stamps.seconds) or DAY) >= DAY - HOUR


def _row_of_dates(grid: Grid) -> int | None:
    """The row that holds the dates, if they run across with times of day or meters down the side."""
    rows = [(number, row) for number, row in enumerate(grid.head[:30]) if any(row)]
    dated = [(number, row) for number, row in rows if any(map(has_date, row[:8]))]
    if not dated or dated[-1] == rows[-1]:
        return None
    number, row = dated[-1]
    return number if sum(map(has_date, row[:8])) >= min(len(row) - 1, 5) > 1 else None
