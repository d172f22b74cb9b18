"""Weather, grid load and prices, from any table over time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import InputError
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import Factors, Weather
from loadfolio.meters.signal import Signal
from loadfolio.meters.stations import with_index
from loadfolio.storage import quantities
from loadfolio.storage.hints import Hints
from loadfolio.storage.quantities import Quantity
from loadfolio.storage.tables.cells import labels
from loadfolio.storage.tables.clock_changes import instants
from loadfolio.storage.tables.grids import grids
from loadfolio.storage.tables.numbers import read_numbers, unit_after
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.stamps import HOUR, Stamps
from loadfolio.storage.tables.timeline import NoTableError, Timeline, find_sheet, read_timeline
from loadfolio.storage.tables.words import Terms

_STATION = Terms.of("station* stn* site location city ort standort wetterstation")
_AREA = Terms.of("area zone region bidding_zone country market node")
_STEADY_RUN = 6  # a spacing that repeats this often is an interval, not a pattern of holes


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
        raise InputError(
            f"The {what} table covers several areas ({', '.join(list(areas)[:5])}). Keep the book's own."
        )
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
        seconds, values = (
            np.concatenate([p.seconds for p in parts]),
            np.concatenate([p.values for p in parts]),
        )
        if signal := Signal.of(seconds, values):
            signals.setdefault(station, {})[quantity] = signal
    if not signals:
        raise refusal
    return signals


def _pieces(
    timeline: Timeline, what: str, wanted: Sequence[Quantity], places: Terms, hints: Hints
) -> Iterator[_Piece]:
    sheet = timeline.sheet
    columns = quantities.match(sheet, wanted, timeline.places, hints)
    if wanted[0] not in columns:
        raise NoTableError(
            f"{sheet.name}: the {what} table has no column {wanted[0].name}. It has {sheet.listing()}. "
            f"Rename one, or pass --columns {wanted[0].name}=HEADING."
        )
    values = {}
    for (quantity, place), numbers in zip(
        columns.items(), read_numbers(sheet, [*columns.values()], hints), strict=True
    ):
        label = " ".join(
            [sheet.headings[place], sheet.notes[place], *map(unit_after, sheet.samples[place][:1])]
        )
        values[quantity] = quantity.in_our_unit(numbers, label, f"{sheet.name}, column {sheet.label(place)}")
    if np.isnan(values[wanted[0]]).all():
        raise InputError(
            f"{sheet.name}: the column {sheet.label(columns[wanted[0]])} has no values. Export it again."
        )

    codes, stations = _stations(sheet, places, {*timeline.places, *columns.values()}, hints)
    for code, station in enumerate(stations):
        rows = np.flatnonzero(codes == code)
        stamps = _starts(timeline.stamps.take(rows), timeline)
        found = instants(stamps, timeline.zone)
        if (
            not hints.drop_skipped_hour
            and np.median(np.abs(np.diff(stamps.seconds)) if len(rows) > 1 else 0) < 23 * HOUR
        ):
            found.require_real(stamps.seconds, values[wanted[0]][rows], sheet.name, timeline.zone)
        _require_one_series(sheet, found.seconds, values[wanted[0]][rows], wanted[0])
        for quantity, numbers in values.items():
            yield _Piece(station, quantity.name, found.seconds[~found.skipped], numbers[rows][~found.skipped])


def _stations(sheet: Sheet, names: Terms, taken: set[int], hints: Hints) -> tuple[Ints, list[str]]:
    place = sheet.place_of(hints.columns.get("station", ""))
    if place is None:
        free = (at for at in range(len(sheet.columns)) if at not in taken and sheet.samples[at])
        place = next((at for at in free if names.within(sheet.headings[at])), None)
    return (np.zeros(len(sheet), dtype=np.int32), [""]) if place is None else labels(sheet.columns[place])


def _starts(stamps: Stamps, timeline: Timeline) -> Stamps:
    if timeline.marks != "end" or len(distinct := np.unique(stamps.seconds)) < 2:
        return stamps
    return Stamps(stamps.seconds - int(np.median(np.diff(distinct))), stamps.absolute)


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
    spacing = np.diff(signal.seconds)
    edges = np.flatnonzero(np.diff(spacing, prepend=0, append=0))
    run_spacing, run_length = spacing[edges[:-1]], np.diff(edges)
    steady = (run_length >= _STEADY_RUN) & (run_spacing <= HOUR)
    if len(np.unique(run_spacing[steady])) < 2:
        return signal
    step = int(np.gcd.reduce(run_spacing[steady]))
    in_force = np.maximum.accumulate(np.where(steady, np.arange(len(steady)), np.argmax(steady)))
    length = np.repeat(np.minimum(run_spacing[in_force], run_spacing), run_length)
    copies = np.maximum(np.append(length, length[-1]) // step, 1)
    within = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
    return Signal(np.repeat(signal.seconds, copies) + step * within, np.repeat(signal.values, copies))
