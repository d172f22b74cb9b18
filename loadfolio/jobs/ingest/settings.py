"""The settings of `loadfolio ingest`."""

from typing import Any

from pydantic import Field, field_validator

from loadfolio.jobs.settings.base import ClusterSettings, Folder, Settings, Source
from loadfolio.jobs.settings.reading import ReadingSettings
from loadfolio.meters.clock import Clock


class IngestSettings(Settings):
    """Read meter exports into a store that every other command takes as --meters.

    Parquet, CSV, Excel, NEM12, MSCONS and Green Button are read, also zipped. A later file corrects an
    earlier one. If any file is refused, the store stays as it was.
    """

    files: tuple[Source, ...] = Field(min_length=1, description="Exports, or folders or archives of them.")
    to: Folder = Field(description="The store: a folder, local or a URI such as s3://bucket/meters.")
    timezone: str = Field(description="Zone of the times that carry no offset, such as Europe/Berlin.")
    skip_refused: bool = Field(False, description="Store the files that can be read, and list the others.")
    dry_run: bool = Field(False, description="Say what the files hold, and leave the store alone.")
    reading: ReadingSettings = ReadingSettings()
    cluster: ClusterSettings = ClusterSettings()

    @field_validator("files", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else (value,)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        return Clock(name).timezone
