"""Settings of `profiles` and `profile-page`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from loadfolio.jobs.settings.base import Day, Folder, JobSettings, Names, Settings, Source
from loadfolio.jobs.settings.data import DataSettings


class ShapeSettings(Settings):
    heading = "Profiles"

    latitude: float | None = Field(None, ge=-90, le=90, description="Degrees north, for sunrise and sunset.")
    longitude: float | None = Field(None, ge=-180, le=180, description="Degrees east.")
    max_components: int = Field(
        12, ge=1, le=40, description="The most states that a meter's mixture may have."
    )
    band_meters: int = Field(
        100, ge=0, description="How many meters, picked at random, have their bands tested out of sample."
    )
    saving_since: Day | None = Field(
        None, description="Test whether each meter has used less from this day on than the year before."
    )
    seed: int = Field(0, ge=0, description="Seed of all random draws.")

    @model_validator(mode="after")
    def _whole_coordinates(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("--latitude and --longitude go together. Give both or neither")
        return self


class GroupingSettings(Settings):
    heading = "Profile groups"

    group_by: Literal["kl", "euclidean"] = Field(
        "kl", description="Group by the divergence of mixtures, or by the distance of typical days."
    )
    group_count: int | None = Field(
        None, ge=1, le=30, description="Number of groups. By default, that which separates the meters best."
    )
    assign_to: Folder | None = Field(
        None, description="An earlier `profiles` folder. Meters join its groups, and none are formed."
    )

    @model_validator(mode="after")
    def _formed_or_given(self) -> Self:
        if self.assign_to is not None and self.group_count is not None:
            raise ValueError("--assign-to keeps the earlier groups, so leave out --group-count")
        return self


class ProfilesSettings(JobSettings):
    """Find typical days, shape risk and profile groups, and which meters offset each other."""

    data: DataSettings
    start: Day | None = Field(None, description="First day to profile. By default, a year before the end.")
    end: Day | None = Field(None, description="The day after the last. By default, where the readings end.")
    shape: ShapeSettings = ShapeSettings()
    grouping: GroupingSettings = GroupingSettings()

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.start and self.end and self.end <= self.start:
            raise ValueError(f"--end {self.end} is not after --start {self.start}")
        return self


class ProfilePageSettings(Settings):
    """Write a page for single meters of a finished `profiles` job, from the data that it read."""

    folder: Folder = Field(description="The --out of `loadfolio profiles`.")
    meter: Names = Field(min_length=1, description="The meter's id, or several with commas between.")
    meters: Source = Field(None, description="The readings, if they are no longer where the job found them.")
    weather: Source = Field(None, description="The same for the weather.")
    contracts: Source = Field(None, description="The same for the contracts.")
    closures: Source = Field(None, description="The same for the closures.")
    level_changes: Source = Field(None, description="The same for the level changes.")
