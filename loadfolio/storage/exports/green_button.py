"""Green Button (NAESB ESPI) feeds. Entries refer to each other by their links."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from loadfolio.errors import InputError
from loadfolio.meters.clock import Clock
from loadfolio.meters.flows import Direction
from loadfolio.meters.quality.registers import advances, counts_up
from loadfolio.meters.readings import LONGEST_INTERVAL_MINUTES, Readings
from loadfolio.storage.exports import vocabulary
from loadfolio.storage.exports.export import Channel, Export
from loadfolio.storage.hints import Hints, Unit
from loadfolio.storage.tables import limits
from loadfolio.storage.tables.documents import Document

NAME = "XML"
SIGNATURE = re.compile(rb"<(\?xml|!DOCTYPE (?!html)|!--|(\w+:)?feed)", re.IGNORECASE)

_UNITS: dict[str, Unit] = {"72": "Wh", "38": "W"}
_NET = "4"
_DIRECTIONS = {**dict.fromkeys(("", "0", "1", _NET), Direction.OFFTAKE), "19": Direction.INJECTION}
_ELECTRICITY_SERVICE = "0"  # other kinds of usage point are gas, water and so on
_ELECTRICITY = ("", "0", "1", "2")  # commodity codes
_CUMULATIVE = ("1", "2", "3", "9")  # accumulation codes
_DEEPEST = 40  # a feed nests about 8 deep


class _Row(NamedTuple):
    start: int  # seconds since 1970 UTC
    duration: int  # seconds, or 0 where the reading type gives it
    value: float


@dataclass(frozen=True)
class _Entry:
    kind: str
    link: str
    up: str
    related: tuple[str, ...]
    fields: dict[str, str]
    rows: list[_Row]


def read(document: Document, clock: Clock, hints: Hints) -> Export:
    entries = _entries_by_kind(document)
    series: dict[tuple[str, str], tuple[_Entry, list[_Row]]] = {}
    for block in entries["IntervalBlock"]:
        reading = _parent(block, entries["MeterReading"])
        point = _parent(reading or block, entries["UsagePoint"])
        kind = _reading_type(reading, entries["ReadingType"], document.name)
        if point is None or point.fields.get("kind", _ELECTRICITY_SERVICE) == _ELECTRICITY_SERVICE:
            meter_id = (point and point.link.rpartition("/")[2]) or hints.meter_id or document.stem
            series.setdefault((meter_id, kind.link), (kind, []))[1].extend(block.rows)
    channels = [
        (kind.fields.get("flowDirection") == _NET, channel)
        for (meter_id, _), (kind, rows) in series.items()
        if rows and (channel := _channel(meter_id, kind.fields, rows, document.name))
    ]
    return Export.of(document.name, "Green Button", _without_doubles(channels))


def _entries_by_kind(document: Document) -> dict[str, list[_Entry]]:
    entries = defaultdict(list)
    try:
        for entry in _entries(document):
            entries[entry.kind].append(entry)
    except DefusedXmlException:
        raise InputError(
            f"{document.name}: XML with a DTD or entities is not read. Export it again."
        ) from None
    except InputError:
        raise
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(
            f"{document.name}: the XML is damaged or cut short ({error}). Fetch it again."
        ) from None
    if not entries["IntervalBlock"]:
        raise InputError(
            f"{document.name}: this XML is not a Green Button feed with readings. Export it as CSV."
        )
    return entries


def _entries(document: Document) -> Iterator[_Entry]:
    depth = 0
    rows: list[_Row] = []
    with document.open() as file:
        for event, element in iterparse(file, ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            limits.require(document.name, "levels of XML", depth, _DEEPEST)
            if event == "end" and _tag(element) == "IntervalReading":
                fields = _fields(element)
                rows.append(
                    _Row(
                        int(fields["start"]),
                        int(fields.get("duration", 0)),
                        float(fields.get("value", "nan")),
                    )
                )
                element.clear()
            elif event == "end" and _tag(element) == "entry":
                links = [
                    (link.get("rel"), link.get("href", "").rstrip("/"))
                    for link in element
                    if _tag(link) == "link"
                ]
                kinds = [_tag(body) for part in element if _tag(part) == "content" for body in part]
                related = tuple(href for rel, href in links if rel == "related")
                by_rel = dict(links)
                yield _Entry(
                    "".join(kinds[:1]),
                    by_rel.get("self", ""),
                    by_rel.get("up", ""),
                    related,
                    _fields(element),
                    rows,
                )
                rows = []
                element.clear()


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _fields(element: Element) -> dict[str, str]:
    return {_tag(leaf): leaf.text.strip() for leaf in element.iter() if leaf.text and leaf.text.strip()}


def _parent(entry: _Entry, candidates: list[_Entry]) -> _Entry | None:
    for candidate in candidates:
        below = candidate.link and entry.link.startswith(candidate.link + "/")
        if below or (entry.up and entry.up in candidate.related):
            return candidate
    return candidates[0] if len(candidates) == 1 else None


def _reading_type(reading: _Entry | None, kinds: list[_Entry], name: str) -> _Entry:
    linked = [kind for kind in kinds if reading and kind.link in reading.related] or kinds
    if len(linked) != 1:
        raise InputError(
            f"{name}: a block of readings has no ReadingType, so its unit is unknown. Export it again."
        )
    return linked[0]


def _channel(meter_id: str, kind: dict[str, str], rows: list[_Row], name: str) -> Channel | None:
    unit, direction = _UNITS.get(kind.get("uom", "")), _DIRECTIONS.get(kind.get("flowDirection", ""))
    cumulative = unit == "Wh" and kind.get("accumulationBehaviour") in _CUMULATIVE
    if unit is None or direction is None or kind.get("commodity", "") not in _ELECTRICITY:
        return None
    try:
        power, usual = int(kind.get("powerOfTenMultiplier", 0)), int(kind.get("intervalLength", 0))
        seconds, duration = np.array([(row.start, row.duration) for row in rows], dtype=np.int64).T
        values = np.array([row.value for row in rows]) * 10.0**power
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{name}: the feed has a number that is not valid ({error}). Export it again."
        ) from None
    minutes = np.where(duration > 0, duration, usual) // 60
    fine = (minutes > 0) & (minutes <= LONGEST_INTERVAL_MINUTES)
    readings = Readings.of(
        meter_id, seconds[fine], vocabulary.in_kwh(values, unit, minutes)[fine], minutes[fine]
    )
    if cumulative and counts_up(readings.kwh):  # some utilities mark ordinary intervals as cumulative
        readings = advances(meter_id, readings.seconds + 60 * readings.minutes, readings.kwh)[0]
    return Channel(direction, readings, unit) if len(readings) else None


def _without_doubles(channels: list[tuple[bool, Channel]]) -> list[Channel]:
    """A feed may tell one load twice: net and by direction, as energy and as power, or at two intervals."""
    netted = {channel.readings.meter_id for is_net, channel in channels if is_net}
    kept: list[Channel] = []
    for is_net, channel in sorted(channels, key=lambda pair: (pair[1].unit != "Wh", -len(pair[1].readings))):
        own = channel.readings
        twins = [
            one for one in kept if (one.readings.meter_id, one.direction) == (own.meter_id, channel.direction)
        ]
        told = any(np.isin(own.seconds, twin.readings.seconds).any() for twin in twins)
        if not told and (is_net or own.meter_id not in netted):
            kept.append(channel)
    return kept
