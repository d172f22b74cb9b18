"""A book's local time and public holidays."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from importlib import resources
from zoneinfo import ZoneInfo, available_timezones

import holidays

from loadfolio.errors import InputError, nearest_hint, some_of


@dataclass(frozen=True)
class Clock:
    """An IANA time zone, and a holiday code such as `GB-ENG` or `DE` (None for no holidays)."""

    timezone: str
    holidays: str | None = None

    def __post_init__(self) -> None:
        if self.timezone not in _timezones():
            hint = nearest_hint(self.timezone, _timezones())
            raise InputError(f"Unknown time zone {self.timezone!r}. Use a name such as Europe/London.{hint}")
        if self.holidays is not None:
            _check_holiday_code(self.holidays)

    def midnight(self, day: date) -> int:
        """The first instant of a local day, in seconds since 1970 UTC."""
        return int(datetime.combine(day, time(), ZoneInfo(self.timezone)).timestamp())

    def date_at(self, seconds: int) -> date:
        """The local date at an instant given in seconds since 1970 UTC."""
        return datetime.fromtimestamp(int(seconds), UTC).astimezone(ZoneInfo(self.timezone)).date()

    def holidays_in(self, year: int) -> frozenset[date]:
        """The public holidays of one year, substitute days included."""
        return _holidays_in(self.holidays, year) if self.holidays else frozenset()

    def swapped_workdays_in(self, year: int) -> frozenset[date]:
        """Weekend days that the law made working days, as Hungary does in exchange for bridge days."""
        if not self.holidays:
            return frozenset()
        return frozenset(day for day in _country(self.holidays, year).weekend_workdays if day.year == year)

    def suits_its_holidays(self) -> bool:
        """False if no zone of the holidays' country keeps this time, which is likely to be a slip."""
        zones = _zones_by_country().get((self.holidays or "").partition("-")[0], [self.timezone])
        return _offsets(self.timezone) in map(_offsets, zones)

    @property
    def weekend(self) -> frozenset[int]:
        """The weekdays of rest, with Monday as 0."""
        return frozenset(_country(self.holidays, None).weekend if self.holidays else (5, 6))


@cache
def _timezones() -> frozenset[str]:
    return frozenset(available_timezones())


@cache
def _country(code: str, year: int | None) -> holidays.HolidayBase:
    country, _, region = code.partition("-")
    return holidays.country_holidays(country, subdiv=region or None, years=year)


@cache
def _holidays_in(code: str, year: int) -> frozenset[date]:
    return frozenset(_country(code, year))


@cache
def _check_holiday_code(code: str) -> None:
    country, _, region = code.partition("-")
    try:
        regions = _country(country, None).subdivisions
    except (NotImplementedError, TypeError):
        raise InputError(
            f"Unknown holiday code {code!r}. Use an ISO country with an optional region, "
            "such as DE or GB-ENG."
        ) from None
    if region and region not in regions:
        raise InputError(
            f"Unknown holiday code {code!r}. {country} has: {some_of(regions, 60) or 'no regions'}."
        )


@cache
def _zones_by_country() -> dict[str, list[str]]:
    zones = defaultdict(list)
    for line in (resources.files("tzdata") / "zoneinfo" / "zone.tab").read_text("utf-8").splitlines():
        if not line.startswith("#"):
            country, _, zone, *_ = line.split("\t")
            zones[country].append(zone)
    return dict(zones)


def _offsets(timezone: str) -> tuple[timedelta | None, ...]:
    """From UTC, in winter and in summer."""
    return tuple(ZoneInfo(timezone).utcoffset(datetime(2025, month, 15)) for month in (1, 7))
