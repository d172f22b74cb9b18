"""Which columns tell the time, by their cells first and their headings second."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from loadfolio.storage.hints import Hints, Stamp
from loadfolio.storage.tables.cells import distinct
from loadfolio.storage.tables.dates import is_date, is_unix_time
from loadfolio.storage.tables.numbers import looks_like_number
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.stamps import DAY, ZONE_HOURS, parse_time, split_stamp
from loadfolio.storage.tables.words import Terms, without_brackets

START = Terms.of(
    "start* begin* from von ab van fra fran debut inizio dalle inicio desde alku* od kezd* poczatek anfang"
)
END = Terms.of(
    "end ends ending endtime enddate ende endzeit* to until bis tot eind* til till fin fine alle hasta "
    "loppu* slut* do koniec vege he"
)
HOUR = Terms.of("hour hours hr he hora ora heure stunde uur time timme tunti godzina hodina")
ZONE = Terms.of("timezone time_zone tz zeitzone tijdzone fuseau times zeiten timestamps")
_PERIOD = Terms.of(
    "period* interval* sp hh slot tp isp ptu quarter* viertelstunde kwartier cuarto quarto position"
)
_TIME = Terms.of(
    "*time timestamp* date* *datum day ds ts dt utc epoch when zeit* *zeitpunkt uhrzeit tag tijd* dag dato "
    "tid* aika* paiva* fecha dia data giorno jour horodat* czas ido* read_at"
)
_YEAR = Terms.of("year yr jahr jaar annee ano anno ar vuosi rok")
_MONTH = Terms.of("month mo monat maand mois mes mese manad kuukausi")
_DAY = Terms.of("day dy tag dag jour dia giorno paiva")
_MINUTE = Terms.of("minute* min minuto minuut")
_CALENDAR = Terms.of("week weekday dow wochentag kalenderwoche season day_of_week dst settlement_period")
_BOOKKEEPING = Terms.of("creat* updat* modif* revis* export* receiv* issued insert* erstell* billing invoice")
_OF_USE = Terms.of("consumption usage")  # the day of the load, beside the day on which it was read
_MEASURE = Terms.of("value* usage energy load demand kw kwh wh mw mwh length")
_MOST = 0.6  # of a column's sampled cells; the rest may be totals and footers
_CELLS_SEEN = 80
_QUARTERS = (set("0123"), set("1234"))
_MOST_TARIFF_PERIODS = 6


@dataclass(frozen=True)
class Moment:
    """The columns that together give one time."""

    date: tuple[int, ...]  # one column, perhaps with the time in it, or year, month and day
    time: int | None = None
    side: Stamp | None = None
    numbered: bool = False  # the time is a number: an hour, or a period of the day
    minute: int | None = None
    quarter: int | None = None  # of the hour


@dataclass(frozen=True)
class TimeColumns:
    start: Moment | None
    end: Moment | None
    places: frozenset[int]  # every column that is about time, used or not
    zone: int | None = None  # a column of names such as CET and CEST


@dataclass(frozen=True)
class _Candidates:
    """Places of columns, by what their cells hold."""

    stamps: list[int]  # a date with a time
    dates: list[int]
    times: list[int]
    counters: list[int]  # the number of an hour or a period


def is_about_time(heading: str) -> bool:
    return any(terms.within(heading) for terms in (_TIME, START, END, HOUR, _PERIOD, _YEAR))


def has_date(cell: str) -> bool:
    """Whether a cell is a date that could not be a mere number."""
    if not 6 <= len(cell) < 80 or looks_like_number(cell):
        return False
    date, time = split_stamp(cell)
    return is_date(date) and (not time or parse_time(time) is not None)


def is_numeric_date(cell: str, heading: str) -> bool:
    """A spreadsheet's day number, Unix time, 20250131, or the year of a date in three columns."""
    if _YEAR.equal(heading):
        return bool(re.fullmatch(r"(19|20)\d\d", cell))
    return looks_like_number(cell) and is_date(cell) and bool(heading or not cell.isdigit() or len(cell) > 5)


def find(sheet: Sheet, hints: Hints) -> TimeColumns:
    seen = _candidates(sheet)
    moments = _moments(sheet, _as_mapped(sheet, seen, hints))
    if hints.stamp and "timestamp" in hints.columns:  # the user overrules the heading
        moments = [replace(moment, side=None) for moment in moments[:1]]
    if moments and (place := sheet.place_of(hints.columns.get("end", ""))) is not None:
        date, time = (moments[0].date, place) if place in seen.times else ((place,), None)
        moments = [moments[0], Moment(date, time, "end")]

    start = next((moment for moment in moments if moment.side != "end"), None)
    end = next((moment for moment in moments if moment.side == "end"), None)
    if start and not end and len(moments) > 1 and _follows(sheet, start, moments[1]):
        end = moments[1]
    zones = [place for place in range(len(sheet.columns)) if _holds_zones(sheet, place)]
    used = [
        place
        for one in moments
        for place in (*one.date, one.time, one.minute, one.quarter)
        if place is not None
    ]
    asides = [
        place
        for place, heading in enumerate(sheet.headings)
        if any(terms.equal(heading) for terms in (_YEAR, _MONTH, _DAY, HOUR, _PERIOD, _CALENDAR, ZONE))
    ]
    places = frozenset([*seen.stamps, *seen.dates, *seen.times, *zones, *used, *asides])
    return TimeColumns(start, end, places, zones[0] if zones else None)


def _candidates(sheet: Sheet) -> _Candidates:
    stamps: list[int] = []
    dates: list[int] = []
    times, counters = [], []
    for place, sample in enumerate(sheet.samples):
        heading, cells = sheet.headings[place], sample[:: len(sample) // _CELLS_SEEN + 1]
        # Numbers are times only under a heading that says so, and `HH01` heads values.
        numeric = is_about_time(heading) and not re.search(r"\d", without_brackets(heading))
        numeric = (numeric and not _MEASURE.within(heading)) or not any(sheet.headings)
        if not cells or (looks_like_number(cells[0]) and not numeric):
            continue
        dated = [cell for cell in cells if has_date(cell) or (numeric and is_numeric_date(cell, heading))]
        if sum(_is_time(cell, heading) for cell in cells) >= _MOST * len(cells):
            times.append(place)
        elif dated and len(dated) >= _MOST * len(cells) - 1 and not _YEAR.equal(heading):
            (stamps if any(map(_has_time_of_day, [*dated, *sample[:3]])) else dates).append(place)
        elif _counts_periods(heading, sample):
            counters.append(place)

    # A number that passes for a date, or a date of bookkeeping, counts only where nothing else does.
    spelt_out = {place for place in (*dates, *stamps) if any(map(has_date, sheet.samples[place][:3]))}
    in_earnest = {place for place in spelt_out if not _BOOKKEEPING.within(sheet.headings[place])}
    keep = in_earnest or {*dates, *stamps} - spelt_out or spelt_out
    # A time that hardly changes from row to row says when the file was made.
    variety = {place: len(set(sheet.samples[place])) for place in (*keep, *times, *counters)}
    stamps = [place for place in stamps if place in keep and 3 * variety[place] >= max(variety.values())]
    return _Candidates(stamps, [place for place in dates if place in keep], times, counters)


def _as_mapped(sheet: Sheet, seen: _Candidates, hints: Hints) -> _Candidates:
    """A mapping may be meant for another of the job's tables, so one that does not fit is passed over."""
    date, time = (
        sheet.place_of(heading or "")
        for heading in (
            hints.columns.get("timestamp") or hints.columns.get("date"),
            hints.columns.get("time"),
        )
    )
    if date is not None:
        whole = time is None and any(map(_has_time_of_day, sheet.samples[date]))
        seen = replace(seen, stamps=[date] if whole else [], dates=[date])
    if time is not None:
        seen = replace(seen, stamps=[], times=[time] if time in seen.times else [], counters=[time])
    return seen


def _moments(sheet: Sheet, seen: _Candidates) -> list[Moment]:
    """Every time that a row has, the most useful first."""
    if seen.stamps:
        # Of a local and a UTC column, the second needs no judgement at the clock changes.
        stamps = sorted(seen.stamps, key=lambda place: not _is_absolute(sheet, place))
        ends = [Moment((stamps[0],), place, "end") for place in seen.times if _side(sheet, place) == "end"]
        return [*(Moment((place,), None, _side(sheet, place)) for place in stamps), *ends]
    days: list[tuple[int, ...]] = [(place,) for place in seen.dates]
    parts = tuple(place for terms in (_YEAR, _MONTH, _DAY) if (place := _headed(sheet, terms)) is not None)
    if not days and len(parts) == 3:
        days = [parts]
    if days and seen.times:
        paired = [(days[min(rank, len(days) - 1)], place) for rank, place in enumerate(seen.times)]
        return [Moment(day, time, _side(sheet, time) or _side(sheet, day[0])) for day, time in paired]
    if days and seen.counters:
        return [_numbered(sheet, days[0], seen.counters)]
    of_use = [day for day in days if _OF_USE.within(sheet.headings[day[0]])]
    return [Moment(day) for day in (of_use or days)[:1]]


def _numbered(sheet: Sheet, day: tuple[int, ...], counters: list[int]) -> Moment:
    """An hour, perhaps with its minute or its quarter, or a period of the day."""
    fine = [place for place in counters if len(set(sheet.samples[place])) > _MOST_TARIFF_PERIODS] or counters
    hours = [place for place in fine if HOUR.within(sheet.headings[place])]
    quarter = next((at for at in counters if hours and _counts_quarters(sheet, at, (*day, hours[0]))), None)
    counter = fine[0] if quarter is None else hours[0]
    minute = _headed(sheet, _MINUTE) if counter in hours else None
    return Moment(day, counter, _side(sheet, counter), numbered=True, minute=minute, quarter=quarter)


def _has_time_of_day(cell: str) -> bool:
    if looks_like_number(cell):
        return len(cell) > 8 or not cell.isdigit()
    if time := parse_time(split_stamp(cell)[1]):
        return bool(time.seconds % DAY or time.minutes)
    return bool(re.fullmatch(r"\d{8}[T _]\d+Z?", cell))


def _is_time(cell: str, heading: str) -> bool:
    date, time = split_stamp(cell)
    if date[:5] in ("1899-", "1900-"):  # how a spreadsheet holds a bare time
        return True
    unmistakable = not re.fullmatch(r"[\d. -]+", cell)
    return not date and parse_time(time) is not None and (unmistakable or is_about_time(heading))


def _is_absolute(sheet: Sheet, place: int) -> bool:
    cell = sheet.samples[place][0]
    time = parse_time(split_stamp(cell)[1], ranges=False)
    stated = bool(time and time.offset is not None)
    return stated or is_unix_time(cell) or "utc" in sheet.headings[place].lower()


def _headed(sheet: Sheet, terms: Terms) -> int | None:
    """The column of small whole numbers under one of these headings."""
    for place, (heading, cells) in enumerate(zip(sheet.headings, sheet.samples, strict=True)):
        if terms.equal(heading) and cells and re.fullmatch(r"\d{1,4}", cells[0]):
            return place
    return None


def _counts_quarters(sheet: Sheet, place: int, day_and_hour: tuple[int, ...]) -> bool:
    """Whether most hours have all four. A tariff period or a quarter of the year lasts the hour."""
    if not _PERIOD.within(sheet.headings[place]) or not any(
        map(set(sheet.samples[place]).issubset, _QUARTERS)
    ):
        return False
    quarter, *hour = (distinct(sheet.columns[at])[0] for at in (place, *day_and_hour))
    return bool((pd.Series(quarter).groupby(hour).nunique() == 4).mean() > _MOST)


def _counts_periods(heading: str, cells: list[str]) -> bool:
    named = HOUR.within(heading) or _PERIOD.within(heading) or _TIME.within(heading)
    counted = sum(bool(re.fullmatch(r"\d{1,6}|0[.,]\d+", cell)) for cell in cells) >= 0.9 * len(cells)
    return named and counted and len(set(cells)) > 1 and not (_DAY.equal(heading) or _YEAR.equal(heading))


def _holds_zones(sheet: Sheet, place: int) -> bool:
    """EST and Z alone are more often a status: estimated, or zero."""
    names = set(sheet.samples[place])
    plain = names - {"EST", "Z"} or ZONE.within(sheet.headings[place])
    return bool(names and plain) and all(
        name in ZONE_HOURS or re.fullmatch(r"[+-]\d\d:\d\d", name) for name in names
    )


def _side(sheet: Sheet, place: int) -> Stamp | None:
    heading = f"{sheet.headings[place]} {sheet.notes[place]}"
    starts, ends = START.within(heading), END.within(heading)
    return None if starts == ends else "start" if starts else "end"


def _follows(sheet: Sheet, first: Moment, second: Moment) -> bool:
    """Whether an unlabelled second time is where the next row starts, and so this row's end."""
    one, other = (moment.date[0] if moment.time is None else moment.time for moment in (first, second))
    return len(sheet) > 1 and sheet.cell(0, other) == sheet.cell(1, one) != sheet.cell(0, one)
