"""A column of dates, times of day or both, as seconds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loadfolio.arrays import Bools, Ints
from loadfolio.storage.hints import DateOrder, Hints
from loadfolio.storage.tables.cells import Cells, distinct, labels
from loadfolio.storage.tables.dates import EPOCH, date_order, is_date, is_unix_time, parse_date
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

DAY, HOUR = SECONDS_PER_DAY, SECONDS_PER_HOUR
NO_TIME = -(2**60)  # stays far below any date when a day or an offset is added

# Hours ahead of UTC. Names that mean different zones in different countries (CST, IST) are left out.
ZONE_HOURS = {
    **dict.fromkeys(["Z", "UTC", "GMT", "WET"], 0),
    **dict.fromkeys(["BST", "WEST", "CET", "MEZ"], 1),
    **dict.fromkeys(["CEST", "MESZ", "EET"], 2),
    **{"EEST": 3, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "JST": 9},
}
# Both Python and Arrow read this pattern.
_DATE_THEN_TIME = (
    r"^(?:(?P<date>.*?)(?:T|[ _,@]+(?:- |kl\.? |klo |um |at )?|-))??"
    r"(?P<time>\d\d?(?::\d\d.*|h\d\d|\.\d\d(?:\.\d\d)?(?: ?- ?\d\d?\.\d\d)?| ?[AaPp][Mm]))$"
)
# Other spellings of a time, and how to bring them to the usual one.
_RESPELLINGS = {
    r"^(\d{8})T(\d\d)(\d\d)(\d\d)": r"\1T\2:\3:\4",
    r"(\d)[AB]:(\d\d)": r"\1:\2",  # the two passes of the repeated hour, which their order tells too
    r":(\d [AP]M)$": r":0\1",
    r"^(\d\d?) ?- ?(\d\d?)$": r"\1:00-\2:00",
    r"^(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?),? (\w[^:+]{7,})$": r"\2 \1",  # the time before the date
    "[～〜~]": "-",
}
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r"(?: ?(?:uhr|h|hrs))? ?\(?(?P<zone>[a-z]{1,4})?\)? ?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?(?: [a-z]{3,4}|\[[\w/]+\])?",
    re.IGNORECASE,
)
_RANGE = re.compile(r"(.*?\d[:.]\d\d(?: ?[AaPp][Mm])?) ?(?:[-–]|to|bis) ?((?:\S{6,10} )?\d\d?[:.]\d\d.*)")


@dataclass(frozen=True)
class Stamps:
    """Arrays are [row]. `seconds` counts from 1970 on the wall clock, or in UTC where `absolute`."""

    seconds: Ints
    absolute: Bools
    minutes: Ints | None = None  # where a cell is a range, such as 00:00-00:15
    closes_day: bool = False  # some time is 24:00, which only the end of an interval can be

    @property
    def valid(self) -> Bools:
        return self.seconds > NO_TIME // 2

    def same_as(self, other: "Stamps") -> bool:
        fields = ("seconds", "absolute", "minutes")
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in fields)

    def take(self, rows: Ints | Bools | slice) -> "Stamps":
        minutes = None if self.minutes is None else self.minutes[rows]
        return Stamps(self.seconds[rows], self.absolute[rows], minutes, self.closes_day)


@dataclass(frozen=True)
class TimeOfDay:
    seconds: int
    offset: int | None = None  # seconds ahead of UTC
    minutes: int | None = None  # of a range


def split_stamp(text: str) -> tuple[str, str]:
    """The date and the time of day in a cell. Either may be empty."""
    for pattern, usual in _RESPELLINGS.items():
        text = re.sub(pattern, usual, text)
    parts = re.match(_DATE_THEN_TIME, text) if len(text) < 80 and not is_date(text) else None
    return (parts["date"] or "", parts["time"]) if parts else (text, "")


def parse_time(text: str, ranges: bool = True) -> TimeOfDay | None:
    """`9:30`, `09:30:00+01:00` or `9:30 PM`; with `ranges` also `09:30-09:45`, which could be an offset."""
    if ranges and (span := _RANGE.fullmatch(text)):
        start, end = parse_time(span[1], False), parse_time(span[2].split(" ", 1)[-1], False)
        end = parse_time(span[2], False) or end
        if start and end:
            length = (end.seconds - start.seconds + 2 * HOUR) % DAY - 2 * HOUR  # negative as clocks go back
            return TimeOfDay(start.seconds, end.offset, length // 60)
    parts = _TIME.fullmatch(text)
    if not parts or not (parts["minute"] or parts["half"]):
        return None
    hour, zone = int(parts["hour"]), (parts["zone"] or "").upper()
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] in "pP")
    seconds = (
        hour * HOUR
        + 60 * int(parts["minute"] or 0)
        + round(float((parts["second"] or "0").replace(",", ".")))
    )
    if seconds > DAY or (zone and zone not in ZONE_HOURS):
        return None
    if parts["sign"]:
        offset = HOUR * int(parts["hours"]) + 60 * int(parts["minutes"] or 0)
        return TimeOfDay(seconds, -offset if parts["sign"] == "-" else offset)
    return TimeOfDay(seconds, HOUR * ZONE_HOURS[zone] if zone else None)


def offset_of(text: str) -> int | None:
    """Seconds ahead of UTC, for `CEST`, `+02:00` or `UTC+2`."""
    time = parse_time("00:00 " + text.replace(" ", ""), ranges=False)
    return time.offset if time else None


def read_stamps(sheet: Sheet, places: Sequence[int], hints: Hints, consecutive: bool) -> list[Stamps]:
    """[column] A time without a date counts from midnight. The columns share one order of day and month."""
    split = {
        place: _Split.of(sheet.columns[place]) for place in places if not _is_typed(sheet.columns[place])
    }
    dates = [text for parts in split.values() for text in parts.dates]
    order = hints.date_order or date_order(dict.fromkeys(dates), sheet.name, consecutive)
    return [
        split[place].stamps(order) if place in split else _typed(sheet.columns[place]) for place in places
    ]


@dataclass(frozen=True)
class _Split:
    """Rows point to distinct cells, and those to distinct dates and times, of which there are few."""

    cell: Ints
    date: Ints
    dates: list[str]
    time: Ints
    times: list[str]

    @classmethod
    def of(cls, cells: Cells) -> "_Split":
        codes, texts = distinct(cells)
        for pattern, usual in _RESPELLINGS.items():
            texts = pc.replace_substring_regex(texts, pattern, usual)
        parts = pc.extract_regex(texts, _DATE_THEN_TIME)
        dotted_date = pc.match_substring_regex(texts, r"^(\pL+\.?,? )?\d\d?\.\d\d\.\d\d$")
        timed = pc.and_not(parts.is_valid(), dotted_date)
        dates = pa.chunked_array([pc.if_else(timed, parts.field("date"), texts)])
        times = pa.chunked_array([pc.if_else(timed, parts.field("time"), "")])
        return cls(codes, *labels(dates), *labels(times))

    def stamps(self, order: DateOrder) -> Stamps:
        days = [parse_date(text, order) for text in self.dates]
        day = np.array(
            [int((day - EPOCH).total_seconds()) if day else NO_TIME for day in days], dtype=np.int64
        )
        spans = [time.minutes for text in self.times if (time := parse_time(text))]
        ranges = sum(0 < (minutes or 0) <= 60 for minutes in spans) > len(spans) / 2
        times = [parse_time(text, ranges) if text else TimeOfDay(0) for text in self.times]
        clock = np.array([time.seconds - (time.offset or 0) if time else NO_TIME for time in times], np.int64)
        if not any(days):
            day = np.where(np.array(self.dates) == "", 0, NO_TIME)
            clock[np.array(self.times) == ""] = NO_TIME
        absolute = np.array([bool(time and time.offset is not None) for time in times], dtype=bool)[self.time]
        absolute |= np.array([is_unix_time(text) for text in self.dates], dtype=bool)[self.date]
        minutes = np.array([(time and time.minutes) or 0 for time in times], dtype=np.int16)[self.time]
        closes_day = any(time and time.seconds == DAY for time in times)
        by_cell = Stamps(day[self.date] + clock[self.time], absolute, minutes if ranges else None, closes_day)
        return by_cell.take(self.cell)


def _is_typed(cells: Cells) -> bool:
    return bool(pa.types.is_timestamp(cells.type))


def _typed(cells: Cells) -> Stamps:
    per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[cells.type.unit]
    seconds = cells.cast(pa.int64()).fill_null(0).to_numpy()
    if per_second > 1:
        seconds = (seconds + per_second // 2) // per_second
    if cells.null_count:
        seconds = np.where(cells.is_null().to_numpy(), NO_TIME, seconds)
    return Stamps(seconds, np.broadcast_to(cells.type.tz is not None, len(cells)))
