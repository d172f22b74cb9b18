"""The columns that name a wholesale product, in forward quotes and in positions."""

import re
from datetime import timedelta
from typing import Any

from loadfolio.meters.calendar import Period
from loadfolio.scenarios.prices.products import Load, months_from
from loadfolio.storage.tables import Column, Table

PRODUCT_COLUMNS = (
    Column("period", "text", False, ("delivery", "delivery_period", "contract", "tenor")),
    Column("start", "date", False, ("delivery_start", "start_date", "from")),
    Column("end", "date", False, ("delivery_end", "end_date", "to")),
    Column("last_day", "date", False),
    Column(
        "product",
        "text",
        False,
        ("load", "load_type", "profile", "shape", "kind", "type", "base_peak", "load_shape", "produkt"),
    ),
)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR, _FULL_YEAR = r"(?P<year>(?:19|20)?\d\d)", r"(?P<year>(?:19|20)\d\d)"
_SPELLINGS = (
    rf"(?:cal|year|yr|y) ?{_YEAR}",
    _FULL_YEAR,
    rf"q(?P<quarter>[1-4]) ?{_YEAR}",
    rf"{_FULL_YEAR} ?q(?P<quarter>[1-4])",
    rf"(?P<season>sum|win)[a-z]* ?{_YEAR}",
    rf"(?P<name>{'|'.join(_MONTHS)})[a-z]* ?{_YEAR}",
    rf"{_FULL_YEAR} m?(?P<month>0?[1-9]|1[0-2])(?: 01(?:[ t]00:00.*)?)?",  # Excel makes a date of Jan-26
    rf"m?(?P<month>0?[1-9]|1[0-2]) {_FULL_YEAR}",
)
_LONGER_THAN_A_MONTH = r"(year|quarter|season)(ly)?|annual|cal|q[1-4]?|y"
_LOAD = re.compile(r"(off ?)?(base|peak) ?(?:load)?")


def period_of(table: Table, number: int, row: Any) -> Period:
    """From the row's dates, or else from a name such as `2026-Q1`, `Cal-26` or `Jan-26 peak`."""
    end = row.end or (row.last_day and row.last_day + timedelta(days=1))
    if row.start and end:
        if end <= row.start:
            raise table.error(
                number, f"the end, {end}, is not after the start. `end` is the day after delivery."
            )
        if row.end and row.start.day == 1 and (end + timedelta(days=1)).day == 1:
            problem = f"`end` is the day after delivery, but {end} ends a month. Call the column last_day."
            raise table.error(number, problem)
        return Period(row.start, end)
    name = _LOAD.sub("", _plain(row.period or row.product)).strip()
    if found := next(filter(None, (re.fullmatch(spelling, name) for spelling in _SPELLINGS)), None):
        if "month" in found.groupdict():  # perhaps only the first day of a longer delivery
            refuse_unread(table, number, _LONGER_THAN_A_MONTH, None)
        return _named_period(found.groupdict())
    problem = f"{row.period!r} is not a delivery period" if row.period else "there is no delivery period"
    raise table.error(
        number, f"{problem}. Give `period` as 2026, 2026-Q1 or 2026-01, or give `start` and `end`."
    )


def load_of(table: Table, number: int, row: Any) -> Load:
    """A table without a product column holds base, unless the period's name says otherwise."""
    found = _LOAD.search(_plain(f"{row.product or ''} {row.period or ''}"))
    if found is None and "product" not in table.headings:
        refuse_unread(table, number, r".*\b(off ?)?peak ?(load)?\b.*", "product")
        return "base"
    if found is None or found[1]:
        raise table.error(
            number, f"{row.product or row.period or ''!r} is not a product. Write base or peak."
        )
    return "peak" if found[2] == "peak" else "base"


def refuse_unread(table: Table, number: int, pattern: str, column: str | None) -> None:
    """Refuse a row that says, under a heading we do not know, the opposite of what we would assume."""
    sheet, row = table.origins[number]
    for place, cell in enumerate(sheet.row(row)):
        if re.fullmatch(pattern, _plain(cell)):
            remedy = (
                f"Call that column {column}, or pass --columns {column}=HEADING"
                if column
                else "Give `period` as 2026 or 2026-Q1, or give `start` and `end`"
            )
            raise table.error(number, f"{cell!r} under {sheet.label(place)} would be passed over. {remedy}.")


def _plain(text: str | None) -> str:
    return re.sub(r"[\s\-_/.']+", " ", (text or "").lower().removesuffix(".0")).strip()


def _named_period(parts: dict[str, str]) -> Period:
    year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
    if "quarter" in parts:
        return months_from(year, 3 * int(parts["quarter"]) - 2, 3)
    if "season" in parts:
        return months_from(year, 4 if parts["season"] == "sum" else 10, 6)
    if "name" in parts:
        return months_from(year, _MONTHS.index(parts["name"]) + 1, 1)
    return months_from(year, int(parts["month"]), 1) if "month" in parts else months_from(year, 1, 12)
