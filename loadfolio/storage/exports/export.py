"""What was read from one file, and how it was understood."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from loadfolio.errors import InputError
from loadfolio.meters.flows import Direction, Flows, net
from loadfolio.meters.history import BOOK
from loadfolio.meters.readings import Readings
from loadfolio.storage.tables import limits

_SUMS_NOTED = 3


@dataclass(frozen=True)
class Channel:
    """One series of a meter, such as its night register or its injection."""

    direction: Direction
    readings: Readings
    unit: str  # as delivered; the readings are in kWh
    name: str = ""
    assumed: bool = False  # nothing states the direction


@dataclass(frozen=True)
class Export:
    name: str
    layout: str
    units: tuple[str, ...]
    meters: tuple[Flows, ...]
    notes: tuple[str, ...] = ()  # what was assumed or passed over
    synthetic: bool = False
    undirected: bool = False  # no heading or row states a direction

    @classmethod
    def of(cls, name: str, layout: str, channels: Iterable[Channel], notes: Iterable[str] = ()) -> "Export":
        by_meter = defaultdict(list)
        units: dict[str, None] = {}
        for channel in channels:
            by_meter[channel.readings.meter_id].append(channel)
            units[channel.unit] = None
        for meter_id in by_meter:
            _require_usable(meter_id, name)
        meters = tuple(net([(one.direction, one.readings) for one in own]) for own in by_meter.values())
        if not any(map(len, meters)):
            raise InputError(f"{name}: there are no readings of electricity use in it. Export it again.")
        sums = list(dict.fromkeys(filter(None, map(_sum_in_words, by_meter.values()))))[:_SUMS_NOTED]
        undirected = all(channel.assumed for own in by_meter.values() for channel in own)
        said = tuple(dict.fromkeys([*notes, *sums]))
        return cls(name, layout, tuple(units), meters, said, undirected=undirected)


def _sum_in_words(channels: list[Channel]) -> str:
    if len(channels) == 1 and channels[0].direction is not Direction.INJECTION:
        return ""
    terms = (
        f"{'-' if channel.direction < 0 else '+'} {channel.name or channel.direction.name.lower()}"
        for channel in sorted(channels, key=lambda channel: channel.direction < 0)
    )
    return f"Load is taken as {' '.join(dict.fromkeys(terms)).removeprefix('+ ')}."


def _require_usable(meter_id: str, name: str) -> None:
    if meter_id == BOOK:
        raise InputError(f"{name}: the meter id {BOOK} is reserved for the whole book. Rename that meter.")
    if len(meter_id) > limits.ID_CHARACTERS or re.search(r"[\x00-\x1f\x7f-\x9f]", meter_id):
        raise InputError(
            f"{name}: {meter_id[:40]!r} cannot be a meter id, which is one line of at most "
            f"{limits.ID_CHARACTERS} characters. Correct it, or pass --columns meter_id=HEADING."
        )
