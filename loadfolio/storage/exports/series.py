"""One series of a table as energy per interval: its clock changes, its lengths and its unit."""

from collections import Counter
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.errors import InputError, some_of
from loadfolio.meters.quality.registers import advances, counts_up
from loadfolio.meters.readings import Readings
from loadfolio.storage.exports.lengths import (
    CoarseSeriesError,
    spaced_lengths,
    stated_lengths,
    usual_spacing,
)
from loadfolio.storage.exports.sides import Doubt
from loadfolio.storage.exports.vocabulary import in_kwh, is_power
from loadfolio.storage.hints import Hints, Stamp, Unit
from loadfolio.storage.tables.clock_changes import Instants, instants, starts_before
from loadfolio.storage.tables.stamps import DAY, HOUR, Stamps

_CLOCK_CHANGES = 4  # in two years: each makes one long step on the wall clock
_SHORTEST_SPACING = 50  # seconds: a minute, as a logger keeps it
_MOST_RESETS = 0.05  # of the values of a series that is headed as a register
_IN_ORDER = 0.9  # of the steps go one way in a file that is sorted by time
_REVERSED = slice(None, None, -1)


class Remark(Enum):
    """What had to be assumed or dropped, as the user reads it."""

    EMPTY = "Values that are empty, and become gaps: {count:,}."
    TOO_LONG = "Rows that span more than an hour, and become gaps: {count:,}."
    SKIPPED = "Rows dropped in the hour that the clocks skip: {count:,}."
    LONE_REPEAT = (
        "The hour that the clocks repeat came only once, and is taken as summer time. "
        "If the file keeps one offset all year, pass --file-timezone."
    )
    MAY_BE_ENDS = (
        "Times are taken as interval starts, but they run up to midnight as ends do. "
        "If they are ends, pass --stamp end."
    )
    SIDE_ASSUMED = "Times are assumed to be interval starts. If they are ends, pass --stamp end."
    CLOSING_MIDNIGHT = "Each day closes with 00:00 under its own date, so times are taken as interval ends."
    REGISTER = "Series of cumulative readings, whose differences are the load: {count:,}."


@dataclass
class _Times:
    """The times of the last series. The next usually has the same, and need not work them out again."""

    given: Stamps
    tidy: Stamps
    intervals: tuple[Ints, Instants] | None = None

    @cached_property
    def has_long_steps(self) -> bool:
        """Whether times are more than an hour apart more often than clock changes explain."""
        return bool(np.count_nonzero(np.abs(np.diff(self.tidy.seconds)) > HOUR) > _CLOCK_CHANGES)


@dataclass
class Converter:
    """What all series of one table share."""

    name: str
    zone: str
    marks: Stamp | None  # as the file says
    doubt: Doubt
    table_spacing: int | None  # seconds; it gives the length of a series that has one reading
    hints: Hints
    remarks: Counter[Remark] = field(default_factory=Counter)
    register_meters: set[str] = field(default_factory=set)
    reset_meters: list[str] = field(default_factory=list)
    side: Stamp = "start"  # as the times were read
    _times: _Times | None = None

    @property
    def notes(self) -> list[str]:
        notes = [remark.value.format(count=count) for remark, count in self.remarks.items() if count]
        if self.reset_meters:
            notes.append(f"Register resets leave gaps in {some_of(dict.fromkeys(self.reset_meters))}.")
        return notes

    def readings(self, meter_id: str, stamps: Stamps, values: Floats, unit: Unit, register: bool) -> Readings:
        """Rows are in the file's order. `register` is whether the heading speaks of one."""
        empty = np.isnan(values)
        if empty.all():
            return Readings(meter_id, stamps.seconds[:0], stamps.seconds[:0], values[:0])
        if empty.any() and (stray := _strays(stamps.seconds, empty, self.table_spacing)).any():
            stamps, values, empty = stamps.take(~stray), values[~stray], empty[~stray]
        if not (self._times and self._times.given.same_as(stamps)):
            self._times = _Times(stamps, self._with_days_closed(self._on_whole_minutes(stamps)))
        times, known = self._times, ~empty if empty.any() else slice(None)
        if not is_power(unit) and self._is_register(times.tidy.seconds[known], values[known], register):
            return self._advances(meter_id, times.tidy, values, unit)

        minutes, found = self._intervals(times, values)
        self._check_clock(found, times.tidy, values)
        self.remarks[Remark.EMPTY] += int(np.count_nonzero(empty & ~found.skipped))
        self.remarks[Remark.TOO_LONG] += int(np.count_nonzero(minutes == 0))
        dropped = found.skipped | (minutes == 0)
        real = ~dropped if dropped.any() else slice(None)
        readings = Readings.of(
            meter_id, found.seconds[real], in_kwh(values, unit, minutes)[real], minutes[real]
        )
        if times.has_long_steps and stamps.minutes is None and not self.hints.interval_minutes:
            readings = readings.without_coarse(lengths_stated=False)
            self.remarks[Remark.TOO_LONG] += len(readings.coarse or ())
        return readings

    def _intervals(self, times: _Times, values: Floats) -> tuple[Ints, Instants]:
        """[row] The length and the start of each interval."""
        if times.intervals:
            return times.intervals
        stamps = times.tidy
        self.side = self.marks or self.hints.stamp or self._unstated_side(stamps)
        if self.side == "end":
            minutes = self._minutes(stamps, are_ends=True)
            found = starts_before(stamps, 60 * minutes, values, self.zone)
            if found.skipped.any():  # which rows are padding shows only in each series' own values
                return minutes, found
        else:
            minutes, found = self._minutes(stamps, are_ends=False), instants(stamps, self.zone)
        times.intervals = minutes, found
        return times.intervals

    def _unstated_side(self, stamps: Stamps) -> Stamp:
        if stamps.closes_day:
            return "end"
        if self.doubt is Doubt.STRONG:
            raise InputError(
                f"{self.name}: the times make whole days as interval ends, but nothing says that they are "
                "ends. Pass --stamp end or --stamp start."
            )
        self.remarks[Remark.MAY_BE_ENDS] += self.doubt is Doubt.SLIGHT
        self.remarks[Remark.SIDE_ASSUMED] += self.doubt is Doubt.OPEN
        return "start"

    def _on_whole_minutes(self, stamps: Stamps) -> Stamps:
        """Loggers stamp a few seconds late, and ends may be written 00:14:59."""
        rounded = (stamps.seconds + 30) // 60 * 60
        if (rounded != stamps.seconds).any() and (
            spacing := usual_spacing(stamps.seconds) or HOUR
        ) < _SHORTEST_SPACING:
            raise InputError(f"{self.name}: readings are {spacing} seconds apart. Add them up to minutes.")
        return replace(stamps, seconds=rounded)

    def _with_days_closed(self, stamps: Stamps) -> Stamps:
        """Some files end a day with 00:00 under that same day's date."""
        step = np.diff(stamps.seconds)
        if len(step) and np.mean(step < 0) > _IN_ORDER:  # newest first
            return self._with_days_closed(stamps.take(_REVERSED)).take(_REVERSED)
        back = np.flatnonzero(step <= HOUR - DAY)
        closing = back[(step[back] > -DAY) & (stamps.seconds[back + 1] % DAY == 0)] + 1
        if not len(closing) or self.marks == "start" or stamps.absolute.any():
            return stamps
        if np.mean(step > 0) < _IN_ORDER or stamps.seconds[0] % DAY == 0:
            return stamps  # rows in no order, or a day that is given twice
        self.remarks[Remark.CLOSING_MIDNIGHT] += not self.hints.stamp
        seconds = stamps.seconds.copy()
        seconds[closing] += DAY
        return replace(stamps, seconds=seconds, closes_day=True)

    def _minutes(self, stamps: Stamps, are_ends: bool) -> Ints:
        minutes = None if stamps.minutes is None else stated_lengths(stamps.minutes)
        if minutes is None and self.hints.interval_minutes:
            minutes = np.full(len(stamps.seconds), self.hints.interval_minutes)
        if minutes is None:
            minutes = spaced_lengths(stamps.seconds, are_ends, self.name)
        if minutes is not None:
            return minutes
        if not self.table_spacing or not 60 <= self.table_spacing <= HOUR:
            raise InputError(
                f"{self.name}: one reading does not show how long it is. Pass --interval-minutes."
            )
        return np.full(len(stamps.seconds), self.table_spacing // 60)

    def _check_clock(self, found: Instants, stamps: Stamps, values: Floats) -> None:
        if not self.hints.drop_skipped_hour:
            found.require_real(stamps.seconds, values, self.name, self.zone)
        self.remarks[Remark.SKIPPED] += int(np.count_nonzero(found.skipped))
        self.remarks[Remark.LONE_REPEAT] += found.lone_repeats

    def _is_register(self, seconds: Ints, values: Floats, headed: bool) -> bool:
        if self.hints.cumulative is not None:
            return self.hints.cumulative
        if np.count_nonzero(seconds[1:] < seconds[:-1]) > len(seconds) / 20:
            values = values[np.argsort(seconds, kind="stable")]
        if not headed:
            return counts_up(values)
        falls = int(np.count_nonzero(values[1:] < values[:-1]))
        return len(values) > 1 and falls <= max(_MOST_RESETS * len(values), len(values) > 4)

    def _advances(self, meter_id: str, stamps: Stamps, values: Floats, unit: Unit) -> Readings:
        found = instants(stamps, self.zone)
        self._check_clock(found, stamps, values)
        seconds = found.seconds
        if stamps.minutes is not None and self.marks == "start":  # the counter was read at the interval's end
            seconds = seconds + 60 * self._minutes(stamps, are_ends=False)
        counts = Readings.of(meter_id, seconds[~found.skipped], values[~found.skipped])
        if (usual_spacing(counts.seconds) or 0) > HOUR:
            raise CoarseSeriesError
        used, resets = advances(meter_id, counts.seconds, counts.kwh)
        self.remarks[Remark.REGISTER] += 1
        self.register_meters.add(meter_id)
        if resets:
            self.reset_meters.append(meter_id)
        return replace(used, kwh=in_kwh(used.kwh, unit, used.minutes), conflicts=counts.conflicts)


def _strays(seconds: Ints, empty: Bools, spacing: int | None) -> Bools:
    """[row] Empty rows between the times that all readings keep to. They must not shorten a reading."""
    between = seconds % min(spacing or HOUR, HOUR) != 0
    return np.asarray(between & empty[between].all())
