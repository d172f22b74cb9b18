"""NEM12, the interval data format of the Australian market, through `nemreader`."""

import re
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np

from loadfolio.errors import InputError
from loadfolio.meters.clock import Clock
from loadfolio.meters.flows import Direction, net, overlay
from loadfolio.meters.readings import Readings
from loadfolio.storage.exports import vocabulary
from loadfolio.storage.exports.export import Channel, Export
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables.delimited import DelimitedText
from loadfolio.storage.tables.documents import Document
from loadfolio.storage.tables.stamps import HOUR
from loadfolio.units import MINUTES_PER_DAY

NAME = "NEM12"
SIGNATURE = re.compile(rb'(sep=.\s+)?("?100"?[,;\t] ?"?NEM1[23]|200,\w{10},[^\r\n]*[\r\n]+300,)')

_MARKET_OFFSET = 10 * HOUR  # the market keeps UTC+10 all year, in every state
_DIRECTIONS = {"E": Direction.OFFTAKE, "B": Direction.INJECTION, "N": Direction.OFFTAKE}
_NO_DATA = "N"  # the quality flag of a value that only fills its place
_FIELDS_AFTER_VALUES = 5


def read(document: Document, clock: Clock, hints: Hints) -> Export:
    """Channels E (offtake) and B (injection), or N (net) for a meter that has neither."""
    from nemreader.nem_reader import parse_nem12_rows

    # A file that has been through a spreadsheet may have another separator, and decimal commas.
    rows = [
        [cell.strip().replace(",", ".") for cell in row]
        for row in DelimitedText.of(document, hints.encoding).rows()
    ]
    series: dict[tuple[str, str], list[Channel]] = {}
    for line, block in _blocks(rows, document.name):
        try:
            parsed = parse_nem12_rows([*block, ["900"]]).readings
            for meter_id, by_suffix in parsed.items():
                for suffix, reads in by_suffix.items():
                    if reads and (channel := _channel(meter_id, suffix, reads)):
                        series.setdefault((meter_id, suffix), []).append(channel)
        except (ValueError, ArithmeticError, AttributeError) as error:
            cause = error.__cause__ or error
            raise InputError(
                f"{document.name}: the NEM12 block at line {line} is not valid ({cause}). Fetch it again."
            ) from None
    directed = {meter_id for meter_id, suffix in series if suffix[0] != "N"}
    channels = [
        _joined(parts)
        for (meter_id, suffix), parts in series.items()
        if suffix[0] != "N" or meter_id not in directed
    ]
    return Export.of(document.name, "NEM12, in market time (UTC+10)", channels)


def _blocks(rows: list[list[str]], name: str) -> Iterator[tuple[int, list[list[str]]]]:
    """Each 200 record with its days. The library would pass over a day with too few values, so check here."""
    records = [(line, row) for line, row in enumerate(rows, 1) if any(row) and row[0][:3] != "sep"]
    if records[0][1][1].upper() == "NEM13":
        raise InputError(f"{name}: NEM13 holds accumulated reads, not intervals. Ask for NEM12.")
    if records[-1][1][0] != "900":
        raise InputError(
            f"{name}: the closing 900 record is missing, so the file is cut short. Fetch it again."
        )
    block: list[list[str]] = []
    first = 0
    for line, row in records:
        if row[0] == "200":
            if block:
                yield first, block
            first, block = line, [row]
        elif row[0] in ("300", "400"):
            minutes = block[0][8] if block and len(block[0]) > 8 else ""
            if minutes not in ("1", "5", "10", "15", "30", "60"):
                raise InputError(
                    f"{name}, line {line}: no 200 record gives its interval. Ask for the file again."
                )
            flag = 2 + MINUTES_PER_DAY // int(minutes)
            if row[0] == "300" and not (
                len(row) > flag and row[flag][:1].isalpha() and all(map(_is_value, row[2:flag]))
            ):
                raise InputError(
                    f"{name}, line {line}: the day does not have {flag - 2} numbers. Ask for the file again."
                )
            block.append(row + [""] * _FIELDS_AFTER_VALUES)
    if block:
        yield first, block


def _is_value(text: str) -> bool:
    return bool(re.fullmatch(r" *-?\d*\.?\d*(e[+-]?\d+)? *", text, re.IGNORECASE))


def _channel(meter_id: str, suffix: str, reads: list[Any]) -> Channel | None:
    unit, direction = vocabulary.unit_in(reads[0].uom), _DIRECTIONS.get(suffix[:1])
    if direction is None:
        return None
    if unit is None:
        raise ValueError(f"{reads[0].uom!r} is not a unit of energy or power")
    minutes = int((reads[0].t_end - reads[0].t_start).total_seconds()) // 60
    seconds = np.array([one.t_start for one in reads], "datetime64[s]").astype(np.int64) - _MARKET_OFFSET
    values = np.array(
        [None if one.quality_method[:1] == _NO_DATA else one.read_value for one in reads], float
    )
    lengths = np.full(len(reads), minutes)
    return Channel(
        direction, Readings.of(meter_id, seconds, vocabulary.in_kwh(values, unit, lengths), lengths), unit
    )


def _joined(parts: list[Channel]) -> Channel:
    """A channel comes in several blocks when its meter is exchanged, or a day is sent again."""
    flows = reduce(overlay, (net([(Direction.BOTH, part.readings)]) for part in parts))
    return Channel(parts[0].direction, flows.readings, parts[-1].unit)
