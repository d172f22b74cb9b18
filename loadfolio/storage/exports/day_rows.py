"""Tables with one day per row and one column per interval."""

import re
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import InputError
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables.clock_changes import day_bounds, offsets_at, spoken
from loadfolio.storage.tables.numbers import looks_like_number
from loadfolio.storage.tables.periods import numbered_periods, period_minutes
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.stamps import DAY, Stamps
from loadfolio.storage.tables.time_columns import END
from loadfolio.units import MINUTES_PER_DAY

_FEWEST = 23  # the hours of a spring day
_NOON = MINUTES_PER_DAY // 2
_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?)(?:[:.h_]?(\d\d)(?::\d\d)?|(?= ?[ap]m)) ?([ap]m)?(?!\d)", re.IGNORECASE
)


@dataclass(frozen=True)
class Slots:
    """The interval columns. `period` is [column] its place in an ordinary day, from 0."""

    places: list[int]
    period: Ints
    minutes: int


def find_slots(sheet: Sheet, hints: Hints) -> Slots | None:
    """A run of columns headed by times of day or by 1, 2, 3..., that covers a day."""
    families: dict[str, list[int]] = {}
    for place, heading in enumerate(sheet.headings):
        if re.search(r"\d", heading) and any(map(looks_like_number, sheet.samples[place][:3] or ["0"])):
            family = re.sub(r"\d+|(?<=\d) ?[ap]m\b|(?<=\d)[ab*]|\.\d$| ?\(?dst\)?", "", heading.lower())
            families.setdefault(family.strip(" :"), []).append(place)
    for places in families.values():
        numbers = [int(re.findall(r"\d{1,9}", sheet.headings[place])[0]) for place in places]
        if np.count_nonzero(np.diff(numbers) < 0) > np.count_nonzero(np.diff(numbers) > 0):
            places.reverse()
        headings = [sheet.headings[place] for place in places]
        if len(places) >= _FEWEST and (
            slots := _timed(places, headings, hints) or _numbered(places, headings)
        ):
            return _with_overflow(sheet, slots)
    if not any(sheet.headings):
        numeric = [
            bool(cells) and looks_like_number(cells[0]) and len(cells[0]) < 10 for cells in sheet.samples
        ]
        runs = [
            list(run) for is_number, run in groupby(range(len(numeric)), numeric.__getitem__) if is_number
        ]
        places = max(runs, key=len, default=[])
        if len(places) in (24, 25, 48, 50, 96, 100, 288) and (minutes := period_minutes(len(places))):
            return Slots(places, np.arange(len(places)), minutes)
    return None


def melt(
    midnight: Ints, values: Floats, slots: Slots, zone: str, name: str, fixed: Ints | None
) -> tuple[Stamps, Floats]:
    """One series' `values`, [day, column], with a stamp for each. `fixed` is [day] a stated UTC offset."""
    step, period = 60 * slots.minutes, np.broadcast_to(slots.period, values.shape)
    days = np.broadcast_to(midnight[:, None], values.shape)
    length = day_bounds(midnight, zone)[1][:, None] if fixed is None else np.full((len(midnight), 1), DAY)
    keep = np.ones(values.shape, dtype=bool)

    # Extra columns for the repeated hour mean something on the long day only.
    again = np.ones(len(slots.period), dtype=bool)
    again[np.unique(slots.period, return_index=True)[1]] = False
    keep &= ~again | (length > DAY)
    last = np.where(np.isfinite(values), period, -1).max(axis=1, keepdims=True)
    if again.any():
        last = np.full_like(last, DAY // step - 1)
    stamps = numbered_periods(
        days.ravel(),
        period.ravel(),
        np.broadcast_to(last, values.shape).ravel(),
        slots.minutes,
        zone if fixed is None else "UTC",
    )

    beyond = period * step >= np.where(stamps.absolute.reshape(values.shape), length, DAY)
    if (spilt := (beyond & (np.abs(values) > 0)).any(axis=1)).any():
        raise InputError(
            f"{name}: {spoken(midnight[spilt][0])[:10]} has too many values for a day in {zone}. "
            "Check --timezone, or pass --file-timezone."
        )
    keep &= ~beyond
    _drop_padding(keep, midnight, values, period * step, length[:, 0], zone)
    if fixed is not None:
        seconds = stamps.seconds - np.repeat(fixed, values.shape[1])
        stamps = Stamps(seconds, np.ones(len(seconds), dtype=bool), stamps.minutes)
    return stamps.take(keep.ravel()), values.ravel()[keep.ravel()]


def _drop_padding(
    keep: np.ndarray, midnight: Ints, values: Floats, clock: Ints, length: Ints, zone: str
) -> None:
    """A long day may take two rows, summer time and winter time, each filled up with zeros."""
    for day in np.unique(midnight[length > DAY]):
        rows = np.flatnonzero(midnight == day)
        if len(rows) != 2:
            continue
        earlier, later = offsets_at(day + clock[rows[0]], zone)
        summer, winter = earlier == earlier[0], later != earlier[0]
        for first, second in (rows, rows[::-1]):
            if not (np.abs(np.append(values[first, ~summer], values[second, ~winter])) > 0).any():
                values[rows] = values[[first, second]]
                keep[rows[0]] &= summer
                keep[rows[1]] &= winter
                break


def _numbered(places: list[int], headings: list[str]) -> Slots | None:
    numbers = [int(re.findall(r"\d{1,9}", heading)[0]) for heading in headings]
    counted = list(dict.fromkeys(numbers))
    if counted[0] > 1 or counted != list(range(counted[0], counted[0] + len(counted))):
        return None
    minutes = period_minutes(len(counted))
    return Slots(places, np.array(numbers) - counted[0], minutes) if minutes else None


def _timed(places: list[int], headings: list[str], hints: Hints) -> Slots | None:
    padded = (heading.zfill(4) if heading.isdecimal() else heading for heading in headings)  # 30 is 00:30
    clocks = [_CLOCK.findall(re.sub(r"^\d{4}-\d\d-\d\d", "", heading)) for heading in padded]
    if not all(clocks):
        return None
    minute = np.array(
        [
            60 * (int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)) + int(past or 0)
            for (hour, past, half), *_ in clocks
        ]
    )
    step = int(np.median(np.diff(minute)))
    if minute[-1] == _NOON and minute[-2] + step == MINUTES_PER_DAY:  # midnight, miswritten as 12 pm
        minute[-1] = MINUTES_PER_DAY
    if (
        not 0 < step <= 60
        or (minute % step).any()
        or len(set(minute % MINUTES_PER_DAY)) * step != MINUTES_PER_DAY
    ):
        return None
    # Starts run from 00:00. Ends run to 24:00, which may be written 00:00, and on the long day to 25:00.
    if minute[0] > 0:
        return Slots(places, np.where(minute, minute, MINUTES_PER_DAY) // step - 1, step)
    ends = len(clocks[0]) == 1 and (hints.stamp == "end" or END.within(headings[0]))
    return Slots(places, minute // step - ends, step)


def _with_overflow(sheet: Sheet, slots: Slots) -> Slots:
    """The extra values of the long day may stand in columns without a heading."""
    after = range(slots.places[-1] + 1, len(sheet.columns))
    if not after or any(sheet.headings[place] for place in after):
        return slots
    extra = [
        place for place in after[: 60 // slots.minutes] if any(map(looks_like_number, sheet.samples[place]))
    ]
    period = np.append(slots.period, slots.period.max() + 1 + np.arange(len(extra)))
    return Slots([*slots.places, *extra], period, slots.minutes)
