"""A meter's offtake and injection, and how a later delivery changes an earlier one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.meters.readings import KWH_DECIMALS, Readings

_DENSE = 0.9  # a direction that has this share of the intervals in its span should have them all


class Direction(IntEnum):
    """The sign that energy gets. `BOTH` is a net value, or a delivery that has the other two."""

    OFFTAKE = 1
    INJECTION = -1
    BOTH = 0


@dataclass(frozen=True)
class Flows:
    """Arrays are [reading], in time order. `kwh` is net of `injection`, which is 0 unless metered apart."""

    meter_id: str
    seconds: Ints
    minutes: Ints
    kwh: Floats
    injection: Floats
    covers: Direction = Direction.BOTH  # the directions on which these readings have a say
    conflicts: int = 0

    def __len__(self) -> int:
        return len(self.kwh)

    @property
    def readings(self) -> Readings:
        return Readings(self.meter_id, self.seconds, self.minutes, self.kwh, self.conflicts)

    @property
    def ends(self) -> Ints:
        return self.seconds + 60 * self.minutes.astype(np.int64)

    def take(self, rows: Ints | Bools | slice) -> "Flows":
        return replace(
            self,
            seconds=self.seconds[rows],
            minutes=self.minutes[rows],
            kwh=self.kwh[rows],
            injection=self.injection[rows],
        )


@dataclass(frozen=True)
class Changes:
    """Counts of readings."""

    new: int = 0
    corrected: int = 0
    unchanged: int = 0

    def __add__(self, other: "Changes") -> "Changes":
        return Changes(
            self.new + other.new, self.corrected + other.corrected, self.unchanged + other.unchanged
        )

    def __bool__(self) -> bool:
        return bool(self.new or self.corrected)


def net(channels: Sequence[tuple[Direction, Readings]]) -> Flows:
    """One meter's channels, added up. Injection may be given with either sign.

    Channels of one direction may take turns, as day and night registers do. An interval that a direction
    lacks counts as zero if that direction comes and goes, and is a gap if it is otherwise complete.
    So is a hole in a complete channel that runs beside the others, as each tariff's counter does.
    """
    parts = [_directed(direction, readings) for direction, readings in channels if len(readings)]
    if len(parts) < 2:
        return parts[0] if parts else _directed(*channels[0])
    parts = [_split(part, parts) for part in parts]
    seconds, place = np.unique(np.concatenate([part.seconds for part in parts]), return_inverse=True)
    minutes = np.zeros(len(seconds), dtype=np.int64)
    minutes[place] = np.concatenate([part.minutes for part in parts])
    kwh, injection = np.zeros((2, len(seconds)))
    np.add.at(kwh, place, np.concatenate([part.kwh for part in parts]))
    np.add.at(injection, place, np.concatenate([part.injection for part in parts]))

    whole = np.ones(len(seconds), dtype=bool)
    directions = {part.covers for part in parts}
    for direction in directions:
        present = [np.isin(seconds, part.seconds) for part in parts if part.covers is direction]
        in_any, in_all = np.logical_or.reduce(present), np.logical_and.reduce(present)
        whole &= ~_holes(in_any)
        if in_all.sum() >= _DENSE * in_any.sum():
            whole &= ~_holes(in_all)
    covers = directions.pop() if len(directions) == 1 else Direction.BOTH
    conflicts = sum(part.conflicts for part in parts)
    return Flows(
        parts[0].meter_id, seconds, minutes, kwh.round(KWH_DECIMALS), injection, covers, conflicts
    ).take(whole)


def overlay(old: Flows, new: Flows) -> Flows:
    """`new` replaces whatever it overlaps in `old`, but only in the directions that it covers."""
    if not len(old) or not len(new):
        return new if len(new) else old
    if new.covers is Direction.INJECTION or (new.covers is Direction.OFFTAKE and old.injection.any()):
        old, new = _split(old, [new]), _split(new, [old])
        paired, before = _twins(new, old)
        if new.covers is Direction.INJECTION:
            offtake, injection = np.where(paired, before.kwh + before.injection, 0.0), new.injection
        else:
            offtake, injection = new.kwh, np.where(paired, before.injection, 0.0)
        new = replace(new, kwh=(offtake - injection).round(KWH_DECIMALS), injection=injection)
    kept = old.take(~_overlaps(old, new))
    merged = Flows(
        new.meter_id,
        np.append(kept.seconds, new.seconds),
        np.append(kept.minutes, new.minutes),
        np.append(kept.kwh, new.kwh),
        np.append(kept.injection, new.injection),
        new.covers if new.covers is old.covers else Direction.BOTH,
        old.conflicts + new.conflicts,
    )
    return merged.take(np.argsort(merged.seconds, kind="stable"))


def changes_between(old: Flows, merged: Flows, deliveries: Sequence[Flows]) -> Changes:
    """What became of the intervals that were delivered. Float noise is not a correction."""
    touched = merged.take(np.any([_overlaps(merged, flows) for flows in deliveries], axis=0))
    paired, before = _twins(touched, old)
    same = paired & _close(before.kwh, touched.kwh) & _close(before.injection, touched.injection)
    known = _overlaps(touched, old)
    return Changes(int((~known).sum()), int((known & ~same).sum()), int(same.sum()))


def _holes(present: Bools) -> Bools:
    """[interval] What a series lacks between its first reading and its last, if it has nearly all."""
    first, last = np.flatnonzero(present)[[0, -1]]
    holes = np.zeros(len(present), dtype=bool)
    holes[first : last + 1] = ~present[first : last + 1]
    return holes & bool(present[first : last + 1].mean() >= _DENSE)


def _close(one: Floats, other: Floats) -> Bools:
    return np.isclose(one, other, rtol=1e-12, atol=2e-9)


def _twins(flows: Flows, other: Flows) -> tuple[Bools, Flows]:
    """[reading] Whether `other` has the very same interval, and its reading there."""
    found = other.take(np.minimum(np.searchsorted(other.seconds, flows.seconds), len(other) - 1))
    return (found.seconds == flows.seconds) & (found.minutes == flows.minutes), found


def _directed(direction: Direction, readings: Readings) -> Flows:
    kwh = readings.kwh
    injection: Floats = np.zeros(len(readings))
    if direction is Direction.INJECTION:
        injection = kwh if kwh.sum() >= 0 else -kwh
        kwh = 0.0 - injection
    elif (kwh < 0).any():
        direction = Direction.BOTH
    return Flows(
        readings.meter_id, readings.seconds, readings.minutes, kwh, injection, direction, readings.conflicts
    )


def _overlaps(flows: Flows, other: Flows) -> Bools:
    """[reading] Whether it shares any time with a reading of `other`."""
    last_begun = np.searchsorted(other.seconds, flows.ends) - 1
    return (last_begun >= 0) & (other.ends[last_begun] > flows.seconds)


def _split(flows: Flows, others: Sequence[Flows]) -> Flows:
    """Cut each reading at the edges of the others' readings, sharing its energy by time."""
    edges = np.unique(
        np.concatenate([edge for part in (flows, *others) for edge in (part.seconds, part.ends)])
    )
    reading = np.searchsorted(flows.seconds, edges[:-1], "right") - 1
    within = (reading >= 0) & (flows.ends[reading] > edges[:-1])
    cut, minutes = flows.take(reading[within]), np.diff(edges)[within] // 60
    share = minutes / cut.minutes
    return replace(
        cut, seconds=edges[:-1][within], minutes=minutes, kwh=cut.kwh * share, injection=cut.injection * share
    )
