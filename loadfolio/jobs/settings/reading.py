"""Settings that say what a file does not say itself."""

import codecs
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import Field, field_validator

from loadfolio.jobs.settings.base import Names, Settings
from loadfolio.meters.clock import Clock
from loadfolio.storage.hints import ChannelRole, DateOrder, DecimalMark, Hints, Stamp, Unit


class ReadingSettings(Settings):
    heading = "Reading files"

    unit: Unit | None = Field(None, description="Unit of the meter values, where the file states none.")
    stamp: Stamp | None = Field(
        None,
        description="Whether unlabelled times in a meter file start or end their interval. "
        "By default start, but a file that makes whole days only as ends needs this flag.",
    )
    date_order: DateOrder | None = Field(
        None, description="Order of day, month and year, where the dates themselves leave it open."
    )
    decimal: DecimalMark | None = Field(
        None, description="Decimal mark, where numbers such as 1,234 leave it open."
    )
    file_timezone: str | None = Field(
        None,
        description="Zone of times that carry no offset, if not --timezone. "
        "For a file that keeps winter time all year: UTC, or Etc/GMT-1 for UTC+1.",
    )
    drop_skipped_hour: bool = Field(
        False, description="Drop values that a file holds for the hour that the clocks skip in spring."
    )
    columns: Names = Field(
        (),
        description="Unrecognised headings, as name=heading, such as kwh=Use. #3 is the third column, "
        "and kwh=#3+#4 adds two.",
    )
    channels: Names = Field(
        (),
        description="What rows marked with an unknown word hold, as word=offtake, word=injection or "
        "word=ignore, such as X=offtake,I=injection.",
    )
    cumulative: bool | None = Field(
        None,
        description="Whether meter values are cumulative readings. By default, yes if they only count up.",
    )
    interval_minutes: int | None = Field(
        None, ge=1, le=60, description="Length of a reading, where the spacing of the times does not show it."
    )
    sheet: str | None = Field(
        None, description="The sheet of a meter workbook to read. By default, every sheet with readings."
    )
    meter_id: str | None = Field(
        None, min_length=1, description="Id for a file that names no meter. By default, the file's name."
    )
    encoding: str | None = Field(
        None, description="Encoding of text files, such as cp1250. By default it is detected."
    )

    def hints(self) -> Hints:
        columns = {name.lower(): heading for name, heading in map(_split, self.columns)}
        values: dict[str, Any] = self.flat() | {
            "columns": columns,
            "channels": dict(map(_split, self.channels)),
        }
        return Hints(**values)

    @field_validator("unit", mode="before")
    @classmethod
    def _unit_in_any_case(cls, value: Any) -> Any:
        return next((unit for unit in get_args(Unit) if unit.lower() == str(value).lower()), value)

    @field_validator("decimal", mode="before")
    @classmethod
    def _mark_as_word(cls, value: Any) -> Any:
        return {".": "point", ",": "comma"}.get(str(value), value)

    @field_validator("columns", "channels", mode="before")
    @classmethod
    def _mapping_as_pairs(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            return tuple(f"{name}={heading}" for name, heading in value.items())
        return value

    @field_validator("columns")
    @classmethod
    def _pairs_only(cls, pairs: tuple[str, ...]) -> tuple[str, ...]:
        for pair in pairs:
            if not all(pair.partition("=")):
                raise ValueError(f"write {pair!r} as name=heading, such as kwh=Use")
        return pairs

    @field_validator("channels")
    @classmethod
    def _known_roles(cls, pairs: tuple[str, ...]) -> tuple[str, ...]:
        for pair in pairs:
            word, role = _split(pair)
            if not word or role not in get_args(ChannelRole):
                raise ValueError(f"write {pair!r} as word=offtake, word=injection or word=ignore")
        return pairs

    @field_validator("file_timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        return name and Clock(name).timezone

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f"{name!r} is not an encoding. Use a name such as utf-8 or cp1252") from None
        return name and codecs.lookup(name).name


def _split(pair: str) -> tuple[str, str]:
    name, _, value = pair.partition("=")
    return name.strip(), value.strip()
