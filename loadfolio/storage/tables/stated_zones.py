"""A time zone or offset that a table states beside its times: in a column, a heading or the title."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from loadfolio.arrays import Ints
from loadfolio.storage.tables.cells import labels
from loadfolio.storage.tables.clock_changes import offsets_at
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.stamps import DAY, Stamps, offset_of
from loadfolio.storage.tables.time_columns import ZONE, Moment
from loadfolio.storage.tables.words import Terms

_ZONE_NAME = re.compile(
    r"\b(?:Europe|America|Australia|Asia|Africa|Pacific|Atlantic)(?:/[A-Z][A-Za-z_]+){1,2}"
)
_OFFSET = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z/])(?: ?[+-] ?\d\d?(?::?\d\d)?)?", re.IGNORECASE)
# "GMT/BST" and "(UTC+01:00) Berlin" name a zone that has summer time.
_CHANGING = re.compile(r"\bbst\b|local|\d\) ?[a-z]", re.IGNORECASE)
# Not "standard time", which Windows puts in the names of zones that do change.
_WINTER_TIME = Terms.of("normaltid normalzeit winterzeit wintertijd vintertid talviaika winter_time")
_SUMMER_TIME = Terms.of(
    "*sommer* sommar* zomer* kesa* summer* daylight mesz mezt cest cedt eest west dst bst lokal* local* "
    "ortszeit *umstellung* wechsel*"
)


def named_zone(sheet: Sheet, moment: Moment) -> str | None:
    for text in _statements(sheet, moment):
        if name := _ZONE_NAME.search(text):
            try:
                return ZoneInfo(name[0]).key
            except (ZoneInfoNotFoundError, OSError):
                continue
    return None


def with_offset(sheet: Sheet, stamps: Stamps, moment: Moment, column: int | None, zone: str) -> Stamps:
    """The stamps in UTC if an offset is stated for all of them, and else the very same stamps."""
    offset: Ints | int | None
    if column is not None:
        codes, names = labels(sheet.columns[column])
        offsets = [offset_of(name) for name in names]
        offset = None if None in offsets else np.array(offsets)[codes]
    elif keeps_winter_time(sheet, moment):
        offset = winter_offset(stamps, zone)
    else:
        fixed = (text for text in _statements(sheet, moment) if not _changes(text))
        stated = next(filter(None, map(_OFFSET.search, fixed)), None)
        offset = offset_of(stated[0]) if stated and not named_zone(sheet, moment) else None
    if offset is None:
        return stamps
    seconds = np.where(stamps.absolute, stamps.seconds, stamps.seconds - offset)
    return replace(stamps, seconds=seconds, absolute=np.ones(len(seconds), dtype=bool))


def keeps_winter_time(sheet: Sheet, moment: Moment) -> bool:
    """Whether winter time is named, and nothing hints at a summer time beside it."""
    said = _statements(sheet, moment)
    changing = any(_SUMMER_TIME.within(text) or _changes(text) for text in said)
    return any(map(_WINTER_TIME.within, said)) and not changing


def _changes(text: str) -> bool:
    return bool(_CHANGING.search(text)) or len(set(map(offset_of, _OFFSET.findall(text))) - {0}) > 1


def winter_offset(stamps: Stamps, zone: str) -> int:
    """The least offset of the zone in the year from the first time on."""
    return int(offsets_at(stamps.seconds[0] + DAY * np.arange(366), zone)[0].min())


def _statements(sheet: Sheet, moment: Moment) -> list[str]:
    places = [place for place in (*moment.date, moment.time) if place is not None]
    lines = (" ".join(row) for row in sheet.title)
    return [*(f"{sheet.headings[at]} {sheet.notes[at]}" for at in places), *filter(ZONE.within, lines)]
