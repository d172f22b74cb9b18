"""Weather, grid load and prices, from any table over time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import InputError, some_of
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import Factors, Weather
from loadfolio.meters.readings import steady_lengths
from loadfolio.meters.signal import Signal
from loadfolio.meters.stations import with_index
from loadfolio.storage import quantities
from loadfolio.storage.hints import Hints
from loadfolio.storage.quantities import Quantity
from loadfolio.storage.tables.cells import identifiers
from loadfolio.storage.tables.clock_changes import instants, starts_before
from loadfolio.storage.tables.first_row import NoTableError, find_sheet
from loadfolio.storage.tables.grids import grids
from loadfolio.storage.tables.numbers import read_numbers, unit_after
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.stamps import DAY, HOUR
from loadfolio.storage.tables.timeline import Timeline, read_timeline
from loadfolio.storage.tables.words import Terms

_STATION = Terms.of("station* stn* site location city ort standort wetterstation")
_AREA = Terms.of("area zone region bidding_zone country market node")


@dataclass(frozen=True)
class _Piece:
    """One quantity at one station, from one sheet."""

    station: str
    quantity: str
    seconds: Ints
    values: Floats


def read_factors(weather: Any, grid: Any, prices: Any, clock: Clock, hints: Hints) -> Factors:
    """Each source is a path, a URI, a DataFrame or None."""
    load = _one_area(grid, "grid", [quantities.GRID_LOAD], clock, hints)
    price = _one_area(prices, "prices", [quantities.SPOT_PRICE, quantities.IMBALANCE_PRICE], clock, hints)
    return Factors(
        Weather() if weather is None else read_weather(weather, clock, hints),
        load.get("load_mw"),
        price.get("spot_price"),
        price.get("imbalance_price"),
    )


def read_weather(source: Any, clock: Clock, hints: Hints) -> Weather:
    """Every station that has temperatures, and their weighted index. Weights are in the column `weight`."""
    stations = _signals(source, "weather", quantities.WEATHER, _STATION, clock, hints)
    weights = {
        name: float(found.pop("weight").values[0]) for name, found in stations.items() if "weight" in found
    }
    stations = {name: found for name, found in stations.items() if "temperature_c" in found}
    if weights and (set(weights) < set(stations) or not any(weights.values())):
        raise InputError(
            "The weather has a weight column, so every station needs a weight, and one above zero."
        )
    return with_index(stations, weights)


def _one_area(
    source: Any, what: str, wanted: Sequence[Quantity], clock: Clock, hints: Hints
) -> dict[str, Signal]:
    if source is None:
        return {}
    areas = _signals(source, what, wanted, _AREA, clock, hints)
    if len(areas) > 1:
        raise InputError(f"The {what} table covers several areas ({some_of(areas)}). Keep the book's own.")
    return {name: _on_finest_step(signal) for name, signal in next(iter(areas.values())).items()}


def _signals(
    source: Any, what: str, wanted: Sequence[Quantity], places: Terms, clock: Clock, hints: Hints
) -> dict[str, dict[str, Signal]]:
    """Signals by station, then by quantity. The first quantity must be there."""
    pieces: dict[tuple[str, str], list[_Piece]] = {}
    refusal = InputError(f"The {what} workbook is empty. Check the file.")
    for grid in grids(source, hints, what):
        try:
            sheet = find_sheet(grid, lambda cell: any(one.names.within(cell) for one in wanted), hints)
            timeline = read_timeline(sheet, clock.timezone, hints)
            for piece in _pieces(timeline, what, wanted, places, hints):
                pieces.setdefault((piece.station, piece.quantity), []).append(piece)
        except NoTableError as error:
            if not grid.tab:
                raise
            refusal = error
    signals: dict[str, dict[str, Signal]] = {}
    for (station, quantity), parts in pieces.items():
        seconds = np.concatenate([part.seconds for part in parts])
        values = np.concatenate([part.values for part in parts])
        if signal := Signal.of(seconds, values):
            signals.setdefault(station, {})[quantity] = signal
    if not signals:
        raise refusal
    return signals


def _pieces(
    timeline: Timeline, what: str, wanted: Sequence[Quantity], places: Terms, hints: Hints
) -> Iterator[_Piece]:
    sheet, main = timeline.sheet, wanted[0]
    sheet.require_no_overflow()
    if main is quantities.TEMPERATURE and (
        across := quantities.stations_across(sheet, timeline.places, hints)
    ):
        for station, place in across.items():
            values = _values(sheet, {main: place}, hints)
            yield from _series(timeline, station, np.arange(len(sheet)), values, hints)
        return
    columns = quantities.match(sheet, wanted, timeline.places, hints)
    if main not in columns:
        raise NoTableError(
            f"{sheet.name}: the {what} table has no column {main.name}. It has {sheet.listing()}. "
            f"Rename one, or pass --columns {main.name}=HEADING."
        )
    values = _values(sheet, columns, hints)
    if np.isnan(values[main]).all():
        raise InputError(f"{sheet.name}: {sheet.label(columns[main])} has no values. Export it again.")
    codes, stations = _stations(sheet, places, {*timeline.places, *columns.values()}, hints)
    for code, station in enumerate(stations):
        yield from _series(timeline, station, np.flatnonzero(codes == code), values, hints)


def _values(sheet: Sheet, columns: dict[Quantity, int], hints: Hints) -> dict[Quantity, Floats]:
    numbers = read_numbers(sheet, list(columns.values()), hints)
    values = {}
    for (quantity, place), column in zip(columns.items(), numbers, strict=True):
        label = [sheet.headings[place], sheet.notes[place], *map(unit_after, sheet.samples[place][:1])]
        values[quantity] = quantity.in_our_unit(
            column, " ".join(label), f"{sheet.name}, {sheet.label(place)}"
        )
    return values


def _series(
    timeline: Timeline, station: str, rows: Ints, values: dict[Quantity, Floats], hints: Hints
) -> Iterator[_Piece]:
    """One station's rows, at their instants. The first quantity decides how the clock is read."""
    stamps, main = timeline.stamps.take(rows), next(iter(values))
    steps = np.diff(np.sort(stamps.seconds))
    spacing = int(np.median(steps[steps > 0].astype(float))) if steps.any() else HOUR
    if timeline.marks == "end":
        found = starts_before(stamps, spacing, values[main][rows], timeline.zone)
    else:
        found = instants(stamps, timeline.zone)
    if not hints.drop_skipped_hour and spacing < DAY - HOUR:  # a date stays that date if midnight is skipped
        found.require_real(stamps.seconds, values[main][rows], timeline.sheet.name, timeline.zone)
    real = ~found.skipped | (spacing >= DAY - HOUR)
    _require_one_series(timeline.sheet, found.seconds[real], values[main][rows][real], main)
    for quantity, numbers in values.items():
        yield _Piece(station, quantity.name, found.seconds[real], numbers[rows][real])


def _stations(sheet: Sheet, names: Terms, taken: set[int], hints: Hints) -> tuple[Ints, list[str]]:
    place = sheet.place_of(hints.columns.get("station", ""))
    if place is None:
        free = (at for at in range(len(sheet.columns)) if at not in taken and sheet.samples[at])
        place = next((at for at in free if names.within(sheet.headings[at])), None)
    return (
        (np.zeros(len(sheet), dtype=np.int32), [""]) if place is None else identifiers(sheet.columns[place])
    )


def _require_one_series(sheet: Sheet, seconds: Ints, values: Floats, quantity: Quantity) -> None:
    order = np.argsort(seconds, kind="stable")
    clashes = (np.diff(seconds[order]) == 0) & (np.abs(np.diff(values[order])) > 0)
    if clashes.sum() > max(len(seconds) / 4, 1):
        raise InputError(
            f"{sheet.name}: most times have several values of {quantity.name}. If the table holds several "
            "stations or areas, pass --columns station=HEADING. If the times lack their hour, add it."
        )


def _on_finest_step(signal: Signal) -> Signal:
    """Repeat hourly values where the same series later turns quarter-hourly, so that all count by time."""
    steady, length = steady_lengths(np.diff(signal.seconds), HOUR)
    if len(steady) < 2:
        return signal
    step = int(np.gcd.reduce(steady))
    copies = np.maximum(np.append(length, length[-1]) // step, 1)
    within = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
    return Signal(np.repeat(signal.seconds, copies) + step * within, np.repeat(signal.values, copies))
