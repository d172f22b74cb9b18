"""What time each row of a table has."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from loadfolio.arrays import Ints
from loadfolio.errors import InputError
from loadfolio.storage.hints import Hints, Stamp
from loadfolio.storage.tables import stated_zones, time_columns
from loadfolio.storage.tables.cells import labels
from loadfolio.storage.tables.dates import EPOCH, FIRST_YEAR, LAST_YEAR
from loadfolio.storage.tables.first_row import NoTableError
from loadfolio.storage.tables.periods import numbered_times
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.stamps import DAY, HOUR, NO_TIME, Stamps, read_stamps
from loadfolio.storage.tables.time_columns import Moment

_FOOTER_ROWS = 20


class UndatedRowError(InputError):
    """A row among the data has no date. It may be the title of a further table."""


@dataclass(frozen=True)
class Timeline:
    """`sheet` is cut down to the rows that have a time, and `stamps` has one for each."""

    sheet: Sheet
    stamps: Stamps
    marks: Stamp | None  # the side of the interval, if the file says
    places: frozenset[int]  # every column that is about time
    zone: str  # of the stamps that are not absolute
    fixed_offset: bool  # a heading, title or column states the offset, rather than each stamp
    winter_time: bool  # that offset is the zone's in winter, which is named in words
    asides: list[str]  # the rows that were dropped though not blank, such as totals


def read_timeline(sheet: Sheet, timezone: str, hints: Hints) -> Timeline:
    """The time of each row. Totals and footers are dropped, and any other row without a time is refused."""
    found = time_columns.find(sheet, hints)
    moment = found.start or found.end
    if moment is None:
        raise NoTableError(
            f"{sheet.name}: none of the columns {sheet.listing()} has dates. "
            "Write times as 2025-01-31 14:00, or pass --columns timestamp=HEADING."
        )
    zone = hints.file_timezone or stated_zones.named_zone(sheet, moment) or timezone
    days = _days(sheet, moment, hints)
    keep, asides = days.valid, []
    if not keep.all():
        asides = _asides(sheet, np.flatnonzero(~keep), moment.date[0])
        sheet, days = sheet.only(keep), days.take(keep)
    stamps = _with_time(sheet, moment, days, zone, hints)
    if found.start and found.end and stamps.minutes is None:
        ends = _with_time(sheet, found.end, _days(sheet, found.end, hints, found.start), zone, hints)
        stamps = _with_lengths(stamps, ends)
    if not stamps.valid.all():
        row, place = int(np.argmin(stamps.valid)), moment.time if moment.time is not None else moment.date[0]
        raise sheet.error(row, f"{sheet.cell(row, place)!r} is not a time of day. Write it as 14:00.")
    _require_plausible(sheet, stamps)

    marks: Stamp | None = "start" if stamps.minutes is not None else moment.side
    zoned = (
        stamps if hints.file_timezone else stated_zones.with_offset(sheet, stamps, moment, found.zone, zone)
    )
    marks = marks or ("end" if stamps.closes_day else None)
    fixed = zoned is not stamps
    by_words = fixed and found.zone is None and not stamps.absolute.all()
    winter_time = by_words and stated_zones.keeps_winter_time(sheet, moment)
    return Timeline(sheet, zoned, marks, found.places, zone, fixed, winter_time, asides)


def _with_lengths(starts: Stamps, ends: Stamps) -> Stamps:
    if not ends.valid.all():
        return starts
    span = ends.seconds - starts.seconds
    span = np.where(span < -2 * HOUR, span % DAY, span)  # the end is midnight of the same date
    return replace(starts, minutes=np.round(span / 60).astype(np.int64))


def _days(sheet: Sheet, moment: Moment, hints: Hints, like: Moment | None = None) -> Stamps:
    if len(moment.date) == 1:
        others = like.date[:1] if like and like.date != moment.date else ()
        return read_stamps(sheet, [*moment.date, *others], hints, consecutive=True)[0]
    parts = {}
    for name, place in zip(("year", "month", "day"), moment.date, strict=True):
        codes, texts = labels(sheet.columns[place])
        numbers = np.array([int(text) if text.isdecimal() and len(text) < 5 else 0 for text in texts])
        parts[name] = numbers[codes]
    days = pd.to_datetime(pd.DataFrame(parts), errors="coerce")
    seconds = np.where(days.isna(), NO_TIME, days.to_numpy().astype("datetime64[s]").astype(np.int64))
    return Stamps(seconds, np.zeros(len(sheet), dtype=bool))


def _with_time(sheet: Sheet, moment: Moment, days: Stamps, zone: str, hints: Hints) -> Stamps:
    if moment.time is None:
        return days
    midnight = days.seconds // DAY * DAY
    if moment.numbered:
        return numbered_times(sheet, moment, midnight, zone, hints)
    time = read_stamps(sheet, [moment.time], hints, consecutive=True)[0]
    clock = np.where(
        time.seconds > 2 * DAY, time.seconds % DAY, time.seconds
    )  # less a spreadsheet's dummy date
    return replace(time, seconds=midnight + clock)


def _asides(sheet: Sheet, rows: Ints, place: int) -> list[str]:
    """The text of these undated rows, each of which must be blank, a total, a heading or a footer."""
    asides = []
    undated = np.zeros(len(sheet), dtype=bool)
    undated[rows] = True
    last_dated = len(sheet) - 1 - int(np.argmin(undated[::-1])) if not undated.all() else len(sheet)
    for row in rows[~sheet.only(undated).blank()]:
        text = sheet.cell(row, place)
        footer = last_dated < row <= last_dated + _FOOTER_ROWS and not text[:1].isdigit()
        if not footer and not sheet.is_aside(row):
            found = (
                f"{text[:40]!r} under {sheet.label(place)} is not a date" if text else "the date is missing"
            )
            raise UndatedRowError(
                *sheet.error(row, f"{found}. Write it like the others, or remove the row.").args
            )
        asides.append(" ".join(filter(None, sheet.row(row)))[:40])
    return asides


def _require_plausible(sheet: Sheet, stamps: Stamps) -> None:
    earliest, latest = ((datetime(year, 1, 1) - EPOCH).total_seconds() for year in (FIRST_YEAR, LAST_YEAR))
    odd = (stamps.seconds < earliest) | (stamps.seconds >= latest)
    if odd.any():
        row = int(odd.argmax())
        raise sheet.error(row, f"the time is not between {FIRST_YEAR} and {LAST_YEAR}. Correct the year.")
