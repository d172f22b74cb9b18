"""What a user may say about a file that the file does not say itself."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

Unit: TypeAlias = Literal["Wh", "kWh", "MWh", "W", "kW", "MW"]
Stamp: TypeAlias = Literal["start", "end"]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
DecimalMark: TypeAlias = Literal["point", "comma"]
ChannelRole: TypeAlias = Literal["offtake", "injection", "ignore"]


@dataclass(frozen=True)
class Hints:
    """None leaves the matter to the evidence in the file."""

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # our name for a column, to the file's heading
    file_timezone: str | None = None
    drop_skipped_hour: bool = False
    # The rest describe meter files only.
    unit: Unit | None = None
    stamp: Stamp | None = None
    channels: dict[str, ChannelRole] = field(default_factory=dict)  # by the word that marks the rows
    cumulative: bool | None = None
    interval_minutes: int | None = None
    sheet: str | None = None
    meter_id: str | None = None
