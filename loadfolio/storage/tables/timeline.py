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
from loadfolio.storage.tables.clock_changes import day_bounds
from loadfolio.storage.tables.dates import EPOCH, FIRST_YEAR, LAST_YEAR
from loadfolio.storage.tables.first_row import NoTableError
from loadfolio.storage.tables.numbers import read_numbers
from loadfolio.storage.tables.periods import numbered_periods, period_minutes
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.stamps import DAY, HOUR, NO_TIME, Stamps, read_stamps
from loadfolio.storage.tables.time_columns import Moment
from loadfolio.units import MINUTES_PER_DAY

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
        if ends.valid.all():
            span = ends.seconds - stamps.seconds
            span = np.where(span < -2 * HOUR, span % DAY, span)  # the end is midnight of the same date
            stamps = replace(stamps, minutes=np.round(span / 60).astype(np.int64))
    if not stamps.valid.all():
        row, place = int(np.argmin(stamps.valid)), moment.time if moment.time is not None else moment.date[0]
        raise sheet.error(row, f"{sheet.cell(row, place)!r} is not a time of day. Write it as 14:00.")
    _require_plausible(sheet, stamps)

    marks: Stamp | None = "start" if stamps.minutes is not None else moment.side
    zoned = stamps if hints.file_timezone else stated_zones.with_offset(sheet, stamps, moment, found.zone)
    marks = marks or ("end" if stamps.closes_day else None)
    return Timeline(sheet, zoned, marks, found.places, zone, zoned is not stamps, asides)


def _days(sheet: Sheet, moment: Moment, hints: Hints, like: Moment | None = None) -> Stamps:
    if len(moment.date) == 1:
        others = like.date[:1] if like and like.date != moment.date else ()
        return read_stamps(sheet, [*moment.date, *others], hints, consecutive=True)[0]
    parts = {}
    for name, place in zip(("year", "month", "day"), moment.date, strict=True):
        codes, texts = labels(sheet.columns[place])
        parts[name] = np.array([int(text) if text.isdecimal() and len(text) < 5 else 0 for text in texts])[
            codes
        ]
    days = pd.to_datetime(pd.DataFrame(parts), errors="coerce")
    seconds = np.where(days.isna(), NO_TIME, days.to_numpy().astype("datetime64[s]").astype(np.int64))
    return Stamps(seconds, np.zeros(len(sheet), dtype=bool))


def _with_time(sheet: Sheet, moment: Moment, days: Stamps, zone: str, hints: Hints) -> Stamps:
    if moment.time is None:
        return days
    midnight = days.seconds // DAY * DAY
    if not moment.numbered:
        time = read_stamps(sheet, [moment.time], hints, consecutive=True)[0]
        clock = np.where(time.seconds > 2 * DAY, time.seconds % DAY, time.seconds)
        return replace(time, seconds=midnight + clock)

    number = read_numbers(sheet, [moment.time], replace(hints, decimal=None))[0]
    if np.isnan(number).any():
        raise sheet.error(int(np.isnan(number).argmax()), f"{sheet.label(moment.time)} is empty. Fill it in.")
    naive = np.zeros(len(sheet), dtype=bool)
    if moment.minute is not None:
        minute = np.nan_to_num(read_numbers(sheet, [moment.minute], hints)[0])
        return Stamps(midnight + (HOUR * number + 60 * minute).astype(np.int64), naive)
    if number.max() <= 1 and (number % 1).any():  # a spreadsheet's fraction of a day
        return Stamps(
            midnight + 60 * np.round(MINUTES_PER_DAY * number).astype(np.int64),
            naive,
            None,
            number.max() == 1,
        )
    period, first = number.astype(np.int64), min(int(number.min()), 1)
    if period.max() > 2400:  # 141500
        period //= 100
    if period.max() > 300 and (period % 100 < 60).all():  # 1415 for 14:15
        return Stamps(midnight + period // 100 * HOUR + period % 100 * 60, naive, None, period.max() == 2400)
    hourly = time_columns.HOUR.within(sheet.headings[moment.time]) and period.max() <= 25
    minutes = hints.interval_minutes or (60 if hourly else period_minutes(period.max() + 1 - first))
    if not minutes or first < 0:
        raise InputError(
            f"{sheet.name}: {sheet.label(moment.time)} numbers the periods of a day up to {period.max()}, "
            "which does not show how long one is. Pass --interval-minutes."
        )
    last = pd.Series(period - first).groupby(midnight).transform("max").to_numpy()
    stamps = numbered_periods(midnight, period - first, last, minutes, zone)
    length = np.where(stamps.absolute, day_bounds(midnight, zone)[1], DAY)
    if (beyond := (period - first) * 60 * minutes >= length).any():
        row = int(beyond.argmax())
        raise sheet.error(row, f"this day has no period {period[row]} in {zone}. Check --timezone.")
    return stamps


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
