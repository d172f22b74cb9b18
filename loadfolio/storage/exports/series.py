"""One series of a table as energy per interval: its lengths, its clock changes and its unit."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import InputError
from loadfolio.meters.quality.registers import advances, counts_up
from loadfolio.meters.readings import LONGEST_INTERVAL_MINUTES, Readings, infer_minutes
from loadfolio.storage.exports.vocabulary import in_kwh, is_power
from loadfolio.storage.hints import Hints, Stamp, Unit
from loadfolio.storage.tables.clock_changes import Instants, instants
from loadfolio.storage.tables.stamps import DAY, HOUR, Stamps

_SPACINGS_SEEN = 2000  # enough to know a series' usual spacing


class CoarseSeriesError(Exception):
    """A series has readings more than an hour apart, such as daily totals."""


@dataclass(frozen=True)
class Converter:
    """What all series of one table share. `tally` counts what was assumed, for the notes."""

    name: str
    zone: str
    marks: Stamp | None
    hints: Hints
    tally: Counter[str] = field(default_factory=Counter)

    def readings(
        self,
        meter_id: str,
        stamps: Stamps,
        values: Floats,
        unit: Unit,
        headed_register: bool,
        lone_minutes: int | None,
    ) -> Readings:
        """Rows are in the file's order. `lone_minutes` is the length to give a series of one reading."""
        if np.isnan(values).all():
            return Readings(meter_id, stamps.seconds[:0], stamps.seconds[:0], values[:0])
        spacing = usual_spacing(stamps.seconds)
        if spacing is not None and spacing < 50:
            raise InputError(
                f"{self.name}: readings are {spacing} seconds apart. Add them up to 5 minutes or more."
            )
        stamps = self._day_closed(replace(stamps, seconds=(stamps.seconds + 30) // 60 * 60))
        if not is_power(unit) and self._is_register(stamps, values, headed_register):
            return self._advances(meter_id, stamps, values, unit)

        minutes = self._minutes(stamps, spacing, lone_minutes)
        found = self._starts(stamps, minutes, values)
        self._check_skipped(found, stamps, values)
        kwh = in_kwh(values, unit, minutes)
        self.tally["empty"] += int((np.isnan(values) & ~found.skipped).sum())
        real = ~found.skipped if found.skipped.any() else slice(None)
        return Readings.of(meter_id, found.seconds[real], kwh[real], minutes[real])

    def _day_closed(self, stamps: Stamps) -> Stamps:
        """Some files end a day with 00:00 under that same day's date."""
        step = np.diff(stamps.seconds, prepend=stamps.seconds[0])
        closing = (step > -DAY) & (step <= HOUR - DAY)
        if not closing.any() or stamps.minutes is not None:
            return stamps
        closing &= (stamps.seconds % DAY == 0) & ~stamps.absolute
        return replace(
            stamps, seconds=stamps.seconds + DAY * closing, closes_day=stamps.closes_day or closing.any()
        )

    def _ends(self, stamps: Stamps) -> bool:
        if stamps.minutes is not None and self.marks == "start":
            return False
        return (self.marks or self.hints.stamp or ("end" if stamps.closes_day else "start")) == "end"

    def _minutes(self, stamps: Stamps, spacing: int | None, lone_minutes: int | None) -> Ints:
        if stamps.minutes is not None:
            stated = stamps.minutes.astype(np.int64)
            if (
                np.median(stated) > LONGEST_INTERVAL_MINUTES
                or np.mean(stated > 2 * LONGEST_INTERVAL_MINUTES) > 0
            ):
                raise CoarseSeriesError
            if np.median(stated) > 0:
                stated += (stated % 5 == 4) & (np.median(stated) % 5 == 4)  # 00:00 to 00:14 is a quarter-hour
                return (stated - 1) % 60 + 1  # a clock change adds or takes an hour
        if self.hints.interval_minutes:
            return np.full(len(stamps.seconds), self.hints.interval_minutes)
        if spacing is None:
            if lone_minutes is None:
                raise InputError(
                    f"{self.name}: one reading does not show how long it is. Pass --interval-minutes."
                )
            return np.full(len(stamps.seconds), lone_minutes)

        ordered = bool((np.diff(stamps.seconds) > 0).all())
        times = stamps.seconds if ordered else np.unique(stamps.seconds)
        if np.diff(times).min() > 60 * LONGEST_INTERVAL_MINUTES or (spacing > 2 * HOUR and len(times) > 10):
            raise CoarseSeriesError
        minutes = infer_minutes(-times[::-1])[::-1] if self._ends(stamps) else infer_minutes(times)
        if (
            len(times) > 50
            and np.mean(60 % minutes[:_SPACINGS_SEEN] > 0)
            + (spacing > 180 * np.median(minutes[:_SPACINGS_SEEN]))
            > 0.5
        ):
            raise InputError(
                f"{self.name}: the times are not evenly spaced. Resample them, or pass --interval-minutes."
            )
        return minutes if ordered else minutes[np.searchsorted(times, stamps.seconds)]

    def _starts(self, stamps: Stamps, minutes: Ints, values: Floats) -> Instants:
        if not self._ends(stamps):
            self.tally["like ends"] += not (self.marks or self.hints.stamp) and _looks_like_ends(
                stamps, minutes
            )
            return instants(stamps, self.zone)
        # The last interval before a clock change ends at 02:00 on its own clock, and at 03:00 on the new one.
        # Exports differ in which they write. The wrong reading makes times collide or not exist.
        on_own_clock = instants(replace(stamps, seconds=stamps.seconds - 60 * minutes), self.zone)
        ends = instants(stamps, self.zone)
        on_new_clock = replace(ends, seconds=ends.seconds - 60 * minutes)
        return min(on_own_clock, on_new_clock, key=lambda found: _strain(found, values))

    def _check_skipped(self, found: Instants, stamps: Stamps, values: Floats) -> None:
        if not self.hints.drop_skipped_hour:
            found.require_real(stamps.seconds, values, self.name, self.zone)
        self.tally["skipped"] += int(found.skipped.sum())
        self.tally["lone"] += found.lone_repeats

    def _is_register(self, stamps: Stamps, values: Floats, headed: bool) -> bool:
        if self.hints.cumulative is not None:
            return self.hints.cumulative
        newest_first = stamps.seconds[0] > stamps.seconds[-1]
        ordered = values[::-1] if newest_first else values
        if not (np.diff(stamps.seconds[:50]) * (-1 if newest_first else 1) >= 0).all():
            ordered = values[np.argsort(stamps.seconds, kind="stable")]
        ordered = ordered[np.isfinite(ordered)]
        if not headed:
            return counts_up(ordered)
        steps = np.diff(ordered)
        return len(steps) > 0 and (steps < 0).sum() <= max(0.05 * len(steps), len(steps) > 3)

    def _advances(self, meter_id: str, stamps: Stamps, values: Floats, unit: Unit) -> Readings:
        if (
            stamps.minutes is not None and self.marks == "start"
        ):  # a stand beside an interval is that of its end
            stamps = replace(stamps, seconds=stamps.seconds + 60 * stamps.minutes.astype(np.int64))
        found = instants(stamps, self.zone)
        self._check_skipped(found, stamps, values)
        stands = Readings.of(meter_id, found.seconds[~found.skipped], values[~found.skipped])
        if (usual_spacing(stands.seconds) or 0) > HOUR:
            raise CoarseSeriesError
        used, resets = advances(meter_id, stands.seconds, stands.kwh)
        self.tally["registers"] += 1
        self.tally["resets"] += resets
        return replace(used, kwh=in_kwh(used.kwh, unit, used.minutes), conflicts=stands.conflicts)


def usual_spacing(seconds: Ints) -> int | None:
    """The median time between the first distinct stamps, or None if there is only one."""
    steps = np.diff(np.unique(seconds[:_SPACINGS_SEEN] if _in_order(seconds) else seconds))
    return int(np.sort(steps)[(len(steps) - 1) // 2]) if len(steps) else None


def _in_order(seconds: Ints) -> bool:
    return bool(np.mean(np.diff(seconds[:_SPACINGS_SEEN], prepend=0) > 0) > 0.9)


def _strain(found: Instants, values: Floats) -> int:
    real = found.seconds[~found.skipped]
    lost = found.skipped & (np.abs(values) > 0)
    return int(2 * lost.sum() + found.skipped.sum() + len(real) - len(np.unique(real)))


def _looks_like_ends(stamps: Stamps, minutes: Ints) -> bool:
    first, last = stamps.seconds[0] % DAY, stamps.seconds[-1] % DAY
    return bool(first == 60 * minutes[0] and last == 0 and not stamps.absolute[0])
