"""The rows of a table, sorted into series by meter, channel and unit."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import compress, pairwise

import numpy as np
import pandas as pd

from loadfolio.arrays import Ints
from loadfolio.errors import InputError, some_of
from loadfolio.meters.flows import Direction
from loadfolio.storage.exports import vocabulary
from loadfolio.storage.exports.descriptions import CHANNELS_REMEDY
from loadfolio.storage.exports.keys import Keys, clash
from loadfolio.storage.exports.netting import net_or_gross
from loadfolio.storage.hints import Hints, Unit
from loadfolio.storage.tables.cells import identifiers
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.timeline import Timeline

_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d", re.IGNORECASE)
_ROLES = {"offtake": Direction.OFFTAKE, "injection": Direction.INJECTION}


@dataclass(frozen=True)
class Kind:
    """What rows say of their own values. None is what they leave open."""

    register: str = ""
    direction: Direction | None = None
    unit: Unit | None = None
    net: str = ""  # the words that call them net
    said: str = field(default="", compare=False)  # the words that give the direction, unless the user did


@dataclass(frozen=True)
class Group:
    meter_id: str | None
    kind: Kind
    rows: Ints | slice  # in the file's order


def groups(timeline: Timeline, keys: Keys, hints: Hints, notes: list[str]) -> list[Group]:
    """Every series of active energy. What is left out, such as reactive energy or gas, goes into `notes`."""
    sheet = timeline.sheet
    describing = [place for place in (keys.unit, *keys.channels) if place is not None]
    places = describing if keys.meter is None else [keys.meter, *describing]
    if not places:
        return [Group(None, Kind(), slice(None))]
    columns = {place: identifiers(sheet.columns[place]) for place in places}
    if keys.meter is not None:
        _require_ids(sheet, keys.meter, *columns[keys.meter])
    combined = columns[places[0]][0]
    for codes, texts in (columns[place] for place in places[1:]):
        combined = pd.factorize(combined.astype(np.int64) * len(texts) + codes)[0]

    @cache
    def kind_of(said: tuple[str, ...]) -> Kind | None:
        return _kind(sheet, dict(zip(describing, said, strict=True)), hints)

    by_meter: dict[str | None, dict[Kind, list[Ints | slice]]] = defaultdict(lambda: defaultdict(list))
    for rows in _rows_by_code(combined):
        first = rows.start if isinstance(rows, slice) else rows[0]
        cell = {place: texts[codes[first]] for place, (codes, texts) in columns.items()}
        said = tuple(cell[place] for place in describing)
        if (kind := kind_of(said)) is None:
            notes.append(f"Rows of {' '.join(said)!r} are not active load, and are not read.")
        elif keys.unit is not None and cell[keys.unit] and not kind.unit:
            problem = (
                f"{cell[keys.unit]!r} is not a unit of energy or power. Correct or remove the row, or pass "
                "--columns unit=HEADING if another column has the units."
            )
            raise sheet.error(first, problem)
        else:
            by_meter[None if keys.meter is None else cell[keys.meter]][kind].append(rows)
    notes += _assumed_directions(sheet, {at: columns[at][1] for at in keys.channels}, hints)
    found = []
    for meter_id, series in by_meter.items():
        kept = _without_doubles(list(series), sheet.name)
        found += [Group(meter_id, kind, _joined(timeline, keys, series[kind])) for kind in kept]
        notes += [
            f"Rows of {_described(sheet, describing, parts[0])!r} are not read, as other rows give the load."
            for kind, parts in series.items()
            if kind not in kept
        ]
    return found


def _described(sheet: Sheet, places: Sequence[int], rows: Ints | slice) -> str:
    return " ".join(sheet.cell(np.r_[rows][0], place) for place in places)


def _kind(sheet: Sheet, said: dict[int, str], hints: Hints) -> Kind | None:
    """`said` is the cell in each describing column. None for rows that are not active load."""
    if any(_is_left_out(text, hints) for text in said.values()):
        return None
    # Registers add up. Rows that differ only in a description are one series.
    registers = [
        text
        for place, text in said.items()
        if place == sheet.mapped("channel", hints)
        or text in hints.channels
        or vocabulary.CHANNEL.within(sheet.headings[place])
        or vocabulary.is_part(text)
        or vocabulary.is_generation(text)
        or vocabulary.is_register(text)
    ]
    texts = sorted(said.values(), key=lambda text: (text not in hints.channels, not vocabulary.is_code(text)))
    directed = next((text for text in texts if _direction(text, hints)), "")
    return Kind(
        " ".join(registers),
        _direction(directed, hints),
        next(filter(None, map(vocabulary.unit_in, said.values())), None),
        " ".join(text for text in texts if vocabulary.is_net(text) and text not in hints.channels),
        "" if directed in hints.channels else directed,
    )


def _is_left_out(text: str, hints: Hints) -> bool:
    if text in hints.channels:
        return hints.channels[text] == "ignore"
    return _direction(text, hints) is None if vocabulary.is_code(text) else vocabulary.marks_other_rows(text)


def _direction(text: str, hints: Hints) -> Direction | None:
    if text in hints.channels:
        return _ROLES.get(hints.channels[text])
    return vocabulary.direction_of_code(text) if vocabulary.is_code(text) else vocabulary.direction_in(text)


def _assumed_directions(sheet: Sheet, words: dict[int, list[str]], hints: Hints) -> list[str]:
    """An unknown word for a direction is offtake if it stands alone, and is refused among others."""
    notes = []
    for place, texts in words.items():
        if not vocabulary.DIRECTION.within(sheet.headings[place]):
            continue
        loads = [text for text in texts if text and not _is_left_out(text, hints)]
        unknown = [text for text in loads if not _direction(text, hints) and not vocabulary.is_net(text)]
        if unknown and len(loads) > 1:
            raise InputError(
                f"{sheet.name}: under {sheet.label(place)}, {some_of(map(repr, unknown))} could be offtake "
                f"or injection. Pass {CHANNELS_REMEDY}."
            )
        notes += [f"The direction {text!r} is taken as offtake. --channels sets another." for text in unknown]
    return notes


def _rows_by_code(codes: Ints) -> list[Ints | slice]:
    """The rows of each code. Where they lie together, as slices, which copy nothing."""
    changes = codes[1:] != codes[:-1]
    if np.count_nonzero(changes) == codes.max():
        return [slice(*edges) for edges in pairwise([0, *(np.flatnonzero(changes) + 1), len(codes)])]
    small = codes.astype(np.uint16) if codes.max() < 2**16 else codes  # numpy sorts these by radix
    order = np.argsort(small, kind="stable")
    edges = np.searchsorted(small, np.arange(codes.max() + 1, dtype=small.dtype), sorter=order)
    return list(np.split(order, edges[1:]))


def _joined(timeline: Timeline, keys: Keys, parts: list[Ints | slice]) -> Ints | slice:
    """Rows with different descriptions are one series only if they take turns."""
    if len(parts) == 1:
        return parts[0]
    sheet, rows = timeline.sheet, np.sort(np.r_[tuple(parts)])
    if clash([timeline.stamps.seconds[rows]]):
        described = (_described(sheet, keys.channels, part) for part in parts)
        raise InputError(
            f"{sheet.name}: rows of {some_of(map(repr, described))} share their times, and it is not clear "
            f"which are the load. Pass {CHANNELS_REMEDY}."
        )
    return rows


def _without_doubles(kinds: list[Kind], name: str) -> list[Kind]:
    """One meter's series, less those that tell the same load again: as power, cumulative, net or in parts."""
    if any(kind.net for kind in kinds):
        described = [(kind.net or _gross_name(kind), kind.direction) for kind in kinds]
        kinds = list(compress(kinds, net_or_gross(described, name, CHANNELS_REMEDY)))
    preferences: tuple[Callable[[Kind], object], ...] = (
        lambda kind: not vocabulary.is_generation(kind.register),
        lambda kind: not (kind.unit and vocabulary.is_power(kind.unit)),
        lambda kind: not vocabulary.is_register(kind.register),
        lambda kind: vocabulary.is_total(kind.register),
    )
    kept = []
    for injects in (False, True):
        rivals = [kind for kind in kinds if (kind.direction is Direction.INJECTION) == injects]
        for preferred in preferences if len(rivals) > 1 else ():
            rivals = list(filter(preferred, rivals)) or rivals
        kept += rivals
    return kept


def _gross_name(kind: Kind) -> str:
    plain = (kind.direction or Direction.OFFTAKE).name.lower()
    return kind.register if vocabulary.is_generation(kind.register) else plain


def _require_ids(sheet: Sheet, place: int, codes: Ints, ids: list[str]) -> None:
    for code, meter_id in enumerate(ids):
        if not meter_id:
            problem = f"{sheet.label(place)} is empty. Fill in the meter's id."
        elif _ROUNDED_ID.fullmatch(meter_id):
            problem = f"a spreadsheet has rounded the id to {meter_id}. Export it again with the ids as text."
        else:
            continue
        raise sheet.error(int(np.argmax(codes == code)), problem)
