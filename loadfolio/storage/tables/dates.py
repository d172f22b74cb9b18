"""The spellings of one date, and the order of day and month in a set of them."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from loadfolio.errors import InputError
from loadfolio.storage.hints import DateOrder
from loadfolio.storage.tables.words import Terms, words
from loadfolio.units import MINUTES_PER_DAY

FIRST_YEAR, LAST_YEAR = 1950, 2200  # outside, a date is a typing error or stands for "no end"
EPOCH = datetime(1970, 1, 1)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)

_MONTHS = [
    Terms.of(names)
    for names in (
        "jan* ene* gen* tammi* sty*",
        "feb* fev* helmi* lut*",
        "mar mars marz* march maerz mrz mrt maart marts marco maalis*",
        "apr* abr* avr* huhti* kwi*",
        "may* mai* mei maj* mag* touko*",
        "jun* juin giu* kesa* cze*",
        "jul* juil* lug* heina* lip*",
        "aug* ago* aou* elo* sie*",
        "sep* set* syys* wrz*",
        "oct* okt* ott* out* loka* paz*",
        "nov* marras* lis*",
        "dec* dez* dic* des* joulu* gru*",
    )
]
_NUMERIC = re.compile(r"(?:[^\W\d]{2,10}\.?,? +)?(\d{1,4}) ?([-/.年]) ?(\d{1,2}) ?[-/.月] ?(\d{1,4})[.日]?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[T _]?([0-2]\d)(\d\d)?(\d\d)?)?")
_SERIAL = re.compile(r"[2-7]\d{4}([.,]\d+)?")
_UNIX = re.compile(r"[12]\d{9}(\d{3}){0,3}(\.0*)?")


def is_unix_time(text: str) -> bool:
    return bool(_UNIX.fullmatch(text)) and not _compact(text)


@lru_cache(maxsize=2**16)
def parse_date(text: str, order: DateOrder) -> datetime | None:
    """A date without a separate time. Only all-digit spellings carry a time of day. None if it is no date."""
    with suppress(ValueError):
        if numeric := _NUMERIC.fullmatch(text):
            first, _, second, third = numeric.groups()
            if len(first) == 4 or (order == "ymd" and len(third) <= 2):
                return datetime(_year(first), int(second), int(third))
            day, month = (second, first) if order == "mdy" else (first, second)
            return datetime(_year(third), int(month), int(day)) if order != "ymd" else None
        if compact := _compact(text):
            return compact
        if _SERIAL.fullmatch(text):
            minutes = round(float(text.replace(",", ".")) * MINUTES_PER_DAY)
            return _SPREADSHEET_EPOCH + timedelta(minutes=minutes)
        if _UNIX.fullmatch(text):
            return EPOCH + timedelta(seconds=int(text[:10]))
        return _with_month_name(text)
    return None


def is_date(text: str) -> bool:
    return bool(parse_date(text, "dmy") or parse_date(text, "mdy") or parse_date(text, "ymd"))


def date_order(texts: Collection[str], name: str, consecutive: bool) -> DateOrder:
    """The one order in which all these distinct dates exist.

    Where several fit, and the dates are those of a series (`consecutive`), it is the one that makes
    them follow each other day by day. Dates with points are never written month first.
    """
    matches = [match for text in texts if (match := _NUMERIC.fullmatch(text)) and len(match[1]) <= 2]
    if not matches:
        return "dmy"
    open_dates, mark = [match[0] for match in matches], matches[0][2]
    orders: list[DateOrder] = ["dmy", "mdy"]
    if len(matches[0][4]) <= 2 and (mark == "-" or consecutive):
        orders.append("ymd")
    read = {order: [parse_date(text, order) for text in open_dates] for order in orders}
    most = max(sum(map(bool, days)) for days in read.values())
    fitting = {
        order: list(filter(None, days)) for order, days in read.items() if sum(map(bool, days)) == most
    }
    first = next(iter(fitting))
    if (mark == "." and first == "dmy") or all(days == fitting[first] for days in fitting.values()):
        return first
    if consecutive and most > 1:
        next_day = {
            order: np.mean(np.diff(sorted({day.toordinal() for day in days})) == 1)
            for order, days in fitting.items()
        }
        if len(steady := [order for order, share in next_day.items() if share >= 0.5]) == 1:
            return steady[0]
    one, other = list(fitting)[:2]
    text, a, b = next(
        (
            (text, a, b)
            for text, a, b in zip(open_dates, read[one], read[other], strict=True)
            if a and b and a != b
        ),
        (open_dates[0], fitting[one][0], fitting[other][0]),
    )
    raise InputError(
        f"{name}: the order of day and month is ambiguous: {text} could be {_spoken(a)} or {_spoken(b)}. "
        f"Pass --date-order {one} or {other}."
    )


def _compact(text: str) -> datetime | None:
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in compact.groups())
        with suppress(ValueError):
            if hour <= 24 and minute < 60 and second < 60:
                return datetime(year, month, day) + timedelta(hours=hour, minutes=minute, seconds=second)
    return None


def _with_month_name(text: str) -> datetime | None:
    parts = words(text) if len(text) < 45 else ()
    numbers = [part for part in parts if part.isdecimal()]
    if len(numbers) != 2 or not 3 <= len(parts) <= 6:
        return None
    # The last name wins, as a weekday (mardi, martes) comes first.
    months = [month for part in parts for month, names in enumerate(_MONTHS, 1) if names.equal(part)]
    if not months:
        return None
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return datetime(_year(year), months[-1], int(day))


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 70 else 1900)


def _spoken(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
