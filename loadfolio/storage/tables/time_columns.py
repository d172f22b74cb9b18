"""Which columns tell the time, by their cells first and their headings second."""

import re
from dataclasses import dataclass

from loadfolio.storage.hints import Hints, Stamp
from loadfolio.storage.tables.dates import is_date, is_unix_time
from loadfolio.storage.tables.numbers import looks_like_number
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.stamps import DAY, ZONE_HOURS, parse_time, split_stamp
from loadfolio.storage.tables.words import Terms, without_brackets

START = Terms.of(
    "start* begin* from von ab van fra fran debut inizio dalle inicio desde alku* od kezd* poczatek anfang"
)
END = Terms.of("end ends ending endtime enddate ende endzeit* to until bis tot eind* til till fin fine alle hasta "
               "loppu* slut* do koniec vege he")  # fmt: skip
HOUR = Terms.of("hour* hr he hora ora heure stunde uur time timme tunti godzina hodina")
ZONE = Terms.of("timezone time_zone tz zeitzone tijdzone fuseau times zeiten timestamps")
_PERIOD = Terms.of(
    "period* interval* sp hh slot tp isp ptu quarter* viertelstunde kwartier half_hour* position"
)
_TIME = Terms.of(
    "*time timestamp* date* *datum day ds ts dt utc epoch when zeit* *zeitpunkt uhrzeit tag tijd* dag dato tid* "
    "aika* paiva* fecha dia data giorno jour horodat* czas ido* read_at"
)
_YEAR, _MONTH, _DAY, _MINUTE = map(
    Terms.of,
    (
        "year yr jahr jaar annee ano anno ar vuosi rok",
        "month mo monat maand mois mes mese manad kuukausi",
        "day dy tag dag jour dia giorno paiva",
        "minute* min minuto minuut",
    ),
)
_CALENDAR = Terms.of("week* dow wochentag kalenderwoche season quarter day_of_week dst")
_BOOKKEEPING = Terms.of(
    "creat* updat* modif* export* receiv* issued insert* erstell* geandert billing invoice"
)
_MOST = 0.6  # of a column's sampled cells; the rest may be totals and footers


@dataclass(frozen=True)
class Moment:
    """The columns that together give one time."""

    date: tuple[int, ...]  # one column, perhaps with the time in it, or year, month and day
    time: int | None = None
    side: Stamp | None = None
    numbered: bool = False  # the time is a number: an hour, or a period of the day
    minute: int | None = None


@dataclass(frozen=True)
class TimeColumns:
    start: Moment | None
    end: Moment | None
    places: frozenset[int]
    zone: int | None = None  # a column of names such as CET and CEST


def is_about_time(heading: str) -> bool:
    return any(terms.within(heading) for terms in (_TIME, START, END, HOUR, _PERIOD, _YEAR))


def has_date(cell: str) -> bool:
    """Whether a cell is a date that could not be a mere number."""
    if not 6 <= len(cell) < 80 or looks_like_number(cell):
        return False
    date, time = split_stamp(cell)
    return is_date(date) and (not time or parse_time(time) is not None)


def is_numeric_date(cell: str, heading: str) -> bool:
    if _YEAR.equal(heading):
        return bool(re.fullmatch(r"(19|20)\d\d", cell))
    return looks_like_number(cell) and is_date(cell) and bool(heading or not cell.isdigit() or len(cell) > 5)


def find(sheet: Sheet, hints: Hints) -> TimeColumns:
    dates, stamps, times = _by_cells(sheet)
    parts = [_headed(sheet, terms) for terms in (_YEAR, _MONTH, _DAY)]
    counters = [place for place in range(len(sheet.columns)) if _counts_periods(sheet, place)]
    zones = [at for at, cells in enumerate(sheet.samples) if cells and {*cells} <= {*ZONE_HOURS} - {"Z", "EST"} | (
        {"EST"} if ZONE.within(sheet.headings[at]) or "EDT" in cells else set())]  # fmt: skip
    minute = _headed(sheet, _MINUTE)
    asides = [
        at for at, heading in enumerate(sheet.headings) if _CALENDAR.equal(heading) or ZONE.equal(heading)
    ]
    places = {
        *dates,
        *stamps,
        *times,
        *counters,
        *zones,
        *asides,
        *(at for at in (*parts, minute) if at is not None),
    }

    named = {
        role: sheet.place_of(hints.columns.get(role, "")) for role in ("timestamp", "date", "time", "end")
    }
    chosen = named["timestamp"] if named["timestamp"] is not None else named["date"]
    places |= {place for place in named.values() if place is not None}
    if chosen is not None:
        stamps, dates = ([chosen], []) if chosen in stamps and named["time"] is None else ([], [chosen])
    if named["time"] is not None:
        times, counters, stamps = [named["time"]] if named["time"] in times else [], [named["time"]], []

    days = [(place,) for place in dates] or [tuple(at for at in parts if at is not None)] * (
        None not in parts
    )
    if stamps:
        # Of a local and a UTC column, the second needs no judgement at the clock changes.
        stamps.sort(key=lambda place: not _is_absolute(sheet, place))
        moments = [Moment((place,), None, _side(sheet, place)) for place in stamps]
        moments += [Moment((stamps[0],), place, "end") for place in times if _side(sheet, place) == "end"]
    elif days and times:
        moments = [
            Moment(days[min(rank, len(days) - 1)], place, _side(sheet, place) or _side(sheet, days[0][0]))
            for rank, place in enumerate(times)
        ]
    elif days and counters:
        moments = [Moment(days[0], counters[0], _side(sheet, counters[0]), numbered=True, minute=minute)]
    else:
        moments = [Moment(day) for day in days[:1]]
    if chosen is not None and hints.stamp and not any(moment.numbered for moment in moments):
        moments = [Moment(moment.date, moment.time) for moment in moments[:1]]
    if named["end"] is not None and moments:
        end = named["end"]
        moments = [
            moments[0],
            Moment(moments[0].date, end, "end") if end in times else Moment((end,), None, "end"),
        ]
    return TimeColumns(*_start_and_end(sheet, moments), frozenset(places), zones[0] if zones else None)


def _by_cells(sheet: Sheet) -> tuple[list[int], list[int], list[int]]:
    """The columns of bare dates, of dates with times, and of bare times."""
    dates, stamps, times = [], [], []
    for place, cells in enumerate(sheet.samples):
        heading = sheet.headings[place]
        if not cells or (looks_like_number(cells[0]) and not is_about_time(heading) and place > 0):
            continue
        numeric = is_about_time(heading) or not any(sheet.headings)
        dated = [cell for cell in cells if has_date(cell) or (numeric and is_numeric_date(cell, heading))]
        if len(dated) >= _MOST * len(cells) - 1 and dated and not _YEAR.equal(heading):
            (stamps if any(map(_has_time_of_day, dated)) else dates).append(place)
        elif sum(_is_time(cell, heading) for cell in cells) >= _MOST * len(cells):
            times.append(place)
    # A number that passes for a date (an id, a register stand) counts only where nothing else does.
    spelt_out = {place for place in (*dates, *stamps) if has_date(sheet.samples[place][0])}
    in_earnest = {place for place in spelt_out if not _BOOKKEEPING.within(sheet.headings[place])}
    keep = in_earnest or {*dates, *stamps} - spelt_out or spelt_out
    # A time that is the same in every row says when the file was made.
    moving = {place for place in keep if len(set(sheet.samples[place])) > 1}
    stamps = [place for place in stamps if place in (moving if moving or times else keep)]
    return [place for place in dates if place in keep], stamps, times


def _has_time_of_day(cell: str) -> bool:
    if looks_like_number(cell):
        return len(cell) > 8 or not cell.isdigit()
    time = parse_time(split_stamp(cell)[1])
    return bool(time and (time.seconds % DAY or time.minutes)) or (
        not time and bool(re.search(r"\d[T _]\d{4,6}$", cell)) and cell[:8].isdigit()
    )


def _is_time(cell: str, heading: str) -> bool:
    date, time = split_stamp(cell)
    if date[:4] in ("1899", "1900"):  # how a spreadsheet holds a bare time
        return True
    return (
        not date and parse_time(time) is not None and (":" in time or "h" in time or is_about_time(heading))
    )


def _is_absolute(sheet: Sheet, place: int) -> bool:
    cell = sheet.samples[place][0]
    time = parse_time(split_stamp(cell)[1], ranges=False)
    return (
        is_unix_time(cell) or bool(time and time.offset is not None) or "utc" in sheet.headings[place].lower()
    )


def _headed(sheet: Sheet, terms: Terms) -> int | None:
    return next(
        (
            place
            for place, heading in enumerate(sheet.headings)
            if terms.equal(heading)
            and sheet.samples[place]
            and re.fullmatch(r"\d{1,4}", sheet.samples[place][0])
        ),
        None,
    )


def _counts_periods(sheet: Sheet, place: int) -> bool:
    heading, cells = without_brackets(sheet.headings[place]), sheet.samples[place]
    if re.search(r"\d|wh\b|kw|mw", sheet.headings[place], re.IGNORECASE) or len(set(cells)) < 2:
        return False
    named = HOUR.within(heading) or _PERIOD.within(heading) or _TIME.within(heading)
    fraction = _TIME.within(heading)
    pattern = r"\d{1,4}|0[.,]\d+" if fraction else r"\d{1,4}"
    counted = sum(bool(re.fullmatch(pattern, cell)) for cell in cells) >= 0.9 * len(cells)
    return named and counted and not any(terms.equal(heading) for terms in (_YEAR, _DAY, _CALENDAR))


def _side(sheet: Sheet, place: int) -> Stamp | None:
    heading = f"{sheet.headings[place]} {sheet.notes[place]}"
    starts, ends = START.within(heading), END.within(heading)
    return None if starts == ends else "start" if starts else "end"


def _start_and_end(sheet: Sheet, moments: list[Moment]) -> tuple[Moment | None, Moment | None]:
    start = next((moment for moment in moments if moment.side != "end"), None)
    end = next((moment for moment in moments if moment.side == "end"), None)
    if start and not end and len(moments) > 1 and _follows(sheet, start, moments[1]):
        end = moments[1]
    return start, end


def _follows(sheet: Sheet, first: Moment, second: Moment) -> bool:
    """Whether an unlabelled second time is where the next row starts, and so this row's end."""
    one, other = (moment.date[0] if moment.time is None else moment.time for moment in (first, second))
    return len(sheet) > 1 and sheet.cell(0, other) == sheet.cell(1, one) != sheet.cell(0, one)
