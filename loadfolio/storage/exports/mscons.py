"""EDIFACT MSCONS load profiles, as the German and Austrian markets send them, through `pydifact`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np

from loadfolio.errors import InputError
from loadfolio.meters.clock import Clock
from loadfolio.meters.flows import Direction
from loadfolio.meters.readings import LONGEST_INTERVAL_MINUTES, Readings
from loadfolio.storage.exports import vocabulary
from loadfolio.storage.exports.export import Channel, Export
from loadfolio.storage.hints import Hints, Unit
from loadfolio.storage.tables.clock_changes import instants
from loadfolio.storage.tables.dates import EPOCH
from loadfolio.storage.tables.delimited import encoding_of
from loadfolio.storage.tables.documents import Document
from loadfolio.storage.tables.stamps import HOUR, Stamps

NAME = "MSCONS"
SIGNATURE = re.compile(rb"UNA.{6}\s*UNB|UN[BH]\+", re.DOTALL)

_UNITS: dict[str, Unit] = {"KWH": "kWh", "MWH": "MWh", "WHR": "Wh", "KWT": "kW", "MAW": "MW", "WTT": "W"}
# OBIS: electricity, active, then 1 for offtake or 2 for injection, then 29 or 9 for energy and 5 for power.
_OBIS = re.compile(r"1-\d+:([12])\.(29|9|5)\.\d+")
_START, _END, _PERIOD = "163", "164", "672"  # DTM qualifiers
_LOCATION = "172"
_UNUSABLE = "20"  # QTY qualifier


@dataclass
class _Quantity:
    meter_id: str
    obis: str
    value: float
    unit: str
    times: dict[str, str] = field(default_factory=dict)  # by DTM qualifier


def read(document: Document, clock: Clock, hints: Hints) -> Export:
    from pydifact.exceptions import EDISyntaxError

    text = document.read().decode(encoding_of(document, hints.encoding)).strip()
    if "MSCONS" not in text[:2000]:
        raise InputError(f"{document.name}: this EDIFACT message is not MSCONS. Ask for the load profile.")
    series: dict[tuple[str, str], list[_Quantity]] = defaultdict(list)
    try:
        for quantity in _quantities(text):
            series[quantity.meter_id, quantity.obis].append(quantity)
        zone = hints.file_timezone or clock.timezone
        channels = [channel for found in series.values() if (channel := _channel(found, zone, hints))]
    except (EDISyntaxError, ValueError, LookupError, RuntimeError) as error:
        raise InputError(
            f"{document.name}: the MSCONS message is not valid ({error}). Ask for it again."
        ) from None
    energy = {(one.readings.meter_id, one.direction) for one in channels if one.unit.endswith("h")}
    channels = [
        one
        for one in channels
        if one.unit.endswith("h") or (one.readings.meter_id, one.direction) not in energy
    ]
    other = sorted({obis for _, obis in series if not _OBIS.match(obis)})
    notes = [f"Channels that are not active load are not read: {', '.join(other)}."] if other else []
    return Export.of(document.name, NAME, channels, notes)


def _quantities(text: str) -> Iterator[_Quantity]:
    meter_id = obis = ""
    header: dict[str, str] = {}  # times that precede the quantities
    current: _Quantity | None = None
    position, closed = 0, False
    for tag, first, second in _segments(text):
        if current and tag not in ("DTM", "STS"):
            yield current
            current = None
        if tag == "LOC" and first[0] == _LOCATION:
            meter_id, header = second[0] or second[-1], {}
        elif tag in ("LIN", "PIA"):
            obis, position = second[0] if tag == "PIA" else "", 0
        elif tag == "QTY":
            value = np.nan if first[0] == _UNUSABLE else float(first[1].replace(",", "."))
            current = _Quantity(meter_id, obis, value, "".join(first[2:3]), _counted_times(header, position))
            position += 1
        elif tag == "DTM":
            (current.times if current else header)[first[0]] = first[1]
        closed = tag in ("UNT", "UNZ")
    if not closed:
        raise ValueError("it is cut short before its closing segment")


def _counted_times(header: dict[str, str], position: int) -> dict[str, str]:
    """Older messages give one start and the length of a period, and then only count."""
    if _PERIOD not in header or _START not in header:
        return {}
    seconds, absolute = _instant(header[_START])
    start = seconds + 60 * position * int(header[_PERIOD])
    edges = {_START: start, _END: start + 60 * int(header[_PERIOD])}
    return {key: f"{EPOCH + timedelta(seconds=at):%Y%m%d%H%M}{'+00' * absolute}" for key, at in edges.items()}


def _segments(text: str) -> Iterator[tuple[str, list[str], list[str]]]:
    """The tag and first two elements of each segment. The library's slow validation is passed by."""
    from pydifact.control import Characters
    from pydifact.parser import Parser
    from pydifact.tokenizer import Tokenizer

    marks = Characters.from_str(text[:9]) if text.startswith("UNA") else Characters()
    body = re.sub(r"[\r\n]", "", text[9:] if text.startswith("UNA") else text)
    for tag, *elements in Parser().convert_tokens_to_raw_segments(Tokenizer().get_tokens(body, marks)):
        first, second = (
            [part] if isinstance(part, str) else part or [""] for part in [*elements, "", ""][:2]
        )
        yield str(tag).strip(), first, second


def _channel(quantities: list[_Quantity], zone: str, hints: Hints) -> Channel | None:
    first = quantities[0]
    obis = _OBIS.match(first.obis)
    if obis is None:
        return None
    if not first.meter_id or any(_START not in one.times or _END not in one.times for one in quantities):
        raise ValueError("a quantity lacks its location, its start or its end")
    if first.unit and first.unit not in _UNITS:
        raise ValueError(f"{first.unit} is not a unit of energy or power")
    unit = _UNITS.get(first.unit) or hints.unit or ("kW" if obis[2] == "5" else "kWh")
    starts, ends = (np.array([_instant(one.times[key]) for one in quantities]) for key in (_START, _END))
    minutes = (ends[:, 0] - starts[:, 0]) // 60
    if np.median(minutes) > LONGEST_INTERVAL_MINUTES or np.median(minutes) <= 0:
        return None
    minutes = (minutes - 1) % 60 + 1  # local times without an offset gain or lose an hour at a clock change
    found = instants(Stamps(starts[:, 0], starts[:, 1].astype(bool)), zone)
    kwh = vocabulary.in_kwh(np.array([one.value for one in quantities]), unit, minutes)
    real = ~found.skipped
    readings = Readings.of(first.meter_id, found.seconds[real], kwh[real], minutes[real])
    return Channel(Direction.OFFTAKE if obis[1] == "1" else Direction.INJECTION, readings, unit)


@lru_cache(maxsize=2**16)
def _instant(text: str) -> tuple[int, bool]:
    """CCYYMMDDHHMM with optional seconds and offset: seconds since 1970, and whether they are UTC."""
    parts = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(\d\d)?(\d\d)?(?:\d\d)?([+-]\d\d?)?", text)
    if not parts:
        raise ValueError(f"{text} is not a time")
    year, month, day, hour, minute, offset = (int(part or 0) for part in parts.groups())
    seconds = int((datetime(year, month, day) - EPOCH).total_seconds()) + HOUR * (hour - offset) + 60 * minute
    return seconds, parts[6] is not None
