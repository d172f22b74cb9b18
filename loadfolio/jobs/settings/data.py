"""Where a book's data is, and which clock it keeps."""

from typing import Self

from pydantic import Field, model_validator

from loadfolio.jobs.settings.base import Settings, Source
from loadfolio.jobs.settings.reading import ReadingSettings
from loadfolio.meters.clock import Clock


class DataSettings(Settings):
    heading = "Data"

    meters: Source = Field(
        description="Readings: a meter store, Parquet with meter_id, timestamp and kwh, or an export."
    )
    timezone: str = Field(description="The book's time zone, such as Europe/London.")
    holidays: str | None = Field(None, description="Public holidays: a country and region, such as GB-ENG.")
    weather: Source = Field(None, description="Table of timestamp and temperature_c, optionally by station.")
    grid: Source = Field(None, description="Table of timestamp and load_mw, the load of the whole grid.")
    prices: Source = Field(
        None,
        description="Table of timestamp, spot_price and optionally imbalance_price, per MWh. "
        "With it, a run hedges and prices the book.",
    )
    contracts: Source = Field(
        None,
        description="Table of meter_id and any of customer, sector, balancing_group, station, start, end, "
        "price and kind.",
    )
    closures: Source = Field(None, description="Table of meter_id, start and end: customers' own holidays.")
    level_changes: Source = Field(
        None, description="Table of meter_id, start and factor: changes that customers have announced."
    )
    reading: ReadingSettings = ReadingSettings()

    @property
    def clock(self) -> Clock:
        return Clock(self.timezone, self.holidays)

    @model_validator(mode="after")
    def _known_clock(self) -> Self:
        Clock(self.timezone, self.holidays)
        return self
