"""Times of day that are bare numbers: an hour, a settlement period, 1415, or a fraction of the day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import InputError
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables import time_columns
from loadfolio.storage.tables.clock_changes import day_bounds
from loadfolio.storage.tables.numbers import read_numbers
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.stamps import DAY, Stamps
from loadfolio.units import MINUTES_PER_DAY

_PERIOD_MINUTES = (60, 30, 15, 10, 5)
_MOST_HOURS, _MOST_PERIODS = 25, 300  # of the longest day; a period is at least five minutes


def numbered_times(
    sheet: Sheet, moment: time_columns.Moment, midnight: Ints, zone: str, hints: Hints
) -> Stamps:
    """[row] The time that a row's number stands for, on the day that begins at `midnight`."""
    assert moment.time is not None
    number = _filled(sheet, moment.time, hints)
    if (minutes := _clock_minutes(sheet, moment, number, hints)) is not None:
        closes_day = bool(minutes.max() == MINUTES_PER_DAY)
        return Stamps(midnight + 60 * minutes, np.zeros(len(sheet), dtype=bool), None, closes_day)

    period = _from_zero(number)
    hourly = time_columns.HOUR.within(sheet.headings[moment.time]) and number.max() <= _MOST_HOURS
    length = hints.interval_minutes or (60 if hourly else period_minutes(period.max() + 1))
    if moment.quarter is not None:
        period, length = 4 * period + _from_zero(_filled(sheet, moment.quarter, hints)), 15
    if not length or number.min() < 0:
        raise InputError(
            f"{sheet.name}: {sheet.label(moment.time)} numbers the periods of a day up to {number.max():g}, "
            "which does not show how long one is. Pass --interval-minutes."
        )
    last = pd.Series(period).groupby(midnight).transform("max").to_numpy()
    stamps = numbered_periods(midnight, period, last, length, zone)
    day_length = np.where(stamps.absolute, day_bounds(midnight, zone)[1], DAY)
    if (beyond := period * 60 * length >= day_length).any():
        row = int(beyond.argmax())
        raise sheet.error(row, f"this day has no period {number[row]:g} in {zone}. Check --timezone.")
    return stamps


def numbered_periods(midnight: Ints, period: Ints, last: Ints, minutes: int, zone: str) -> Stamps:
    """[row] The start of a day's nth period, counted from 0. `last` is the highest number on that row's day.

    On a day of clock change, periods count elapsed time if there are as many as the day is long,
    and otherwise follow the wall clock.
    """
    start, length = day_bounds(midnight, zone)
    elapsed = (length != DAY) & (((last + 1) * 60 * minutes == length) | (last * 60 * minutes >= DAY))
    seconds = np.where(elapsed, start, midnight) + period * 60 * minutes
    return Stamps(seconds, elapsed, np.full(len(period), minutes, dtype=np.int16))


def period_minutes(count: int) -> int | None:
    """The length of a period, if a day has this many, give or take an hour."""
    return next((size for size in _PERIOD_MINUTES if abs(count * size - MINUTES_PER_DAY) <= 60), None)


def _clock_minutes(sheet: Sheet, moment: time_columns.Moment, number: Floats, hints: Hints) -> Ints | None:
    """[row] Minutes since midnight, or None if the numbers count periods."""
    if moment.minute is not None:
        return (60 * number + np.nan_to_num(read_numbers(sheet, [moment.minute], hints)[0])).astype(np.int64)
    if number.max() <= 1 and (number % 1).any():  # a spreadsheet's fraction of a day
        return np.round(MINUTES_PER_DAY * number).astype(np.int64)
    digits = number.astype(np.int64) // (100 if number.max() > 2400 else 1)  # 141500 or 1415 for 14:15
    hour, minute = np.divmod(digits, 100)
    return 60 * hour + minute if digits.max() > _MOST_PERIODS and (minute < 60).all() else None


def _filled(sheet: Sheet, place: int, hints: Hints) -> Floats:
    number = read_numbers(sheet, [place], replace(hints, decimal=None))[0]
    if np.isnan(number).any():
        raise sheet.error(int(np.isnan(number).argmax()), f"{sheet.label(place)} is empty. Fill it in.")
    return number


def _from_zero(number: Floats) -> Ints:
    """Files count from 0 or from 1."""
    return number.astype(np.int64) - min(int(number.min()), 1)
