"""What was read from one file, and how it was understood."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from loadfolio.errors import InputError
from loadfolio.meters.flows import Direction, Flows, net
from loadfolio.meters.history import BOOK
from loadfolio.meters.readings import Readings
from loadfolio.storage.tables import limits


@dataclass(frozen=True)
class Channel:
    """One series of a meter, such as its night register or its injection."""

    direction: Direction
    readings: Readings
    unit: str  # as delivered; the readings are in kWh


@dataclass(frozen=True)
class Export:
    name: str
    layout: str
    units: tuple[str, ...]
    meters: tuple[Flows, ...]
    notes: tuple[str, ...] = ()  # what was assumed or passed over

    @classmethod
    def of(cls, name: str, layout: str, channels: Iterable[Channel], notes: Iterable[str] = ()) -> "Export":
        by_meter, units = defaultdict(list), {}
        for channel in channels:
            by_meter[channel.readings.meter_id].append((channel.direction, channel.readings))
            units[channel.unit] = None
        for meter_id in by_meter:
            _require_usable(meter_id, name)
        meters = tuple(net(found) for found in by_meter.values())
        if not any(map(len, meters)):
            raise InputError(f"{name}: there are no readings of electricity use in it. Export it again.")
        return cls(name, layout, tuple(units), meters, tuple(dict.fromkeys(notes)))


def _require_usable(meter_id: str, name: str) -> None:
    if meter_id == BOOK:
        raise InputError(f"{name}: the meter id {BOOK} is reserved for the whole book. Rename that meter.")
    if len(meter_id) > limits.ID_CHARACTERS or not meter_id.replace("\u00a0", " ").isprintable():
        raise InputError(
            f"{name}: {meter_id[:40]!r} cannot be a meter id, which is one line of at most "
            f"{limits.ID_CHARACTERS} characters. Correct it, or pass --columns meter_id=HEADING."
        )
