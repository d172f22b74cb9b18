"""Wall-clock times as instants, through the hour that is skipped in spring and repeated in autumn."""

from dataclasses import dataclass, replace
from datetime import timedelta
from functools import lru_cache

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.errors import InputError
from loadfolio.meters.timegrid import utc_index
from loadfolio.storage.tables.dates import EPOCH
from loadfolio.storage.tables.stamps import DAY, Stamps

_YEAR = 366 * DAY
_QUARTER_HOUR = 900  # clocks change on one


@dataclass(frozen=True)
class Instants:
    """Arrays are [row]. `seconds` is UTC, and means nothing where the wall time was `skipped`."""

    seconds: Ints
    skipped: Bools
    lone_repeats: int = 0  # times of the repeated hour that came once, and were taken as its first pass

    def require_real(self, wall: Ints, values: Floats, name: str, zone: str) -> None:
        """Exports pad the skipped hour with zeros or blanks. A value there means another clock."""
        skipped = np.flatnonzero(self.skipped)
        if (filled := skipped[np.abs(values[skipped]) > 0]).size:
            raise InputError(
                f"{name}: there is a value at {spoken(wall[filled[0]])}, which the clocks skip in {zone}. "
                "Check that --timezone is the file's zone. If the file keeps one offset all year, pass "
                "--file-timezone UTC (or Etc/GMT-1 for UTC+1). If the value is filler, pass "
                "--drop-skipped-hour."
            )


def spoken(seconds: int) -> str:
    return f"{EPOCH + timedelta(seconds=int(seconds)):%Y-%m-%d %H:%M}"


def instants(stamps: Stamps, zone: str) -> Instants:
    """The stamps of one series, in the file's order, which tells the two passes of a repeated hour apart."""
    wall = stamps.seconds
    if stamps.absolute.all():
        return Instants(wall, np.zeros(len(wall), dtype=bool))
    earlier, later = offsets_at(wall, zone)
    if stamps.absolute.any():
        earlier[stamps.absolute] = later[stamps.absolute] = 0
    repeated = np.flatnonzero(later < earlier)
    if len(repeated) and np.count_nonzero(np.diff(wall) < 0) > len(wall) / 2:
        repeated = repeated[::-1]  # newest first
    second_pass, lone = _second_pass(wall[repeated])
    skipped = later > earlier
    earlier[repeated[second_pass]] = later[repeated[second_pass]]
    return Instants(wall - earlier, skipped, lone)


def starts_before(ends: Stamps, length: Ints | int, values: Floats, zone: str) -> Instants:
    """The starts of intervals, from their ends and their lengths in seconds.

    The last interval before a clock change ends at 02:00 on its own clock, and at 03:00 on the new one.
    Exports differ in which they write. Read the wrong way, times collide or do not exist.
    """

    def strain(starts: Instants) -> int:
        collisions = np.count_nonzero(np.diff(np.sort(starts.seconds[~starts.skipped], kind="stable")) == 0)
        return int(collisions + starts.skipped.sum() + 2 * (np.abs(values[starts.skipped]) > 0).sum())

    on_own_clock = instants(replace(ends, seconds=ends.seconds - length), zone)
    found = instants(ends, zone)
    return min(on_own_clock, replace(found, seconds=found.seconds - length), key=strain)


def offsets_at(wall: Ints, zone: str) -> tuple[Ints, Ints]:
    """[time] Seconds ahead of UTC before and after any change that the wall time falls in."""
    changes, offsets = _changes(zone, int(wall.min()) // _YEAR, int(wall.max()) // _YEAR)
    edges = np.sort(np.append(changes + offsets[:-1], changes + offsets[1:]))
    passed = np.searchsorted(edges, wall, "right")  # odd within a change
    return np.repeat(offsets, 2)[passed], np.repeat(offsets, 2)[1:][passed]


def day_bounds(midnight: Ints, zone: str) -> tuple[Ints, Ints]:
    """[day] The instant at which a local day starts, and its length in seconds."""
    start = midnight - offsets_at(midnight, zone)[0]
    return start, midnight + DAY - offsets_at(midnight + DAY, zone)[0] - start


def _second_pass(wall: Ints) -> tuple[Bools, int]:
    """A time is summer time when it first comes, unless the clock has gone back before it."""
    second = np.zeros(len(wall), dtype=bool)
    lone = 0
    for day in np.unique(wall // DAY):
        rows = np.flatnonzero(wall // DAY == day)
        times = wall[rows]
        same = times[:, None] == times if len(rows) <= 1000 else np.eye(len(rows), dtype=bool)
        count, before = same.sum(axis=1), np.tril(same, -1).sum(axis=1)
        went_back = np.cumsum(np.diff(times, prepend=times[0]) < 0)
        second[rows] = np.where(count > 1, before % 2 == 1, (went_back == 1) & (went_back[-1] == 1))
        lone += int(((count == 1) & ~second[rows]).sum())
    return second, lone


@lru_cache(maxsize=64)
def _changes(zone: str, first_year: int, last_year: int) -> tuple[Ints, Ints]:
    """[change] The instants at which the offset changes, and [change + 1] the offsets around them."""
    days = np.arange(first_year * _YEAR - 2 * DAY, (last_year + 1) * _YEAR + 3 * DAY, DAY)
    daily = _offsets(days, zone)
    changed = np.flatnonzero(np.diff(daily))
    fine = days[changed, None] + np.arange(0, DAY + 1, _QUARTER_HOUR)
    moved = _offsets(fine.ravel(), zone).reshape(fine.shape) != daily[changed, None]
    return fine[np.arange(len(fine)), moved.argmax(axis=1)], np.append(daily[0], daily[changed + 1])


def _offsets(seconds: Ints, zone: str) -> Ints:
    local = utc_index(seconds).tz_convert(zone).tz_localize(None)
    return np.asarray(local.as_unit("s").asi8 - seconds)
