"""Dates as users write them in settings, also relative to today."""

import re
from datetime import date, datetime, time, timedelta

from dateutil.relativedelta import relativedelta

from loadfolio.units import MONTHS_IN

_OFFSET = re.compile(r"([+-]\d{1,4})([dwmy])")
_ANCHOR = re.compile(r"(this|next)-(month|quarter|year)")
_DAYS_FROM_TODAY = {"yesterday": -1, "today": 0, "tomorrow": 1}


def parse_day(value: object, today: date, offsets_from: date | None = None) -> date:
    """`2025-01-31`, `today`, `tomorrow`, `this-year`, `next-month`, or an offset such as `+12m` or `-7d`."""
    if isinstance(value, datetime):
        if value.time() != time():
            raise ValueError(f"{value} has a time of day. Give a local date, such as {value.date()}")
        return value.date()
    if isinstance(value, date):
        return value
    text = str(value).strip().lower()
    if text in _DAYS_FROM_TODAY:
        return today + timedelta(days=_DAYS_FROM_TODAY[text])
    if anchor := _ANCHOR.fullmatch(text):
        months = MONTHS_IN[anchor[2]]
        first = date(today.year, today.month - (today.month - 1) % months, 1)
        return add_months(first, months) if anchor[1] == "next" else first
    if offset := _OFFSET.fullmatch(text):
        base, count, unit = offsets_from or today, int(offset[1]), offset[2]
        if unit in "dw":
            return base + timedelta(days=count * (7 if unit == "w" else 1))
        return add_months(base, count * (12 if unit == "y" else 1))
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError(
            f"{value!r} is not a date. Write 2025-01-31, today, next-month, or an offset such as +12m"
        ) from None


def add_months(day: date, months: int) -> date:
    """The same day of another month, or its last day if it is too short."""
    return day + relativedelta(months=months)
