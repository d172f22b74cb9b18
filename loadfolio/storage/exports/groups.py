"""The rows of a table, sorted into series by meter, channel and unit."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from loadfolio.arrays import Ints
from loadfolio.meters.flows import Direction
from loadfolio.storage.exports import vocabulary
from loadfolio.storage.exports.roles import Keys
from loadfolio.storage.hints import Unit
from loadfolio.storage.tables.cells import labels
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.words import TOTAL

_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d", re.IGNORECASE)


@dataclass(frozen=True)
class Group:
    """`rows` keeps the file's order. None is what the rows do not say."""

    meter_id: str | None
    channel: str
    direction: Direction | None
    unit: Unit | None
    rows: Ints | slice


def groups(sheet: Sheet, keys: Keys) -> list[Group]:
    """Every series of active energy. Reactive energy, gas and the like are left out."""
    places = [place for place in (keys.meter, keys.unit, *keys.channels) if place is not None]
    if not places:
        return [Group(None, "", None, None, slice(None))]
    columns = {place: labels(sheet.columns[place]) for place in places}
    if keys.meter is not None:
        _require_ids(sheet, keys.meter, *columns[keys.meter])
    combined = columns[places[0]][0]
    for place in places[1:]:
        combined = pd.factorize(combined.astype(np.int64) * len(columns[place][1]) + columns[place][0])[0]

    by_meter: dict[str | None, dict[tuple[str, Direction | None, Unit | None], list[Ints]]] = defaultdict(
        dict
    )
    for rows in _rows_by_code(combined):
        cell = {place: texts[codes[rows[0]]] for place, (codes, texts) in columns.items()}
        said = [cell[place] for place in keys.channels]
        unit_text = "" if keys.unit is None else cell[keys.unit]
        unit = next(filter(None, map(vocabulary.unit_in, [unit_text, *said])), None)
        if any(map(vocabulary.is_not_load, [unit_text, *said])):
            continue
        if unit_text and not unit:
            raise sheet.error(
                rows[0], f"{unit_text!r} is not a unit of energy or power. Correct or remove the row."
            )
        direction = next(filter(None, map(vocabulary.direction_in, said)), None)
        # Registers add up. Rows that differ only in a description are one series.
        channel = " ".join(
            cell[place] for place in keys.channels if _names_register(sheet, place, cell[place])
        )
        meter_id = None if keys.meter is None else cell[keys.meter]
        by_meter[meter_id].setdefault((channel, direction, unit), []).append(rows)

    return [
        group
        for meter_id, series in by_meter.items()
        for group in _without_doubles(
            [Group(meter_id, *key, _joined(parts)) for key, parts in series.items()]
        )
    ]


def _rows_by_code(codes: Ints) -> list[Ints]:
    small = codes.astype(np.uint16) if codes.max() < 2**16 else codes  # numpy sorts these by radix
    order = np.argsort(small, kind="stable")
    edges = np.append(0, np.cumsum(np.bincount(codes)))
    return [order[first:last] for first, last in pairwise(edges) if last > first]


def _joined(parts: list[Ints]) -> Ints:
    return parts[0] if len(parts) == 1 else np.sort(np.concatenate(parts))


def _names_register(sheet: Sheet, place: int, text: str) -> bool:
    named = vocabulary.TARIFF.within(text) or vocabulary.GENERATION.within(text) or vocabulary.has_obis(text)
    return named or vocabulary.CHANNEL.within(sheet.headings[place]) or bool(re.fullmatch(r"[EB]\d", text))


def _without_doubles(series: list[Group]) -> list[Group]:
    """One meter's series, less those that tell the same load again: as power, as a stand, or in parts."""
    kept = []
    for injects in (False, True):
        rivals = [group for group in series if (group.direction is Direction.INJECTION) == injects]
        for preferred in (
            lambda group: not vocabulary.GENERATION.within(group.channel),
            lambda group: not (group.unit and vocabulary.is_power(group.unit)),
            lambda group: not vocabulary.is_register(group.channel),
            lambda group: TOTAL.within(group.channel) or group.channel.endswith(".0"),
        ):
            rivals = list(filter(preferred, rivals)) or rivals
        kept += rivals
    return kept


def _require_ids(sheet: Sheet, place: int, codes: Ints, ids: list[str]) -> None:
    for code, meter_id in enumerate(ids):
        if not meter_id:
            raise sheet.error(
                int(np.argmax(codes == code)), f"{sheet.label(place)} is empty. Fill in the meter's id."
            )
        if _ROUNDED_ID.fullmatch(meter_id):
            problem = f"a spreadsheet has rounded the id to {meter_id}. Export it again with the ids as text."
            raise sheet.error(int(np.argmax(codes == code)), problem)
